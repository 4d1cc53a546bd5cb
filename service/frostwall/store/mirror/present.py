"""How things stand now, as points. InfluxQL cannot ask what is missing, so silence is sent as a state."""

import shutil
from collections.abc import Iterator, Sequence
from enum import IntEnum

from frostwall.alarms import wording
from frostwall.alarms.lifecycle.alarm import Alarm, State
from frostwall.curves import Threshold
from frostwall.health import Health, Key
from frostwall.limits import Limits
from frostwall.readings import Quality, Reading
from frostwall.site import Site
from frostwall.site.fields import MINUTE, Severity
from frostwall.store import alarms, readings, wall_states
from frostwall.store.database import Database
from frostwall.store.mirror.cursor import site_tag
from frostwall.store.mirror.history import limit_fields
from frostwall.store.mirror.lines import Fields, line, series
from frostwall.store.mirror.tags import places_along_chains, sensor_tags

CLOCKS_DIFFER = 10 * MINUTE
RETAINED_IN_A_ROW = 5


class Verdict(IntEnum):
    ALL_WELL = 0
    ATTENTION = 1
    CANNOT_TELL = 2
    ACT_NOW = 3


class SensorState(IntEnum):
    WITHIN_LIMIT = 0
    NO_LIMIT = 1
    WARNING = 2
    FAULTY = 3
    SILENT = 4
    BEYOND_LIMIT = 5


def awaits_model(limits: Limits) -> bool:
    return bool(limits.site.sections) and not limits.calculation.fingerprint


class Present:
    def __init__(self, db: Database, health: Health) -> None:
        self._db, self._health = db, health
        self._shown: set[Key] = set()  # alarms that InfluxDB may take for open
        self._open: set[Key] = set()

    def lines(self, limits: Limits, now: float, *, with_sensors: bool) -> list[str]:
        """The site's status first, then its open alarms and its sensors."""
        site = limits.site
        latest = self._latest(list(site.sensors_by_id), now + CLOCKS_DIFFER)
        sensors = {name: _sensor(limits, name, latest.get(name), now) for name in site.sensors_by_id}
        open_alarms = alarms.all_open(self._db)
        status = self._status(limits, open_alarms, list(sensors.values()), now)
        lines = [
            line(series("status", site=site_tag(site)), status, now),
            *self._alarms(site, open_alarms, now),
        ]
        if with_sensors:
            along = places_along_chains(site)
            for name, tags in sensor_tags(site).items():
                lines.append(line(series("sensor", **tags), {**sensors[name], "along": along.get(name)}, now))
        return lines

    def confirmed(self) -> None:
        self._shown = set(self._open)

    def _latest(self, names: list[str], time: float) -> dict[str, Reading]:
        """A broker's retained message, sent on each reconnect, is neither news nor a fault."""
        found = readings.latest(self._db, names, time)
        for name in names:
            for _ in range(RETAINED_IN_A_ROW):
                if name in found and found[name].quality is Quality.RETAINED:
                    found |= readings.latest(self._db, [name], found.pop(name).time - 0.001)
        return found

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
        self, limits: Limits, open_alarms: Sequence[Alarm], sensors: Sequence[Fields], now: float
    ) -> Fields:
        site = limits.site
        severities = [alarm.severity for alarm in open_alarms if alarm.standing]
        states = [sensor["state"] for sensor in sensors]
        lost = states.count(SensorState.SILENT) + states.count(SensorState.FAULTY)
        stalled = self._health.stalled()
        # That these points arrive shows that the mirror's own fault is over.
        faults = [f for f in self._health.faults() if (f.rule, f.subject) != ("mirror_down", "influxdb")]
        problems = [
            *(f"{part} has stalled" for part in stalled),
            *(f"{f.subject}: {f.detail}" for f in faults),
        ]
        doubtful = {SensorState.WARNING, SensorState.BEYOND_LIMIT}.intersection(states)
        if Severity.CRITICAL in severities:
            verdict = Verdict.ACT_NOW
        elif (
            stalled or lost == len(states) or awaits_model(limits) or wall_states.overdue(self._db, site, now)
        ):
            verdict = Verdict.CANNOT_TELL
        elif Severity.WARNING in severities or lost or doubtful or problems:
            verdict = Verdict.ATTENTION
        else:
            verdict = Verdict.ALL_WELL
        phase = site.phase_at(now)
        return {
            "verdict": verdict,
            "critical": severities.count(Severity.CRITICAL),
            "warning": severities.count(Severity.WARNING),
            "unacknowledged": sum(a.state in (State.UNACKNOWLEDGED, State.RETURNED) for a in open_alarms),
            "sensors": len(states),
            "sensors_lost": lost,
            "margin": min(
                (m for sensor in sensors if isinstance(m := sensor.get("margin"), float)), default=None
            ),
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


def _sensor(limits: Limits, name: str, reading: Reading | None, now: float) -> Fields:
    threshold = limits.at(name, now)
    fields = {**limit_fields(threshold), "source": threshold.source.value} if threshold else {}
    if reading is None:
        return fields | {"state": SensorState.SILENT}
    fields |= {"age": max(now - reading.time, 0.0), "quality": reading.quality.value}
    if now - reading.time > (
        limits.site.sensors_by_id[name].no_data_after or limits.site.rules.no_data.after
    ):
        return fields | {"state": SensorState.SILENT}
    if reading.quality is not Quality.GOOD or reading.value is None:
        return fields | {"state": SensorState.FAULTY}
    margin = round(threshold.alarm - reading.value, 6) if threshold else None
    return fields | {"state": _against(reading.value, threshold), "value": reading.value, "margin": margin}


def _against(value: float, threshold: Threshold | None) -> SensorState:
    if threshold is None:
        return SensorState.NO_LIMIT
    if value > threshold.alarm:
        return SensorState.BEYOND_LIMIT
    warm = threshold.warning is not None and value > threshold.warning
    return SensorState.WARNING if warm else SensorState.WITHIN_LIMIT
