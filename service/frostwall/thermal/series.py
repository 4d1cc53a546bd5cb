"""A temperature over time: the coolant in a pipe, or the air on a face."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from frostwall.thermal.arrays import Floats
from frostwall.thermal.errors import InvalidModel

HOUR = 3600.0
DAY = 86400.0
OFF = math.nan
"""In place of a coolant temperature: nothing flows, and the pipe draws no heat."""


@dataclass(frozen=True, eq=False, init=False)
class TemperatureSeries:
    """Temperatures (°C) at rising times (s), joined by straight lines and held beyond both ends.

    A time given twice makes a jump. A stretch with `OFF` at either end is off. Measured series
    may be dense and noisy: the solver steps to their real changes and averages the rest.
    """

    times: Floats
    values: Floats

    def __init__(self, times: ArrayLike, values: ArrayLike) -> None:
        at, to = np.array(times, dtype=float), np.array(values, dtype=float)
        if at.ndim != 1 or at.shape != to.shape or not at.size:
            raise InvalidModel("A series needs one temperature for each time, and at least one.")
        if not np.isfinite(at).all() or (np.diff(at) < 0).any():
            raise InvalidModel("The times of a series must be finite and must not go back.")
        if np.isinf(to).any() or (to < -273.15).any():
            raise InvalidModel("The temperatures of a series must be finite and above absolute zero.")
        object.__setattr__(self, "times", at)
        object.__setattr__(self, "values", to)

    @classmethod
    def constant(cls, value: float) -> Self:
        return cls([0.0], [value])

    @classmethod
    def steps(cls, times: Sequence[float] | Floats, values: Sequence[float] | Floats) -> Self:
        """Each value holds from its time until the next; the first also holds before its time."""
        return cls(np.repeat(times, 2)[1:], np.repeat(values, 2)[:-1])

    def during(self, start: float, end: float, other: "TemperatureSeries | float") -> "TemperatureSeries":
        """This series with another, or a constant such as `OFF`, from `start` to `end` (may be `inf`)."""
        inner = other if isinstance(other, TemperatureSeries) else TemperatureSeries.constant(other)
        before, within = self.times < start, (inner.times > start) & (inner.times < end)
        times: list[ArrayLike] = [self.times[before], [start, start], inner.times[within]]
        values: list[ArrayLike] = [self.values[before], [self.before(start), inner.after(start)]]
        values.append(inner.values[within])
        if math.isfinite(end):
            later = self.times > end
            times += [[end, end], self.times[later]]
            values += [[inner.before(end), self.after(end)], self.values[later]]
        return TemperatureSeries(np.concatenate(times), np.concatenate(values))

    def cycled(self, start: float, end: float, on: float, off: float) -> "TemperatureSeries":
        """This series, switched off for `off` seconds after every `on` seconds from `start` to `end`."""
        if min(on, off) <= 0:
            raise InvalidModel("Both halves of an on-off cycle must last some time.")
        stops = np.arange(start + on, end, on + off)
        if not stops.size:
            return self
        switches = np.column_stack([stops, np.minimum(stops + off, end)]).ravel()
        running = (np.searchsorted(switches, self.times) % 2 == 0) & ~np.isin(self.times, switches)
        pauses = [(self.before(stop), OFF, OFF, self.after(go)) for stop, go in switches.reshape(-1, 2)]
        times = np.concatenate([self.times[running], np.repeat(switches, 2)])
        order = np.argsort(times, kind="stable")
        values = np.concatenate([self.values[running], np.ravel(pauses)])
        return TemperatureSeries(times[order], values[order])

    def before(self, time: float) -> float:
        """The value on arriving at `time`."""
        return self._between(int(self.times.searchsorted(time, "left")), time)

    def after(self, time: float) -> float:
        """The value on leaving `time`."""
        return self._between(int(self.times.searchsorted(time, "right")), time)

    def _between(self, upper: int, time: float) -> float:
        if upper in (0, len(self.times)):
            return float(self.values[max(upper - 1, 0)])
        (t0, t1), (v0, v1) = self.times[upper - 1 : upper + 1], self.values[upper - 1 : upper + 1]
        return float(v0 + (v1 - v0) * (time - t0) / (t1 - t0))
