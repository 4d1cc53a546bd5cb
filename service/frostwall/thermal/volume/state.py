"""The point from which a run can go on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from frostwall.thermal import Floats
from frostwall.thermal.volume.compiled import Fills, Singles


@dataclass(frozen=True, eq=False)
class VolumeState:
    """The ground at `time`. It can be pickled, and used any number of times.

    It fits any model of the same cells, whatever its soil values, coolant and face positions.
    Fields other than `time` are the solver's own.
    """

    time: float
    cells: int  # a checksum
    built: float  # the time of the layout: the middle of the last step
    fills: Fills  # by cell, in that layout
    temperature: Singles  # °C by cell
    ice: Singles  # the frozen share of the water, by cell
    heads: Singles | None  # by cell, where groundwater flows: from which the next solution starts
    coolant: Floats  # °C by pipe; NaN where it is off
    disturbed: float  # the time of the last sudden change, after which steps are short
    drawn: float  # J by all pipes since time 0
    closure_times: tuple[float | None, ...]  # by wall

    def shifted(self, base: Self, others: Sequence[Self], weights: Floats) -> Self:
        """Heat is linear in temperature and ice, and the next time step brings the two to agree."""
        temperature = self.temperature + weights @ [other.temperature - base.temperature for other in others]
        ice = self.ice + weights @ [other.ice - base.ice for other in others]
        return replace(self, temperature=temperature.astype(np.float32), ice=ice.astype(np.float32))
