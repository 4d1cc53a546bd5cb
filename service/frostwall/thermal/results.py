"""What a run gives back. All of it can be pickled."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from frostwall.thermal.arrays import Floats, Ints, Mask, Point


class ModelState(Protocol):
    """The ground at `time`, from which any number of runs can go on. A solver's own dataclass."""

    @property
    def time(self) -> float: ...

    def shifted(self, base: Self, others: Sequence[Self], weights: Floats) -> Self:
        """This state + Σ weight·(other − base): what slightly different soil values would have led to."""


@dataclass(frozen=True, eq=False)
class WallMeasures:
    """A wall at one moment, measured across at each of its `feet`.

    Thickness is the unbroken length of ground colder than the wall's edge. Excavated ground and
    unfrozen salty ground never count, nor do structures except where the wall ends on one. Where
    there is none, the thickness is 0 and the mean temperature is the foot's, or the edge's if warmer.
    """

    closed: bool
    openings: tuple[Point, ...]  # the middle of each stretch of the line that an unfrozen path crosses
    feet: Floats  # (feet, coordinates) m
    thicknesses: Floats  # (feet,) m
    mean_temperatures: Floats  # (feet,) °C

    @property
    def thickness(self) -> float:
        return float(self.thicknesses.min())

    @property
    def mean_temperature(self) -> float:
        return float(self.mean_temperatures.max())

    @property
    def thinnest_at(self) -> Point:
        return tuple(self.feet[self.thicknesses.argmin()].tolist())

    @property
    def warmest_at(self) -> Point:
        return tuple(self.feet[self.mean_temperatures.argmax()].tolist())


@dataclass(frozen=True, eq=False)
class WallHistory:
    """A wall at each of a run's times.

    `closure_time` is when it first closed, found between steps and remembered across restarts;
    None if it has not. It may have opened again since: see `closed`.
    """

    states: tuple[WallMeasures, ...]
    closure_time: float | None

    @property
    def closed(self) -> Mask:
        return np.array([state.closed for state in self.states])

    @property
    def thickness(self) -> Floats:
        return np.array([state.thickness for state in self.states])

    @property
    def mean_temperature(self) -> Floats:
        return np.array([state.mean_temperature for state in self.states])


@dataclass(frozen=True, eq=False)
class Field:
    """The ground at one moment. `triangles` are for `tricontourf`, and leave out pipes and excavations."""

    time: float
    nodes: Floats  # (nodes, coordinates)
    triangles: Ints  # (triangles, 3); none if the solver has no mesh
    temperature: Floats  # by node; the air's inside an excavation
    ice: Floats  # by node: the share of the water that is frozen
    velocity: Floats | None  # (triangles, 2): the filter velocity, where groundwater flows


@dataclass(frozen=True, eq=False)
class TimeStep:
    """What `stop` is shown: one row of a `ModelRun`."""

    time: float
    probes: Floats  # (probes,) °C
    power: Floats  # (pipes,) W/m
    walls: tuple[WallMeasures, ...]


@dataclass(frozen=True)
class Energy:
    """Heat in J/m over one run: `drawn` by the pipes should equal the sum of the others."""

    drawn: float
    released: float  # by the ground and structures, in cooling and freezing
    boundaries: float  # in through the domain's edges and excavation faces
    groundwater: float
    hydration: float

    @property
    def imbalance(self) -> float:
        """What is unaccounted for, as a share of the largest term."""
        sources = (self.released, self.boundaries, self.groundwater, self.hydration)
        return abs(self.drawn - sum(sources)) / max(abs(self.drawn), *map(abs, sources), 1.0)


@dataclass(frozen=True, eq=False)
class ModelRun:
    """Results at the start and after every step. The times asked for are among `times`."""

    times: Floats
    probes: Floats  # (times, probes) °C; a probe that has been dug out reads the air
    power: Floats  # (times, pipes) W/m drawn from the ground
    drawn: Floats  # (times,) J/m drawn by all pipes since time 0; use this rather than integrating `power`
    walls: tuple[WallHistory, ...]  # one for each of the model's walls; empty if they were not measured
    fields: tuple[Field, ...]  # at the times asked for that were reached, in rising order
    states: tuple[ModelState, ...]  # at those same times
    state: ModelState  # at the end
    energy: Energy
    stopped: bool  # `stop` ended it

    def index(self, time: float) -> int:
        """The row nearest to `time`."""
        return int(np.abs(self.times - time).argmin())
