"""The temperatures that drive a run, as the time steps see them."""

from collections.abc import Sequence

import numpy as np

from frostwall.thermal import Floats, Insulated, InvalidModel, TemperatureSeries
from frostwall.thermal.averaged_series import AveragedSeries
from frostwall.thermal.volume.description import Volume


class Schedule:
    def __init__(self, volume: Volume, coolant: TemperatureSeries | Sequence[TemperatureSeries]) -> None:
        by_pipe = [coolant] * len(volume.pipes) if isinstance(coolant, TemperatureSeries) else list(coolant)
        if len(by_pipe) != len(volume.pipes):
            raise InvalidModel(f"There are {len(by_pipe)} coolant series for {len(volume.pipes)} pipes.")
        given = [each.temperature for each in volume.conditions() if not isinstance(each, Insulated)]
        surroundings = [temperature for temperature in given if isinstance(temperature, TemperatureSeries)]
        index = {series: i for i, series in enumerate(dict.fromkeys(by_pipe))}
        self._pipe = np.array([index[series] for series in by_pipe], dtype=np.intp)
        self._averaged = {series: AveragedSeries(series) for series in dict.fromkeys([*index, *surroundings])}
        self._coolants = [self._averaged[series] for series in index]
        self.jumps = np.unique(np.concatenate([[], *(each.jumps for each in self._averaged.values())]))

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
