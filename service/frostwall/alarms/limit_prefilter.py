"""Picks out the readings that may be past a warning or a limit, so that the others cost next to nothing."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from functools import cache

import numpy as np

from frostwall.alarms.arrays import Rows
from frostwall.alarms.latest_readings import LatestReadings
from frostwall.limits import Limits
from frostwall.site.fields import DAY, HOUR
from frostwall.site.rules.own_limits import LimitTable

JUST = 1e-3  # seconds before a knot, where a limit may jump
ROUNDING = 1e-6
ROUGH = 0.1  # K of reserve where the safer of several phases' limits holds, whose knots are not followed


class LimitPrefilter:
    """Keeps for each sensor a line in time, below which no reading passes. It is the chord of
    `Limits.at` up to the next knot of its curves.

    Between knots the threshold is the larger of two straight lines, so it lies under its chord by no more
    than twice what it does in the middle.
    """

    def __init__(self, limits: Limits, gauges: LatestReadings) -> None:
        self._limits, self._readings = limits, gauges
        self._lines = np.zeros((len(gauges.values), 4))  # from, until, value, slope
        self._lines[:, 1] = -np.inf
        site, self._overruns = limits.site, bool(limits.calculation.overruns)
        self._phase_starts = list(site.phase_starts.values())
        self._tables = {s.id: s.limit.times(site) for s in site.sensors if isinstance(s.limit, LimitTable)}
        # The stations of a chain within one section share their curves, and so their line.
        first: dict[object, str] = {}
        self._alike = [
            first.setdefault((id(curves.expected), id(curves.limit), sensor.tolerance), sensor.id)
            if sensor.limit is None and (curves := limits.calculation.curves.get(sensor.id))
            else sensor.id
            for sensor in site.sensors
        ]

    def passed(self, rows: Rows) -> Rows:
        """Those of these sensors whose reading may be past its warning or limit."""
        times, lines = self._readings.times[rows], self._lines[rows]
        expired = (times >= lines[:, 1]) | (times < lines[:, 0])
        if expired.any():
            renewed = zip(rows[expired].tolist(), times[expired].tolist(), strict=True)
            line = cache(self._line)
            lines[expired] = [line(self._alike[row], time) for row, time in renewed]
            self._lines[rows] = lines
        floors = lines[:, 2] + lines[:, 3] * (times - lines[:, 0])
        passed: Rows = rows[self._readings.values[rows] > floors]
        return passed

    def _line(self, sensor: str, time: float) -> tuple[float, float, float, float]:
        curves = self._limits.calculation.curves.get(sensor)
        until = min(
            time + 30 * DAY,
            _next(self._phase_starts, time),
            _next(curves.times if curves else (), time),
            _next(self._tables.get(sensor, ()), time),
        )
        in_question = len(self._limits.site.phases_in_question(time)) > 1 if self._overruns else False
        if in_question:
            until = min(until, time + HOUR)
        span = max(until - JUST - time, 0.0)
        first, middle, last = (self._lowest(sensor, time + share * span) for share in (0, 0.5, 1))
        if math.inf in (first, middle, last):
            return time, until, math.inf if first == middle == last else -math.inf, 0.0
        sag = max(first + last - 2 * middle, 0.0) + (ROUGH if in_question else 0.0)
        return time, until, first - sag - ROUNDING, (last - first) / span if span else 0.0

    def _lowest(self, sensor: str, time: float) -> float:
        threshold = self._limits.at(sensor, time)
        if threshold is None:
            return math.inf
        return threshold.alarm if threshold.warning is None else min(threshold.warning, threshold.alarm)


def _next(knots: Sequence[float], time: float) -> float:
    index = bisect_right(knots, time)
    return knots[index] if index < len(knots) else math.inf
