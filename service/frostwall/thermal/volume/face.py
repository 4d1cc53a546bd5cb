"""Where an excavation's face and the linings behind it are at any time."""

import numpy as np

from frostwall.thermal import Floats
from frostwall.thermal.volume.description import VolumeExcavation

_STRIDE = 2.0
"""A face moves by at most so many of the finest cells in a step."""


class VolumeFace:
    """It goes from `first` to `last` metres along its shape's axis, beginning at the time `start`."""

    def __init__(
        self, excavation: VolumeExcavation, start: float, first: float, last: float, cell: float
    ) -> None:
        self.stride = _STRIDE * cell
        self.lag = max((each.lag for each in excavation.linings()), default=0.0)
        known = [(start, first), *((max(time, start), first + gone) for time, gone in excavation.positions)]
        (before, behind), (time, place) = known[max(len(known) - 2, 0)], known[-1]
        speed = excavation.advance
        if not speed and place >= last:
            speed = (place - behind) / max(time - before, 1.0)
        if speed and place < last + self.lag:
            known.append((time + (last + self.lag - place) / speed, last + self.lag))
        self.times, self.places = np.array(known, dtype=float).T
        self.last = last

    def at(self, time: float, lag: float) -> float:
        """The metres along the axis that work has reached which is `lag` metres behind the face."""
        place = float(np.interp(time, self.times, self.places)) - lag
        return np.inf if place >= self.last - 1e-9 else place

    def lined_at(self, along: Floats, lag: float) -> Floats:
        """By when a lining is in the layout at these places, which follows it in steps."""
        return np.asarray(np.interp(along + lag + self.stride / 2, self.places, self.times))

    def stops(self) -> Floats:
        """The times between which it moves by at most its stride."""
        end = min(self.places[-1], self.last + self.lag)
        places = np.linspace(
            self.places[0], end, int(np.ceil(max(end - self.places[0], 0) / self.stride)) + 1
        )
        return np.concatenate([self.times, np.interp(places[1:], self.places, self.times)])
