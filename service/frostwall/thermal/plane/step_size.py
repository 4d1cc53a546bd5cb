"""How long the next time step is.

After a disturbance the field changes on the scale of the time
since. So each disturbance allows a step that grows with its age, and the strictest governs.
Steps depend on the inputs' timing and not on the solution, so results vary smoothly with the
soil values and coolant temperatures that a search or a fit tries.
"""

import math
from dataclasses import dataclass

from frostwall.thermal.averaged_series import SWITCH

_DIFFUSIVITY = 1.5e-6  # m²/s, of frozen ground


@dataclass(frozen=True)
class Disturbance:
    time: float  # s
    first: float  # the seconds that a step may last just then
    growth: float  # and how many more for each second since

    def allows(self, time: float) -> float:
        return self.first + self.growth * (time - self.time)


@dataclass(frozen=True)
class StepSizes:
    reach: float  # m; see `CellSizes`
    resolution: float
    seepage: bool

    @property
    def shortest(self) -> float:
        """A small share of the time that frost takes to cross the reach."""
        return 0.02 * self.reach**2 / _DIFFUSIVITY / self.resolution

    def onset(self, time: float) -> tuple[Disturbance, ...]:
        """Fresh ground starts to freeze: steps lengthen quickly at first, then slowly for good."""
        return (
            Disturbance(time, 4 * self.shortest, 0.08 / self.resolution),
            Disturbance(time, 0.5 * self.shortest, 0.3 / self.resolution),
        )

    def change(self, time: float, kelvin: float) -> tuple[Disturbance, ...]:
        """A boundary jumps, or a stage is built."""
        # Flowing water keeps up its attack on the ice, where conduction alone would slacken.
        growth = (0.12 if self.seepage else 0.3) / self.resolution
        return (Disturbance(time, 2 * self.shortest * max(SWITCH / kelvin, 1), growth),)


def add(disturbances: tuple[Disturbance, ...], fresh: tuple[Disturbance, ...]) -> tuple[Disturbance, ...]:
    """The old and the fresh disturbances, without old ones that can never again set the step."""
    for new in fresh:
        kept = (old for old in disturbances if old.growth < new.growth or old.allows(new.time) < new.first)
        disturbances = (*kept, new)
    return disturbances


def towards(time: float, stop: float, longest: float) -> float:
    """The end of the next step, such that no sliver is left before `stop`."""
    steps = math.ceil((stop - time) / longest - 0.1)
    return stop if steps <= 1 else time + (longest if steps > 3 else (stop - time) / steps)
