"""What a run gives back. All of it can be pickled."""

from dataclasses import dataclass

import numpy as np

from frostwall.thermal.arrays import Floats, Ints, Mask
from frostwall.thermal.section import Point
from frostwall.thermal.state import State


@dataclass(frozen=True, eq=False)
class WallState:
    """A wall at one moment. The arrays have one value for each normal to its line, standing at `feet`.

    Thickness is the unbroken length of ground colder than the wall's edge. Excavated ground and
    unfrozen salty ground never count, nor do structures except where the wall ends on one. Where
    there is none, the thickness is 0 and the mean temperature is the foot's, or the edge's if warmer.
    """

    closed: bool
    openings: tuple[Point, ...]  # the middle of each stretch of the line that an unfrozen path crosses
    feet: Floats
    thicknesses: Floats
    mean_temperatures: Floats

    @property
    def thickness(self) -> float:
        return float(self.thicknesses.min())

    @property
    def mean_temperature(self) -> float:
        return float(self.mean_temperatures.max())

    @property
    def thinnest_at(self) -> Point:
        x, y = self.feet[self.thicknesses.argmin()]
        return float(x), float(y)

    @property
    def warmest_at(self) -> Point:
        x, y = self.feet[self.mean_temperatures.argmax()]
        return float(x), float(y)


@dataclass(frozen=True, eq=False)
class WallHistory:
    """A wall at each of a run's times.

    `closure_time` is when it first closed, found between steps and remembered across restarts;
    None if it has not. It may have opened again since: see `closed`.
    """

    states: tuple[WallState, ...]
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
    """The section at one moment, ready for `tricontourf`. `triangles` leaves out pipes and excavations."""

    time: float
    nodes: Floats  # (nodes, 2)
    triangles: Ints  # (triangles, 3)
    temperature: Floats  # by node; the air's inside an excavation
    ice: Floats  # by node: the share of the water that is frozen
    velocity: Floats | None  # (triangles, 2): the filter velocity, where groundwater flows


@dataclass(frozen=True, eq=False)
class Step:
    """What `stop` is shown: one row of a `Run`."""

    time: float
    probes: Floats
    power: Floats
    walls: tuple[WallState, ...]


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
class Run:
    """Results at the start and after every step. The times asked for are among `times`."""

    times: Floats
    probes: Floats  # (times, probes) °C; a probe that has been dug out reads the air
    power: Floats  # (times, pipes) W/m drawn from the ground
    drawn: Floats  # (times,) J/m drawn by all pipes since time 0; use this rather than integrating `power`
    walls: tuple[WallHistory, ...]  # as in `Section.walls`; empty if they were not measured
    fields: tuple[Field, ...]  # at the times asked for that were reached, in rising order
    states: tuple[State, ...]  # at those same times
    state: State  # at the end
    energy: Energy
    stopped: bool  # `stop` ended it

    def index(self, time: float) -> int:
        """The row nearest to `time`."""
        return int(np.abs(self.times - time).argmin())
