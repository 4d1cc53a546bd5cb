"""All of a model that depends on shapes alone, and that its variations therefore share."""

import numpy as np

from frostwall.thermal import Floats
from frostwall.thermal.volume.cell_size import VolumeCellSizes, surfaces
from frostwall.thermal.volume.compiled import Fills, Singles
from frostwall.thermal.volume.description import Body, Volume
from frostwall.thermal.volume.ground_graph import GroundGraph
from frostwall.thermal.volume.layout import Layouts
from frostwall.thermal.volume.network import Network
from frostwall.thermal.volume.octree import Octree, interpolate
from frostwall.thermal.volume.opening import Opening, Rays
from frostwall.thermal.volume.schedule import value_at
from frostwall.thermal.volume.sinks import PipePieces


class Geometry:
    def __init__(self, volume: Volume, resolution: float) -> None:
        self._volume, self.resolution = volume, resolution
        self.grid = Octree(VolumeCellSizes(volume, resolution))
        self.layouts = Layouts(volume, self.grid)
        self.pieces = PipePieces(volume, self.layouts)
        self.probes = np.array(volume.probes, dtype=float).reshape(-1, 3)
        self.unspread = self.pieces.unspread(self.probes)
        self._rays = [Rays(wall.opening, self.layouts) for wall in volume.walls]
        self._openings: dict[int, list[Opening]] = {}

    def openings(self, time: float) -> list[Opening]:
        """Each wall's opening in the ground that the bodies built before `time` leave."""
        begun = [change for stage in self._volume.stages if stage.start < time for change in stage.changes]
        built = sum(isinstance(change, Body) for change in begun)
        if self._rays and built not in self._openings:
            graph = GroundGraph(self.layouts, self.layouts.at(time, dug=False), surfaces(self._volume))
            walls, edges = self._volume.walls, self._volume.domain.edges
            self._openings[built] = [
                Opening(*each, graph, edges) for each in zip(walls, self._rays, strict=True)
            ]
        return self._openings.get(built, [])

    def sample(
        self, network: Network, temperature: Singles, time: float, points: Floats
    ) -> tuple[Floats, Fills]:
        """The temperature at points (n, 3), which in air is the air's, and their fills."""
        values = interpolate(self.grid.tree, network.cells.near, network.solid, temperature, points)
        fills = self.layouts.at_points(points, time)
        airs = np.array([value_at(each, time) for each in network.surroundings])
        return np.where(self.layouts.solid[fills], values, airs[fills]), fills
