"""From true values to what sensors report. The same seed and time always give the same reading."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from frostwall.simulator.faults import (
    DeadSensor,
    FalselyCold,
    LooseContact,
    PartialDropout,
    SimulatedFault,
    SlowedLogger,
    of_kind,
)
from frostwall.site import Quantity, Site
from frostwall.site.fields import DAY, HOUR

MONTH = 30 * DAY
# An instrument's errors in its own unit, for each kelvin of a thermometer's.
SCALES = {Quantity.TEMPERATURE: 1.0, Quantity.FLOW: 0.3, Quantity.STATUS: 0.0, Quantity.LEVEL: 0.02}
OTHER_SCALE = 0.1
_BIAS, _NOISE, _DROPOUT, _CONTACT, _LOST = range(5)


@dataclass(frozen=True)
class Imperfections:
    """Standard deviations in kelvin; other quantities err in proportion."""

    noise: float = 0.03
    offset: float = 0.0
    drift: float = 0.0  # in 30 days, from the start of freezing
    step: float = 0.01  # readings are multiples of it
    dropouts: float = 0.0  # the share of the time for which each sensor is silent
    dropout_length: float = HOUR / 3  # s


PERFECT = Imperfections(noise=0.0, step=0.0)


class Instruments:
    def __init__(
        self, site: Site, errors: Imperfections, faults: Sequence[SimulatedFault], seed: int
    ) -> None:
        self._site, self._errors, self._faults, self._seed = site, errors, faults, seed
        self._ids = [sensor.id for sensor in site.sensors]
        self._scales = np.array([SCALES.get(sensor.quantity, OTHER_SCALE) for sensor in site.sensors])
        self._offsets, self._drifts = self._random(_BIAS, 0).normal(size=(2, len(self._ids)))

    def read(self, true: Mapping[str, float], time: float) -> dict[str, float]:
        """Values as the devices give them, before the site's `calibration`. Silent sensors are left out."""
        errors, count = self._errors, len(self._ids)
        months = max(time - self._site.start, 0.0) / MONTH if self._site.start else 0.0
        error = self._random(_NOISE, time * 1000).normal(0.0, errors.noise, count)
        error += errors.offset * self._offsets + errors.drift * months * self._drifts
        shown = error * self._scales + [true[name] for name in self._ids]
        values = dict(zip(self._ids, shown.tolist(), strict=True))
        for cold in of_kind(self._faults, FalselyCold):
            if cold.active(time):
                share = min(cold.lasted(time) / cold.over, 1.0) if cold.over else 1.0
                values[cold.sensor] -= cold.by * share
        for number, loose in enumerate(of_kind(self._faults, LooseContact)):
            parted, depth = self._random(_CONTACT, loose.lasted(time) // loose.spell, number).random(2)
            if loose.active(time) and parted < loose.share:
                values[loose.sensor] -= loose.by * (1 + float(depth)) / 2
        for sensor, scale in zip(self._site.sensors, self._scales.tolist(), strict=True):
            value, step = values[sensor.id], errors.step * scale
            if sensor.quantity is Quantity.FLOW:  # meters cut off what is below their noise
                value = max(value, 0.0) if true[sensor.id] else 0.0
            if sensor.calibration:
                value = (value - sensor.calibration.offset) / sensor.calibration.scale
            values[sensor.id] = round(round(value / step) * step, 9) + 0.0 if step else value
        return self._without_the_silent(values, time)

    def _without_the_silent(self, values: dict[str, float], time: float) -> dict[str, float]:
        silent = set()
        if self._errors.dropouts:
            draws = self._random(_DROPOUT, time // self._errors.dropout_length).random(len(self._ids))
            silent = {self._ids[index] for index in np.flatnonzero(draws < self._errors.dropouts)}
        for number, lossy in enumerate(of_kind(self._faults, PartialDropout)):
            if lossy.active(time) and self._random(_LOST, time * 1000, number).random() < lossy.share:
                silent.add(lossy.sensor)
        for slow in of_kind(self._faults, SlowedLogger):
            if slow.active(time) and slow.lasted(time) % slow.every >= slow.awake:
                silent.update(slow.sensors)
        for dead in of_kind(self._faults, DeadSensor):
            if dead.active(time) and dead.code is None:
                silent.add(dead.sensor)
            elif dead.active(time) and dead.code is not None:
                values[dead.sensor] = dead.code
        return {sensor: value for sensor, value in values.items() if sensor not in silent}

    def _random(self, purpose: int, tick: float, *more: int) -> np.random.Generator:
        return np.random.default_rng([self._seed, purpose, round(abs(tick)), *more])
