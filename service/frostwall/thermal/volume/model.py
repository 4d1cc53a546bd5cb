"""A volume divided into cells, and runs on it."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy

import numpy as np

from frostwall.thermal import (
    DEFAULT,
    Field,
    Fixed,
    Floats,
    GroundwaterFlow,
    InvalidModel,
    Mask,
    Material,
    ModelRun,
    ModelState,
    Patches,
    Point,
    TemperatureSeries,
    TimeStep,
)
from frostwall.thermal.conditions import AirTemperatures
from frostwall.thermal.input_checks import check_patches
from frostwall.thermal.variation import with_values
from frostwall.thermal.volume.checks import check_values, check_volume
from frostwall.thermal.volume.description import Volume
from frostwall.thermal.volume.geometry import Geometry
from frostwall.thermal.volume.network import Network
from frostwall.thermal.volume.schedule import VolumeTemperatures
from frostwall.thermal.volume.state import VolumeState
from frostwall.thermal.volume.time_loop import VolumeTimeLoop


class VolumeModel:
    """The `ThermalModel` of a volume. Its cells are built once, and serve runs of any length.

    Power is in W for each whole pipe, and energy in J. A wall's feet lie on its opening's surface, wherever
    that borders on ground. A `Field` has no triangles and no velocity: draw slices with `sample`.
    """

    def __init__(self, volume: Volume, resolution: float = DEFAULT) -> None:
        check_volume(volume, resolution)
        self.volume = volume
        self.resolution = resolution
        self._geometry = Geometry(volume, resolution)
        self._patches = Patches()

    @property
    def nodes(self) -> Floats:
        return np.asarray(self._geometry.grid.centres)

    @property
    def cell_sizes(self) -> Floats:
        """(nodes, 3) m: the edges of the box of which each node is the centre."""
        return np.outer(self._geometry.grid.scale, self._geometry.grid.size)

    def vary(
        self,
        *,
        materials: Mapping[str, Material] | None = None,
        ground_temperature: float | None = None,
        groundwater: GroundwaterFlow | None = None,
        heat_transfer: Sequence[float | None] | None = None,
        patches: Patches | None = None,
        air: AirTemperatures | None = None,
    ) -> "VolumeModel":
        varied = copy(self)
        varied.volume = with_values(
            self.volume, materials, ground_temperature, groundwater, heat_transfer, air
        )
        check_values(varied.volume)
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
        own = self._geometry.grid.checksum, len(self.volume.walls)
        if start and not (isinstance(start, VolumeState) and (start.cells, len(start.closure_times)) == own):
            raise InvalidModel("The saved state is of another geometry or resolution. Start from time 0.")
        first = start.time if start else 0.0
        if not first <= until < np.inf:
            raise InvalidModel("A run must end at a finite time, and not before it starts.")
        schedule = VolumeTemperatures(self.volume, coolant)
        state = start if isinstance(start, VolumeState) else None
        loop = VolumeTimeLoop(self.volume, self._patches, self._geometry, schedule, state, walls)
        return loop.run(until, np.array(times, dtype=float), progress, stop)

    def sample(self, fields: Sequence[Field], points: Sequence[Point] | Floats) -> Floats:
        at, geometry = np.array(points, dtype=float).reshape(-1, 3), self._geometry
        values, network = np.empty((len(fields), len(at))), None
        for n, field in enumerate(fields):
            if network is None or network.key != geometry.layouts.key(field.time):
                network = Network(self.volume, self._patches, geometry.layouts, field.time)
            values[n] = geometry.sample(network, field.temperature.astype(np.float32), field.time, at)[0]
        return values

    def near_edge(self, distance: float) -> Mask:
        """A large cell counts if any of it is that near."""
        grid, held = self._geometry.grid, [edge == Fixed() for edge in self.volume.domain.edges.all()]
        faces = np.column_stack([grid.low, grid.high]).ravel()
        away = np.abs(self.nodes.repeat(2, axis=1) - faces) - self.cell_sizes.repeat(2, axis=1) / 2
        return np.asarray((away[:, held] < distance).any(axis=1))

    def outlines(self, time: float) -> list[Sequence[Point]]:
        return self.volume.outlines(time)
