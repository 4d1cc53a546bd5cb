"""A meshed section, and runs on it."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from frostwall.thermal.arrays import Floats
from frostwall.thermal.checks import check_section, check_values
from frostwall.thermal.errors import BadSection
from frostwall.thermal.journal import Journal
from frostwall.thermal.results import Field, Run, Step
from frostwall.thermal.schedule import Schedule
from frostwall.thermal.section import Groundwater, Material, Patches, Point, Section
from frostwall.thermal.series import Series
from frostwall.thermal.stages import Geometry, Physics
from frostwall.thermal.state import State
from frostwall.thermal.stepper import Stepper

COARSE = 0.6
DEFAULT = 1.0
FINE = 2.0


class Model:
    """A section with its mesh, which is built once and serves runs of any length. It can be pickled.

    `resolution` divides both the cells' size and the time steps: `COARSE` for many runs, `FINE`
    for a reference. Raises `BadSection` or `TooLarge`.
    """

    def __init__(self, section: Section, resolution: float = DEFAULT) -> None:
        check_section(section, resolution)
        self.section = section
        self.resolution = resolution
        self._geometry = Geometry(section, resolution)
        self._patches = Patches()

    @property
    def nodes(self) -> Floats:
        """The mesh's points, (nodes, 2)."""
        return self._geometry.mesh.nodes

    def vary(
        self,
        *,
        materials: Mapping[str, Material] | None = None,
        ground_temperature: float | None = None,
        groundwater: Groundwater | None = None,
        heat_transfer: Sequence[float | None] | None = None,
        patches: Patches | None = None,
    ) -> "Model":
        """A model on the same mesh with other values, at next to no cost. What is left out stays.

        `materials` replaces those that it names; `heat_transfer` has one film coefficient a pipe.
        """
        section, varied = self.section, copy(self)
        pipes = section.pipes
        if heat_transfer is not None:
            if len(heat_transfer) != len(pipes):
                raise BadSection(f"There are {len(heat_transfer)} film coefficients for {len(pipes)} pipes.")
            pipes = [
                replace(pipe, heat_transfer=film) for pipe, film in zip(pipes, heat_transfer, strict=True)
            ]
        varied.section = replace(
            section,
            materials={**section.materials, **(materials or {})},
            ground_temperature=section.ground_temperature
            if ground_temperature is None
            else ground_temperature,
            groundwater=groundwater or section.groundwater,
            pipes=pipes,
        )
        check_values(varied.section)
        varied._patches = patches or self._patches
        for factors in vars(varied._patches).values():
            if factors is not None and not (factors.shape == (len(self.nodes),) and (factors > 0).all()):
                raise BadSection("Patches need one factor above zero for each of the model's nodes.")
        return varied

    def run(
        self,
        coolant: Series | Sequence[Series],
        until: float,
        *,
        start: State | None = None,
        times: Sequence[float] | Floats = (),
        walls: bool = True,
        progress: Callable[[float], None] | None = None,
        stop: Callable[[Step], bool] | None = None,
    ) -> Run:
        """Calculate from `start` (undisturbed ground at time 0 if left out) to the time `until`.

        `coolant` is one series for all pipes or one for each, in time since 0 also on a restart;
        give pipes that share a history the same object. Steps land on all `times` within the run,
        and a field and a state are kept there. `walls=False` saves measuring the walls.
        `progress` is told the share done, from 0 to 1. `stop` sees the start and every step, and
        ends the run by returning true. Raises `NotConverged`, `TooLarge` or `BadSection`.
        """
        schedule = Schedule(self.section, coolant)
        stepper = Stepper(self.section, self._patches, self._geometry, self.resolution, schedule)
        start = start or stepper.undisturbed()
        if start.mesh != self._geometry.checksum or len(start.closure_times) != len(self.section.walls):
            raise BadSection(
                "The saved state is of another geometry or resolution. Calculate from the start."
            )
        if not start.time <= until < np.inf:
            raise BadSection("A run must end at a finite time, and not before it starts.")
        return Journal(stepper, start, until, np.array(times, dtype=float), walls).run(progress, stop)

    def sample(self, fields: Sequence[Field], points: Sequence[Point] | Floats) -> Floats:
        """Temperatures (fields, points) anywhere in the domain. Probes are a little more exact."""
        mesh = self._geometry.mesh
        cell, weights = mesh.locate(np.array(points, dtype=float).reshape(-1, 2))
        built = [sum(stage.start < field.time for stage in self.section.stages) for field in fields]
        physics = {count: Physics(self.section, self._patches, self._geometry, count) for count in set(built)}
        values = [
            physics[count].sample(field.temperature, mesh.triangles[cell], weights)
            for field, count in zip(fields, built, strict=True)
        ]
        return np.reshape(values, (len(fields), len(cell)))
