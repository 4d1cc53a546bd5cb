"""A series of temperatures as time steps see it: its means, and the jumps on which a step must end."""

from collections.abc import Iterable, Sequence

import numpy as np

from frostwall.thermal.arrays import Floats
from frostwall.thermal.conditions import EdgeCondition, Insulated
from frostwall.thermal.errors import InvalidModel
from frostwall.thermal.series import TemperatureSeries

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
        self._time_on = np.concatenate([[0], np.cumsum(spans * ~np.isnan(values[1:] + values[:-1]))])
        times = np.unique(series.times)
        first, last = series.times.searchsorted(times, "left"), series.times.searchsorted(times, "right") - 1
        arriving = values[first] + 0 * values[np.maximum(first - 1, 0)]
        leaving = values[last] + 0 * values[np.minimum(last + 1, len(values) - 1)]
        steep = np.abs(np.diff(values)) >= 2 * JUMP
        ends = series.times[np.append(steep, False) | np.append(False, steep)]
        self.jumps = np.union1d(times[jump(arriving, leaving) >= JUMP], ends)
        """Where a step must end: at jumps, and at both ends of a large change."""

    def means(self, times: Floats) -> tuple[Floats, Floats]:
        """Between each two of these rising times: the mean while it is on, and the share for which it is."""
        knots, values = self.series.times, self.series.values
        lower = np.maximum(knots.searchsorted(times, "right") - 1, 0)
        upper = np.where(times < knots[0], 0, np.minimum(lower + 1, len(knots) - 1))
        past, spans = times - knots[lower], knots[upper] - knots[lower]
        mean = values[lower] + (values[upper] - values[lower]) * past / np.where(spans > 0, spans, np.inf) / 2
        area = np.diff(self.integral[lower] + np.nan_to_num(past * mean))
        on = np.diff(self._time_on[lower] + past * ~np.isnan(mean))
        return np.where(on > 1e-3, area, 0) / np.maximum(on, 1e-3), (on > 1e-3) * on / np.diff(times)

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


class DrivingTemperatures:
    """A run's coolants, and the series among its air and edge `conditions`, each averaged only once.

    `jumps` are the times on which a step must end. A solver's schedule adds the queries that it needs.
    """

    def __init__(
        self,
        coolant: TemperatureSeries | Sequence[TemperatureSeries],
        pipes: int,
        conditions: Iterable[EdgeCondition],
    ) -> None:
        by_pipe = [coolant] * pipes if isinstance(coolant, TemperatureSeries) else list(coolant)
        if len(by_pipe) != pipes:
            raise InvalidModel(f"There are {len(by_pipe)} coolant series for {pipes} pipes.")
        given = [each.temperature for each in conditions if not isinstance(each, Insulated)]
        surroundings = [temperature for temperature in given if isinstance(temperature, TemperatureSeries)]
        index = {series: i for i, series in enumerate(dict.fromkeys(by_pipe))}
        self._pipe = np.array([index[series] for series in by_pipe], dtype=np.intp)
        self._averaged = {series: AveragedSeries(series) for series in dict.fromkeys([*index, *surroundings])}
        self._coolants = [self._averaged[series] for series in index]
        self._surroundings = surroundings
        self.jumps = np.unique(np.concatenate([[], *(each.jumps for each in self._averaged.values())]))
