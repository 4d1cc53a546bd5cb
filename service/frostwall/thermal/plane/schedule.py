"""The temperatures that drive a run, as the time steps see them."""

from collections.abc import Sequence

import numpy as np

from frostwall.thermal import Floats, TemperatureSeries
from frostwall.thermal.averaged_series import DrivingTemperatures
from frostwall.thermal.plane.section import PlaneSection


class PlaneTemperatures(DrivingTemperatures):
    """Coolants (by pipe), air and edges in °C, for a step from `start` to `end` or at a moment."""

    def __init__(
        self, section: PlaneSection, coolant: TemperatureSeries | Sequence[TemperatureSeries]
    ) -> None:
        super().__init__(coolant, len(section.pipes), section.conditions())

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
