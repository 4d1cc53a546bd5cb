"""Follows a run with failed circuits step by step: when each sensor alarms, and when the wall fails."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import cdist

from frostwall import thermal
from frostwall.predict.advice.outages import Outage
from frostwall.thermal.arrays import Floats, Ints


class Watch:
    """The first `sensors` of `points` are real. Times are the run's, and infinite until it happens."""

    def __init__(self, batch: Sequence[Outage], points: Floats, sensors: int) -> None:
        self._batch, self._sensors = batch, sensors
        self.owners = self._nearest(points)
        self.noticed = np.full(len(points), math.inf)
        self.lost = np.full(len(batch), math.inf)
        self._spare: tuple[float, Floats] | None = None
        self._margins: tuple[float, Floats] | None = None

    @property
    def settled(self) -> bool:
        real = slice(self._sensors)
        waiting = set(self.owners[real]) - set(self.owners[real][np.isfinite(self.noticed[real])])
        return not waiting and bool(np.isfinite(self.lost).all())

    def sensors(self, time: float, spare: Floats) -> None:
        self.noticed = np.minimum(self.noticed, _crossings(self._spare, time, spare))
        self._spare = time, spare

    def wall(self, time: float, wall: thermal.WallState, margins: Floats | None) -> None:
        """`margins` has a row for each measure and a column for each foot; None while nothing is required."""
        if margins is None:
            self._margins = None
            return
        owners = self._nearest(wall.feet)
        least = np.array([margins[:, owners == n].min(axis=1, initial=1e3) for n in range(len(self._batch))])
        self.lost = np.minimum(self.lost, _crossings(self._margins, time, least).min(axis=1))
        if not wall.closed:
            # It opened at some time in this step, and the earliest is the safe one to tell.
            opened = self._nearest(np.array(wall.openings or [wall.thinnest_at]))
            self.lost[opened] = np.minimum(self.lost[opened], self._margins[0] if self._margins else time)
        self._margins = time, least

    def _nearest(self, points: Floats) -> Ints:
        return np.argmin([cdist(points, outage.places).min(axis=1) for outage in self._batch], axis=0)  # type: ignore[no-any-return]


def _crossings(before: tuple[float, Floats] | None, time: float, values: Floats) -> Floats:
    """When each value that is now below zero got there; infinite for the others."""
    if before is None:
        return np.where(values < 0, time, math.inf)
    then, earlier = before[0], np.maximum(before[1], 0.0)
    return np.where(
        values < 0, then + (time - then) * earlier / np.maximum(earlier - values, 1e-12), math.inf
    )
