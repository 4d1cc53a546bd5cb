"""The temperatures that drive a run, as the time steps see them."""

from collections.abc import Sequence

import numpy as np

from frostwall.thermal import Floats, InvalidModel, TemperatureSeries
from frostwall.thermal.conditions import Insulated
from frostwall.thermal.plane.section import PlaneSection

SWITCH = 30.0
"""The jump in K that switching a pipe, or a stage's building work, counts as."""
JUMP = 2.0
"""Smaller jumps than this are averaged over, like noise."""
_QUARTERS = np.array([-3, -1, 1, 3]) / 8


class AveragedSeries:
    """One series, with its running integral so that a step can take its mean."""

    def __init__(self, series: TemperatureSeries) -> None:
        self.series = series
        values, spans = series.values, np.diff(series.times)
        areas = np.nan_to_num(spans * (values[1:] + values[:-1]) / 2)
        self.integral = np.concatenate([[0], np.cumsum(areas)])
        times = np.unique(series.times)
        first, last = series.times.searchsorted(times, "left"), series.times.searchsorted(times, "right") - 1
        arriving = values[first] + 0 * values[np.maximum(first - 1, 0)]
        leaving = values[last] + 0 * values[np.minimum(last + 1, len(values) - 1)]
        steep = np.abs(np.diff(values)) >= 2 * JUMP
        ends = series.times[np.append(steep, False) | np.append(False, steep)]
        self.jumps = np.union1d(times[jump(arriving, leaving) >= JUMP], ends)
        """Where a step must end: at jumps, and at both ends of a large change."""

    def fit(self, start: float, end: float) -> tuple[float, float]:
        """Fit a line to the means of the step's quarters: its value at the end, and how far they stray."""
        times = self.series.times
        last = self.series.before(end)
        if np.isnan(last) or times.searchsorted(start, "right") >= times.searchsorted(end, "left"):
            return last, 0.0
        at = np.linspace(start, end, 5)
        knot = np.maximum(times.searchsorted(at, "right") - 1, 0)
        here = np.array([self.series.after(time) for time in at])
        tail = np.nan_to_num((at - times[knot]) * (here + self.series.values[knot]) / 2)
        means = np.diff(self.integral[knot] + tail) / np.diff(at)
        slope = (_QUARTERS @ means) / (_QUARTERS @ _QUARTERS)
        seen = np.append(means, last)
        value = np.clip(means.mean() + slope / 2, seen.min(), seen.max())
        return float(value), float(np.abs(means - means.mean() - slope * _QUARTERS).max())


def jump(before: Floats, after: Floats) -> Floats:
    """The size of each change in K."""
    return np.where(np.isnan(before) != np.isnan(after), SWITCH, np.nan_to_num(np.abs(after - before)))


class Schedule:
    """Coolants (by pipe), air and edges in °C, for a step from `start` to `end` or at a moment."""

    def __init__(
        self, section: PlaneSection, coolant: TemperatureSeries | Sequence[TemperatureSeries]
    ) -> None:
        by_pipe = [coolant] * len(section.pipes) if isinstance(coolant, TemperatureSeries) else list(coolant)
        if len(by_pipe) != len(section.pipes):
            raise InvalidModel(f"There are {len(by_pipe)} coolant series for {len(section.pipes)} pipes.")
        given = [each.temperature for each in section.conditions() if not isinstance(each, Insulated)]
        surroundings = [temperature for temperature in given if isinstance(temperature, TemperatureSeries)]
        index = {series: i for i, series in enumerate(dict.fromkeys(by_pipe))}
        self._pipe = np.array([index[series] for series in by_pipe], dtype=np.intp)
        self._averaged = {series: AveragedSeries(series) for series in dict.fromkeys([*index, *surroundings])}
        self._coolants = [self._averaged[series] for series in index]
        self._surroundings = surroundings
        self.jumps = np.unique(np.concatenate([[], *(each.jumps for each in self._averaged.values())]))

    def value(self, temperature: float | TemperatureSeries, start: float, end: float) -> float:
        if isinstance(temperature, TemperatureSeries):
            return self._averaged[temperature].fit(start, end)[0]
        return temperature

    def coolant(self, start: float, end: float) -> Floats:
        return np.array([each.fit(start, end)[0] for each in self._coolants])[self._pipe]

    def coolant_before(self, time: float) -> Floats:
        return np.array([each.series.before(time) for each in self._coolants])[self._pipe]

    def coolant_after(self, time: float) -> Floats:
        return np.array([each.series.after(time) for each in self._coolants])[self._pipe]

    def surroundings_jump(self, time: float) -> float:
        jumps = (abs(series.after(time) - series.before(time)) for series in self._surroundings)
        return max(jumps, default=0.0)

    def stray(self, start: float, end: float) -> float:
        """How far, in K, any series is from a straight line over this step."""
        return max((each.fit(start, end)[1] for each in self._averaged.values()), default=0.0)
