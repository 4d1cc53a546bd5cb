"""The temperatures that drive a run, as the time steps see them."""

from collections.abc import Sequence

import numpy as np

from frostwall.thermal import Floats, TemperatureSeries
from frostwall.thermal.averaged_series import DrivingTemperatures
from frostwall.thermal.volume.description import Volume


class VolumeTemperatures(DrivingTemperatures):
    def __init__(self, volume: Volume, coolant: TemperatureSeries | Sequence[TemperatureSeries]) -> None:
        super().__init__(coolant, len(volume.pipes), volume.conditions())

    def coolant(self, times: Floats) -> tuple[Floats, Floats]:
        """Between rising times, as (steps, pipes): the mean while it is on, and the share that is."""
        means = np.reshape([each.means(times) for each in self._coolants], (-1, 2, len(times) - 1))[
            self._pipe
        ]
        return means[:, 0].T.copy(), means[:, 1].T.copy()

    def coolant_at(self, time: float, leaving: bool = False) -> Floats:
        """By pipe, on arriving at `time` or on leaving it; NaN where it is off."""
        values = [(each.series.after if leaving else each.series.before)(time) for each in self._coolants]
        return np.array(values, dtype=float)[self._pipe]

    def means(self, temperatures: Sequence[float | TemperatureSeries], times: Floats) -> Floats:
        """(steps, temperatures) between rising times."""
        means = np.empty((len(times) - 1, len(temperatures)))
        for n, each in enumerate(temperatures):
            means[:, n] = (
                self._averaged[each].means(times)[0] if isinstance(each, TemperatureSeries) else each
            )
        return means


def value_at(temperature: float | TemperatureSeries, time: float) -> float:
    return temperature.before(time) if isinstance(temperature, TemperatureSeries) else temperature
