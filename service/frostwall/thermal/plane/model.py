"""A meshed section, and runs on it."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy

import numpy as np

from frostwall.thermal.arrays import Floats, Mask, Point
from frostwall.thermal.conditions import AirTemperatures, Fixed
from frostwall.thermal.errors import InvalidModel
from frostwall.thermal.input_checks import check_patches
from frostwall.thermal.materials import GroundwaterFlow, Material, Patches
from frostwall.thermal.plane.cell_size import SIDES
from frostwall.thermal.plane.checks import check_section, check_values
from frostwall.thermal.plane.schedule import PlaneTemperatures
from frostwall.thermal.plane.section import PlaneSection
from frostwall.thermal.plane.stages import MeshedSection, StagePhysics
from frostwall.thermal.plane.state import PlaneState
from frostwall.thermal.plane.stepper import Stepper
from frostwall.thermal.plane.time_loop import TimeLoop
from frostwall.thermal.protocol import DEFAULT
from frostwall.thermal.results import Field, ModelRun, ModelState, TimeStep
from frostwall.thermal.series import TemperatureSeries
from frostwall.thermal.variation import with_values


class PlaneModel:
    """The `ThermalModel` of a plane section. Its mesh is built once, and serves runs of any length."""

    def __init__(self, section: PlaneSection, resolution: float = DEFAULT) -> None:
        check_section(section, resolution)
        self.section = section
        self.resolution = resolution
        self._geometry = MeshedSection(section, resolution)
        self._patches = Patches()

    @property
    def nodes(self) -> Floats:
        return self._geometry.mesh.nodes

    def vary(
        self,
        *,
        materials: Mapping[str, Material] | None = None,
        ground_temperature: float | None = None,
        groundwater: GroundwaterFlow | None = None,
        heat_transfer: Sequence[float | None] | None = None,
        patches: Patches | None = None,
        air: AirTemperatures | None = None,
    ) -> "PlaneModel":
        varied = copy(self)
        varied.section = with_values(
            self.section, materials, ground_temperature, groundwater, heat_transfer, air
        )
        check_values(varied.section)
        varied._patches = patches or self._patches
        check_patches(varied._patches, len(self.nodes))
        return varied

    def run(
        self,
        coolant: TemperatureSeries | Sequence[TemperatureSeries],
        until: float,
        *,
        start: ModelState | None = None,
        times: Sequence[float] | Floats = (),
        walls: bool = True,
        progress: Callable[[float], None] | None = None,
        stop: Callable[[TimeStep], bool] | None = None,
    ) -> ModelRun:
        schedule = PlaneTemperatures(self.section, coolant)
        stepper = Stepper(self.section, self._patches, self._geometry, self.resolution, schedule)
        start = start or stepper.undisturbed()
        own = self._geometry.checksum, len(self.section.walls)
        if not isinstance(start, PlaneState) or (start.mesh, len(start.closure_times)) != own:
            raise InvalidModel("The saved state is of another geometry or resolution. Start from time 0.")
        if not start.time <= until < np.inf:
            raise InvalidModel("A run must end at a finite time, and not before it starts.")
        return TimeLoop(stepper, start, until, np.array(times, dtype=float), walls).run(progress, stop)

    def sample(self, fields: Sequence[Field], points: Sequence[Point] | Floats) -> Floats:
        mesh = self._geometry.mesh
        cell, weights = mesh.locate(np.array(points, dtype=float).reshape(-1, 2))
        built = [sum(stage.start < field.time for stage in self.section.stages) for field in fields]
        physics = {n: StagePhysics(self.section, self._patches, self._geometry, n) for n in set(built)}
        corners = mesh.triangles[cell]
        values = [physics[built[i]].sample(f.temperature, corners, weights) for i, f in enumerate(fields)]
        return np.reshape(values, (len(fields), len(cell)))

    def near_edge(self, distance: float) -> Mask:
        domain = self.section.domain
        held = [getattr(domain.edges, side) == Fixed() for side in SIDES]
        away = np.abs(self.nodes[:, [0, 0, 1, 1]] - [*domain.x, *domain.y])
        return np.asarray((away[:, held] < distance).any(axis=1))

    def outlines(self, time: float) -> list[Sequence[Point]]:
        return self.section.outlines(time)
