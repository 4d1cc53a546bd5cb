"""The point from which a run can go on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from frostwall.thermal import Floats, Mask
from frostwall.thermal.plane.step_size import Disturbance


@dataclass(frozen=True, eq=False)
class LastStep:
    """The changes over the last step, on which BDF2 builds."""

    span: float  # s
    temperature: Floats  # K by node
    ice: Floats  # by part
    heat: Floats  # J/m by node
    exchange: Floats  # J/m drawn, through the boundaries, and by groundwater


@dataclass(frozen=True, eq=False)
class PlaneState:
    """The ground at `time`. It can be pickled, and used any number of times.

    It fits any model of the same geometry and resolution, whatever its soil values and coolant.
    Fields other than `time` are the solver's own.
    """

    time: float
    mesh: int  # a checksum of the nodes
    built: int  # stages done
    temperature: Floats  # °C by node
    ice: Floats  # the frozen share of the water, by part
    owed: Floats  # J/m by node: what the last step's heat balance left over, which the next step takes in
    trend: LastStep | None
    disturbances: tuple[Disturbance, ...]
    coolant: Floats  # °C by pipe
    started: Mask  # the pipes that have ever run
    power: Floats  # W/m by pipe
    drawn: float  # J/m by all pipes since time 0
    closure_times: tuple[float | None, ...]  # by wall

    def shifted(self, base: Self, others: Sequence[Self], weights: Floats) -> Self:
        """Heat is linear in temperature and ice, and the next time step brings the two to agree."""
        temperature = self.temperature + weights @ [other.temperature - base.temperature for other in others]
        ice = self.ice + weights @ [other.ice - base.ice for other in others]
        return replace(self, temperature=temperature, ice=ice, trend=None)
