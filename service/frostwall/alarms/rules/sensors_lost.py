"""Many sensors that fall silent or fail together, with no bus to blame: a gateway, a cable, a logger."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from frostwall.alarms.arrays import Floats, Rows
from frostwall.alarms.conditions import Condition
from frostwall.alarms.latest_readings import LatestReadings
from frostwall.alarms.rule import WELL, Breach, Judgement, Rule
from frostwall.alarms.site_state import SiteState
from frostwall.health import Facts, Key


def _last_good(gauges: LatestReadings, rows: int | slice) -> Floats:
    times: Floats = np.maximum(gauges.good_times[rows], gauges.watched_since[rows])
    return times


def _window(gauges: LatestReadings, row: int) -> float:
    """Sensors that report in turn stop over one interval."""
    after: float = gauges.after.item(row)
    return min(max(1.5 * gauges.intervals.item(row), after / 9), after)


def group_of(scene: SiteState, sensor: str) -> Key:
    """The loss that this sensor is part of, or else the one that it would give its name to."""
    gauges, ledger = scene.gauges, scene.ledger
    for first in sorted(ledger.active[SensorsLost.name]):
        since = ledger.since((SensorsLost.name, first)) or 0.0
        if abs(_last_good(gauges, gauges.row[sensor]) - since) <= _window(gauges, gauges.row[first]):
            return SensorsLost.name, first
    return SensorsLost.name, sensor


class SensorsLost(Rule):
    """Judged when one of the sensors is about to raise its alarm, and that one is its subject.

    It speaks only for those lost at about the same time, so a sensor that fails later makes its own call.
    """

    name = "sensors_lost"
    groups = True

    def __init__(self, scene: SiteState) -> None:
        super().__init__(scene)
        self._gone = np.zeros(len(self.gauges.values), dtype=bool)  # whose return may end a loss

    def subjects(self) -> Mapping[str, Sequence[str]]:
        return {sensor: [sensor] for sensor in self.gauges.ids}

    def suspects(self, rows: Rows) -> Iterable[str]:
        if (
            self.scene.ledger.active[self.name]
            and not np.isnan(self.gauges.values[rows[self._gone[rows]]]).all()
        ):
            self.wake = -np.inf
        return ()

    def review(self, now: float) -> Iterable[str]:
        return self.active()

    def evidence(self, subject: str, time: float) -> float:
        return time

    def _members(self, subject: str) -> list[str]:
        known = self.scene.ledger.facts((self.name, subject)).get("sensors")
        return [sensor for sensor in known if sensor in self.gauges.row] if isinstance(known, list) else []

    def _lost(self, subject: str, onset: float, window: float) -> list[str]:
        gauges, everyone = self.gauges, slice(-1)
        after, last_good = gauges.after[everyone], _last_good(gauges, everyone)
        overdue = np.clip(1.5 * gauges.intervals[everyone], after / 3, 0.9 * after)
        lost = (gauges.heard > gauges.good_times)[everyone] | (self.scene.now - last_good > overdue)
        ledger = self.scene.ledger
        told = {sensor for bus in ledger.active["bus_down"] for sensor in self.scene.sources.get(bus, ())}
        told.update(*(self._members(other) for other in ledger.active[self.name] if other != subject))
        found = (
            gauges.ids[row] for row in np.flatnonzero(lost & (np.abs(last_good - onset) <= window)).tolist()
        )
        return [sensor for sensor in found if sensor not in told]

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        gauges, row = self.gauges, self.gauges.row[subject]
        onset = standing.since if standing else float(_last_good(gauges, row))
        lost = dict.fromkeys(self._lost(subject, onset, _window(gauges, row)))
        least, most = self.site.rules.sensors_lost.count, len(lost)
        if standing:
            members, peak = self._members(subject), standing.facts.get("most")
            rows = gauges.rows_of(members)
            silent = np.isnan(gauges.current(rows, self.scene.now))
            missing = (silent | (gauges.good_times[rows] <= self._last_heard(standing))).tolist()
            lost = {sensor: None for sensor, gone in zip(members, missing, strict=True) if gone} | lost
            most = max(len(lost), peak if isinstance(peak, int) else 0)
            least = max(2, most // 2)  # the rest then come forward by themselves
        self._gone[gauges.rows_of(self._members(subject))] = False
        if len(lost) < least:
            return WELL
        self._gone[gauges.rows_of(lost)] = True
        facts: Facts = {"sensors": list(lost), "count": len(lost), "most": most}
        if not standing:
            facts = {
                **facts,
                "heard_at": max(float(_last_good(gauges, gauges.row[sensor])) for sensor in lost),
            }
        return Breach(self.scene.blindness(lost, time), facts, since=onset)

    @staticmethod
    def _last_heard(standing: Condition) -> float:
        heard = standing.facts.get("heard_at")
        return heard if isinstance(heard, float) else standing.since

    def context(self, subject: str) -> Facts:
        sensors = [self.site.sensors_by_id[name] for name in self._members(subject)]
        chains = {sensor.chain for sensor in sensors}
        sources = {next(iter(self.scene.sources_of.get(sensor.id, ())), None) for sensor in sensors}
        return {
            "kind": "faulty" if subject in self.scene.ledger.active["sensor_fault"] else "silent",
            "chain": chains.pop() if len(chains) == 1 else None,
            "bus": sources.pop() if len(sources) == 1 else None,
        }
