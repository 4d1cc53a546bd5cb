"""A fibre's temperatures at one moment: as the instrument gave them, and as they are judged."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Trace:
    fibre: str  # its id in the site file
    time: float
    distances: Floats  # m along the fibre, rising
    temperatures: Floats  # °C at each distance; NaN is no value


@dataclass(frozen=True)
class Correction:
    """What is added to a trace, in K: offset + slope · distance + gain · temperature."""

    offset: float = 0.0
    slope: float = 0.0
    gain: float = 0.0
    error: float = 0.0  # K, its own standard deviation

    def applied(self, distances: Floats, temperatures: Floats) -> Floats:
        return temperatures + self.offset + self.slope * distances + self.gain * temperatures


@dataclass(frozen=True, eq=False)
class Profile(Trace):
    """A corrected trace. Its temperatures are NaN wherever the instrument gave only noise."""

    broken_at: float | None = None  # m, from where on there is no signal
    correction: Correction = Correction()
    deviations: tuple[float | None, ...] = ()  # K too warm at each reference, before; None if it is unread
    corrected: bool = False  # against references of its own time
    misfit: float = 0.0  # K by which the worst reference contradicts the others
    interval: float | None = None  # s that usually lie between its fibre's traces
