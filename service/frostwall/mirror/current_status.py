"""How things stand now, as points. InfluxQL cannot ask what is missing, so silence is sent as a state."""

import shutil
from collections.abc import Iterator, Sequence
from enum import IntEnum

from frostwall.alarms import wording
from frostwall.alarms.lifecycle.alarm import Alarm, State
from frostwall.health import Health, Key
from frostwall.limits import Limits
from frostwall.mirror.current_walls import wall_points, walls_of
from frostwall.mirror.history import limit_fields
from frostwall.mirror.line_protocol import Fields, line, series
from frostwall.mirror.tags import places_along_chains, sensor_tags
from frostwall.site import Site
from frostwall.site.fields import Severity
from frostwall.status import sensors, snapshot
from frostwall.status.fibres import LineView, of_lines
from frostwall.status.sensors import SensorStatus, SensorView
from frostwall.status.snapshot import Snapshot
from frostwall.status.verdict import Reason, reasons_of, verdict_of
from frostwall.status.walls import unproven_by
from frostwall.store import alarms, wall_states
from frostwall.store.database import Database
from frostwall.store.mirror_cursor import site_tag


class VerdictCode(IntEnum):
    """The number that the dashboards know each verdict by."""

    ALL_WELL = 0
    ATTENTION = 1
    CANNOT_TELL = 2
    ACT_NOW = 3


class SensorCode(IntEnum):
    WITHIN_LIMIT = 0
    NO_LIMIT = 1
    WARNING = 2
    FAULTY = 3
    SILENT = 4
    BEYOND_LIMIT = 5


_SENSOR_CODES = {
    SensorStatus.GOOD: SensorCode.WITHIN_LIMIT,
    SensorStatus.UNJUDGED: SensorCode.NO_LIMIT,
    SensorStatus.WARNING: SensorCode.WARNING,
    SensorStatus.FAULTY: SensorCode.FAULTY,
    SensorStatus.SILENT: SensorCode.SILENT,
    SensorStatus.BREACH: SensorCode.BEYOND_LIMIT,
}


class StatusPoints:
    def __init__(self, db: Database, health: Health) -> None:
        self._db, self._health = db, health
        self._shown: set[Key] = set()  # alarms that InfluxDB may take for open
        self._open: set[Key] = set()
        self._situation: object = None  # what the walls' standing follows, at the last `lines`
        self._confirmed_situation: object = None

    def lines(
        self, limits: Limits, now: float, *, with_sensors: bool, shot: Snapshot | None = None
    ) -> list[str]:
        """The site's status first, then its alarms, walls and sensors. Without `shot`, from the record."""
        shot = shot or snapshot.of_record(self._db, limits, now, self._health)
        site, views, open_alarms = shot.site, sensors.of_all(shot), alarms.all_open(shot.alarm_db)
        reasons, boreholes = reasons_of(shot, views, open_alarms), of_lines(shot)
        status = self._status(shot, open_alarms, views, boreholes, reasons)
        lines = [
            line(series("status", site=site_tag(site)), status, now),
            *self._alarms(site, open_alarms, now),
        ]
        for borehole in boreholes:
            lines.append(
                line(series("borehole", site=site_tag(site), line=borehole.id), _borehole(borehole), now)
            )
        # A wall's view may read all its assessments, so between the sensors' turns it waits for a change.
        states = wall_states.latest(shot.db)
        self._situation = reasons, {condition.key for condition in shot.conditions}, states
        if with_sensors or self._situation != self._confirmed_situation:
            lines += wall_points(shot, states)
        if with_sensors:
            along, tags = places_along_chains(site), sensor_tags(site)
            for view in views:
                fields = {**_sensor(shot, view), "along": along.get(view.id)}
                lines.append(line(series("sensor", **tags[view.id]), fields, now))
        return lines

    def confirmed(self) -> None:
        self._shown, self._confirmed_situation = set(self._open), self._situation

    def _alarms(self, site: Site, open_alarms: Sequence[Alarm], now: float) -> Iterator[str]:
        points: dict[Key, Fields] = {
            alarm.key: {
                "level": alarm.severity.rank + 1,
                "state": alarm.state.value,
                "headline": wording.describe(alarm.condition, site, site.language).headline,
                "since": round(alarm.condition.since * 1000),
            }
            for alarm in open_alarms
            if alarm.standing
        }
        self._open = set(points)
        self._shown |= self._open
        for rule, subject in self._shown:
            start = series("alarm", site=site_tag(site), rule=rule, subject=subject)
            yield line(start, points.get((rule, subject), {"level": 0}), now)

    def _status(
        self,
        shot: Snapshot,
        open_alarms: Sequence[Alarm],
        views: Sequence[SensorView],
        boreholes: Sequence[LineView],
        reasons: Sequence[Reason],
    ) -> Fields:
        site, now = shot.site, shot.now
        severities = [alarm.severity for alarm in open_alarms if alarm.standing]
        # That these points arrive shows that the mirror's own fault is over.
        faults = [f for f in shot.faults if (f.rule, f.subject) != ("mirror_down", "influxdb")]
        problems = [*shot.obstacles, *(f"{f.subject}: {f.detail}" for f in faults)]
        phase = site.phase_at(now)
        margins = [*(view.margin for view in views), *(view.margin for view in boreholes)]
        return {
            "verdict": VerdictCode[verdict_of(reasons).name],
            "critical": severities.count(Severity.CRITICAL),
            "warning": severities.count(Severity.WARNING),
            "unacknowledged": sum(a.state in (State.UNACKNOWLEDGED, State.RETURNED) for a in open_alarms),
            "sensors": len(views),
            "sensors_lost": sum(not view.usable for view in views),
            "margin": min((round(each, 6) for each in margins if each is not None), default=None),
            "unproven": sum(bool(unproven_by(shot, part)[0]) for part in walls_of(site)),
            "phase": f"{phase.id}, day {int(site.day_of(now))}" if phase else "none",
            "problems": "; ".join(problems) or "none",
            "simulated": site.simulated,
            "sent": round(now * 1000),
            **self._disk(),
        }

    def _disk(self) -> Fields:
        try:
            free, size = shutil.disk_usage(self._db.folder).free, self._db.path.stat().st_size
        except OSError:  # housekeeping reports it
            return {}
        return {"free_mb": free / 1e6, "record_mb": size / 1e6}


def _borehole(view: LineView) -> Fields:
    return {
        "state": _SENSOR_CODES[view.status],
        "station": view.station,
        "value": view.value,
        "alarm": view.limit,
        "margin": view.margin,
        "unseen": sum(last - first for first, last in view.unseen),
    }


def _sensor(shot: Snapshot, view: SensorView) -> Fields:
    threshold, reading = shot.limits.at(view.id, shot.now), shot.latest.get(view.id)
    fields = {**limit_fields(threshold), "source": threshold.source.value} if threshold else {}
    if reading:
        fields |= {"age": max(shot.now - reading.time, 0.0), "quality": reading.quality.value}
    if view.usable:
        fields |= {"value": view.value, "margin": None if view.margin is None else round(view.margin, 6)}
    return fields | {"state": _SENSOR_CODES[view.status]}
