"""Many sensors that fall silent or fail together, with no bus to blame: a gateway, a cable, a logger."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from frostwall.alarms.arrays import Floats, Rows
from frostwall.alarms.conditions import Condition
from frostwall.alarms.judgement import WELL, Breach, Judgement
from frostwall.alarms.latest_readings import LEAST_FRESH, LatestReadings
from frostwall.alarms.rule import Rule
from frostwall.alarms.site_state import SiteState
from frostwall.alarms.text import Text
from frostwall.health import Facts, Key
from frostwall.site.fields import Severity


def _last_good(readings: LatestReadings, rows: int | slice) -> Floats:
    times: Floats = np.maximum(readings.good_times[rows], readings.watched_since[rows])
    return times


def _window(readings: LatestReadings, row: int) -> float:
    """Sensors that report in turn stop over one interval."""
    after: float = readings.after.item(row)
    return min(max(1.5 * readings.intervals.item(row), after / 9), after)


def group_of(scene: SiteState, sensor: str) -> Key:
    """The loss that this sensor is part of, or else the one that it would give its name to."""
    readings, conditions = scene.readings, scene.conditions
    for first in sorted(conditions.active[SensorsLost.name]):
        since = conditions.since((SensorsLost.name, first)) or 0.0
        if abs(_last_good(readings, readings.row[sensor]) - since) <= _window(readings, readings.row[first]):
            return SensorsLost.name, first
    return SensorsLost.name, sensor


def slowed_facts(readings: LatestReadings, rows: Rows) -> Facts:
    longest, usual = readings.pace.longest[rows].max(), readings.pace.usual[rows].max()
    return {"kind": "slowed", "seconds": float(longest), "usual": float(usual)}


class SensorsLost(Rule):
    """Judged when one of the sensors is about to raise its alarm, and that one is its subject.

    It speaks only for those lost at about the same time, so a sensor that fails later makes its own call.
    """

    name = "sensors_lost"
    order = 270
    groups = True
    text = Text(
        "Sensors lost",
        "No data from {count} sensors: {sensors}",
        ("Nothing is judged at {sensors}.", "All are on chain {chain}.", "All come through {bus}."),
        "Check what they share: the gateway, the logger, the cable and their power.",
        {
            "faulty": "Sensor fault at {count} sensors: {sensors}",
            "back": "One reading has come from {count} sensors that were lost: {sensors}",
            "slowed": "The logger of {sensors} has slowed to a reading every {seconds}, from every {usual}",
        },
    )

    def start(self) -> None:
        self._gone = np.zeros(len(self.readings.values), dtype=bool)  # whose return may end a loss

    def subjects(self) -> Mapping[str, Sequence[str]]:
        return {sensor: [sensor] for sensor in self.readings.ids}

    def suspects(self, rows: Rows) -> Iterable[str]:
        if (
            self.state.conditions.active[self.name]
            and not np.isnan(self.readings.values[rows[self._gone[rows]]]).all()
        ):
            self.wake = -np.inf
        return ()

    def review(self, now: float) -> Iterable[str]:
        for subject in self.active():  # a slowed logger may yet stop altogether
            rows = self.readings.rows_of(self._members(subject))
            ends = self.readings.heard[rows] + self.readings.pace.wait(rows)
            self.wake = min(self.wake, float(ends.min(where=ends > now, initial=np.inf)))
        return self.active()

    def evidence(self, subject: str, time: float) -> float:
        return time

    def _members(self, subject: str) -> list[str]:
        known = self.state.conditions.facts((self.name, subject)).get("sensors")
        return [sensor for sensor in known if sensor in self.readings.row] if isinstance(known, list) else []

    def _lost(self, subject: str, onset: float, window: float) -> list[str]:
        readings, everyone = self.readings, slice(-1)
        after, last_good = readings.after[everyone], _last_good(readings, everyone)
        overdue = np.clip(1.5 * readings.intervals[everyone], after / 3, 0.9 * after)
        lost = (readings.heard > readings.good_times)[everyone] | (self.state.now - last_good > overdue)
        conditions = self.state.conditions
        told = {sensor for bus in conditions.active["bus_down"] for sensor in self.state.sources.get(bus, ())}
        told.update(*(self._members(other) for other in conditions.active[self.name] if other != subject))
        found = (
            readings.ids[row] for row in np.flatnonzero(lost & (np.abs(last_good - onset) <= window)).tolist()
        )
        return [sensor for sensor in found if sensor not in told]

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        readings, row = self.readings, self.readings.row[subject]
        onset = standing.since if standing else float(_last_good(readings, row))
        lost = dict.fromkeys(self._lost(subject, onset, _window(readings, row)))
        least, most = self.site.rules.sensors_lost.count, len(lost)
        if standing:
            members, peak = self._members(subject), standing.facts.get("most")
            rows = readings.rows_of(members)
            silent = np.isnan(readings.current(rows, self.state.now))
            missing = silent | (readings.good_times[rows] <= self._last_heard(standing))
            behind = (missing | readings.pace.behind(rows)).tolist()
            lost = {sensor: None for sensor, gone in zip(members, behind, strict=True) if gone} | lost
            most = max(len(lost), peak if isinstance(peak, int) else 0)
            least = max(2, most // 2)  # the rest then come forward by themselves
        self._gone[readings.rows_of(self._members(subject))] = False
        if len(lost) < least:
            return WELL
        self._gone[readings.rows_of(lost)] = True
        facts: Facts = {"sensors": list(lost), "count": len(lost), "most": most}
        if not standing:
            facts = {
                **facts,
                "heard_at": max(float(_last_good(readings, readings.row[sensor])) for sensor in lost),
            }
        elif self._only_slowed(rows := readings.rows_of(lost)):
            return Breach(Severity.WARNING, {**facts, **slowed_facts(readings, rows)})
        elif not np.isnan(readings.current(rows, self.state.now)).any():
            silent_at = (readings.times + np.maximum(readings.after, LEAST_FRESH))[rows].max()
            self.wake = min(self.wake, float(silent_at) + 1.0)
            return Breach(standing.severity, {**facts, "kind": "back"})
        else:
            facts = {**facts, "kind": self._kind(subject)}
        return Breach(self.state.blindness(lost, time), facts, since=onset)

    def _only_slowed(self, rows: Rows) -> bool:
        pace, silence = self.readings.pace, self.state.now - self.readings.good_times[rows]
        return bool(2 * (pace.slowed(rows) & (silence < pace.wait(rows))).sum() > len(rows))

    def _kind(self, subject: str) -> str:
        return "faulty" if subject in self.state.conditions.active["sensor_fault"] else "silent"

    @staticmethod
    def _last_heard(standing: Condition) -> float:
        heard = standing.facts.get("heard_at")
        return heard if isinstance(heard, float) else standing.since

    def context(self, subject: str) -> Facts:
        sensors = [self.site.sensors_by_id[name] for name in self._members(subject)]
        chains = {sensor.chain for sensor in sensors}
        sources = {next(iter(self.state.sources_of.get(sensor.id, ())), None) for sensor in sensors}
        return {
            "kind": self._kind(subject),
            "chain": chains.pop() if len(chains) == 1 else None,
            "bus": sources.pop() if len(sources) == 1 else None,
        }
