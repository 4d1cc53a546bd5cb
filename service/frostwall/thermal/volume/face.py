"""Where an excavation's face and the lining behind it are at any time."""

import numpy as np

from frostwall.thermal import Floats
from frostwall.thermal.volume.description import VolumeExcavation


class Face:
    """A face that goes from `first` to `last` metres along its shape's axis, beginning at the time `start`."""

    def __init__(self, excavation: VolumeExcavation, start: float, first: float, last: float) -> None:
        self.lag = excavation.lining.lag if excavation.lining else 0.0
        known = [(start, first), *((max(time, start), first + gone) for time, gone in excavation.positions)]
        (before, behind), (time, place) = known[max(len(known) - 2, 0)], known[-1]
        speed = excavation.advance
        if not speed and place >= last:
            speed = (place - behind) / max(time - before, 1.0)
        if speed and place < last + self.lag:
            known.append((time + (last + self.lag - place) / speed, last + self.lag))
        self.times, self.places = np.array(known, dtype=float).T
        self.last = last

    def at(self, time: float) -> tuple[float, float]:
        """The metres along the axis up to which the ground is dug, and up to which it is lined."""
        place = float(np.interp(time, self.times, self.places))
        dug, lined = (np.inf if each >= self.last - 1e-9 else each for each in (place, place - self.lag))
        return dug, lined

    def lined_at(self, along: Floats) -> Floats:
        """When the lining reaches these places."""
        return np.asarray(np.interp(along + self.lag, self.places, self.times))

    def stops(self, stride: float) -> Floats:
        """The times between which it moves by at most `stride` metres."""
        end = min(self.places[-1], self.last + self.lag)
        places = np.linspace(self.places[0], end, int(np.ceil(max(end - self.places[0], 0) / stride)) + 1)
        return np.concatenate([self.times, np.interp(places[1:], self.places, self.times)])
