"""A young wall lags its model where two pipes are further apart than the site file says.

No sensor shows such a gap. It closes late, and the wall there then grows as the model's did some time before.
"""

import math
from dataclasses import dataclass, field
from statistics import median

import numpy as np

from frostwall.predict.plan import FreezePlan
from frostwall.thermal import DAY, Floats, ModelRun

WIDER = 0.18  # m by which the widest gap may exceed the spacing
_POWER = 2.5  # of a gap's width, with which its time to close grows
_LONGEST = 7 * DAY


def spacing(plan: FreezePlan) -> float:
    """The median of the metres from each pipe's middle to the nearest other's."""
    middles = [np.mean(plan.axis(pipe), axis=0).tolist() for pipe in plan.pipes]
    return median(min((math.dist(a, b) for b in middles if b is not a), default=0.0) for a in middles)


def delay(plan: FreezePlan, closure: float | None) -> float:
    """The seconds by which the widest gap may lag a model that closes at that time."""
    share = min((1 + WIDER / max(spacing(plan), WIDER)) ** _POWER - 1, 1.0)
    return 0.0 if closure is None else min(share * max(closure - plan.starts[0], 0.0), _LONGEST)


@dataclass(frozen=True, eq=False)
class Growth:
    """The model's wall over the last days: the thickest (m) and the coldest (−°C) that it had yet been."""

    times: Floats = field(default_factory=lambda: np.zeros(0))
    best: Floats = field(default_factory=lambda: np.zeros((0, 2)))

    def then(self, run: ModelRun) -> "Growth":
        wall, times = run.walls[0], np.append(self.times, run.times)
        best = np.maximum.accumulate(np.vstack([self.best, np.c_[wall.thickness, -wall.mean_temperature]]))
        first = max(int(times.searchsorted(times[-1] - _LONGEST)) - 1, 0)
        return Growth(times[first:], best[first:])

    def at(self, time: float) -> Floats:
        return np.array([np.interp(time, self.times, column) for column in self.best.T])

    def reached(self, measures: Floats) -> float:
        """From when the wall had been at least that thick and cold, as far back as is kept."""
        enough = (self.best >= measures).all(axis=1)
        return float(self.times[enough.argmax() if enough.any() else -1])
