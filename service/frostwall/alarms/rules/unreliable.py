"""Sensors that still answer, but lose many readings or read too cold at times."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from frostwall.alarms.arrays import Floats, Rows, pack, unpack
from frostwall.alarms.conditions import Condition
from frostwall.alarms.false_cold import REMEMBERED
from frostwall.alarms.judgement import UNKNOWN, WELL, Breach, Judgement
from frostwall.alarms.rule import Rule
from frostwall.alarms.text import Text
from frostwall.health import Key
from frostwall.site import Quantity
from frostwall.site.fields import HOUR, Severity

LEARNING = 1 / 32  # the weight of each good reading in the mean of those missed before it
MOST_MISSED = 4  # in a row that count, so that one outage is not taken for many lapses
TOGETHER = 6 * HOUR


class SensorUnreliable(Rule):
    """A reading is missed if the sensor's logger took a round without it, at a pace that it once kept."""

    name = "sensor_unreliable"
    order = 245
    text = Text(
        "Sensor unreliable",
        "{who} is unreliable",
        (),
        "Check the sensor's plug, terminals and cable for a loose contact or moisture. Compare it with a "
        "reading by hand.",
        {
            "cold": "{who} is unreliable: it reads {change} too cold at times",
            "gaps": "{who} is unreliable: it loses {percent} % of its readings or more",
        },
    )

    def subjects(self) -> Mapping[str, Sequence[str]]:
        return {s.id: [s.id] for s in self.site.sensors if s.quantity is not Quantity.STATUS}

    def start(self) -> None:
        sensors, numbers = self.site.sensors, dict[object, int]()
        loggers = ((sensor.chain, *self.state.sources_of.get(sensor.id, ())) for sensor in sensors)
        self._logger = np.array([numbers.setdefault(logger, len(numbers)) for logger in loggers], dtype=int)
        self._counted = np.array([not sensor.no_data_after for sensor in sensors], dtype=bool)
        self._rounds = np.zeros(len(numbers))
        self._seen_in, self._good_in, self._missed = np.zeros((3, len(sensors)))
        self._good_at, self._fastest = np.full((2, len(sensors)), np.nan)
        unpack(self.state.memory.get(self.name), self.readings.row, self._columns())
        share = self.site.rules.sensor_unreliable.lost
        self._most = share / (1 - share)

    def suspects(self, rows: Rows) -> Iterable[str]:
        readings, cold = self.readings, self.state.false_cold
        self._count(rows[self._counted[rows] & (readings.times[rows] <= readings.heard[rows])])
        lapsing = rows[self._missed[rows] > self._most].tolist()
        return [readings.ids[row] for row in (*lapsing, *cold.dips, *cold.no_warming)]

    def _count(self, rows: Rows) -> None:
        readings, loggers = self.readings, self._logger[rows]
        self._rounds[loggers[self._seen_in[rows] == self._rounds[loggers]]] += 1
        self._seen_in[rows] = self._rounds[loggers]
        rows = rows[~np.isnan(readings.values[rows])]
        times = readings.times[rows]
        self._fastest[rows] = np.fmin(self._fastest[rows], np.maximum(readings.intervals[rows], 1e-3))
        by_time = np.fmax(np.rint((times - self._good_at[rows]) / self._fastest[rows]), 1.0)
        missed = np.minimum(self._seen_in[rows] - self._good_in[rows], by_time) - 1
        self._missed[rows] += LEARNING * (missed.clip(0, MOST_MISSED) - self._missed[rows])
        self._good_at[rows], self._good_in[rows] = times, self._seen_in[rows]

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        row, cold = self.readings.row[subject], self.state.false_cold
        if (value := self.readings.value(subject, time)) is None:
            return UNKNOWN
        if cold.returns[row] > 1 and time - cold.returned_at[row] <= REMEMBERED:
            return Breach(Severity.WARNING, {"kind": "cold", "change": cold.depth.item(row)}, delay=0.0)
        dip = cold.dips.get(row)
        deep = standing and dip and dip.level - value > self.site.rules.fast_warming.rise
        if dip and (deep or cold.reads_false(row)):
            wait = max(self.delay, min(3.5 * self.readings.intervals.item(row), TOGETHER))
            return Breach(Severity.WARNING, {"kind": "cold", "change": dip.level - value}, delay=wait)
        missed = self._missed.item(row) * self._counted.item(row)
        if missed > self._most * (0.4 if standing else 1.0):
            return Breach(Severity.WARNING, {"kind": "gaps", "percent": int(10 * missed / (1 + missed)) * 10})
        return WELL

    def rests_on_leap(self, subject: str) -> bool:
        return False

    def causes(self, subject: str) -> Iterator[Key]:
        logger, rows = self._logger, self.readings.row
        return self.first_alike(subject, lambda other: logger[rows[other]] == logger[rows[subject]], TOGETHER)

    def _columns(self) -> tuple[Floats, ...]:
        return self._missed, self._good_at, self._fastest

    def memory(self) -> Any:
        return pack(self.readings.ids, self._columns())
