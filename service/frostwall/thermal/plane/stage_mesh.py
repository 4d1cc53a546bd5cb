"""What fills each triangle during one stage, and the network of volumes and links that follows.

A *part* is the share of a node's volume that lies in one fill. Nodes on a border have several,
at one temperature, each with its own freezing curve and its own Kirchhoff potential.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from frostwall.thermal import Floats, Ints, Mask, totals
from frostwall.thermal.conditions import Convection, EdgeCondition
from frostwall.thermal.plane.cell_size import SIDES
from frostwall.thermal.plane.cells import LAST, NEXT, Cells
from frostwall.thermal.plane.geometry import length, polygon
from frostwall.thermal.plane.mesh import Mesh
from frostwall.thermal.plane.section import PlaneExcavation, PlaneSection, Region
from frostwall.thermal.plane.stencil import Stencil

BORE = -1
"""In place of a fill: inside a pipe. Excavations count down from -2."""


@dataclass(frozen=True)
class Fill:
    material: str
    temperature: float | None = None
    placed: float | None = None  # when; None for what is there from the start


@dataclass(frozen=True, eq=False)
class Face:
    """The nodes under one boundary condition, with the length of boundary that each stands for."""

    condition: EdgeCondition
    nodes: Ints
    lengths: Floats
    side: str | None = None


class StageMesh:
    """The section once `built` stages are done. It holds geometry only, no material values."""

    def __init__(self, section: PlaneSection, mesh: Mesh, cells: Cells, built: int) -> None:
        self.mesh = mesh
        self.size = len(mesh.nodes)
        self.fills = [Fill(section.soil)]
        self.airs: list[Convection] = []
        self.shapes: list[tuple[shapely.Polygon, int]] = []
        self.cell_fill = np.zeros(len(mesh.triangles), dtype=np.intp)
        self.edges = section.domain.edges
        self._paint(section, built)
        self.solid = self.cell_fill >= 0
        self.triangles = mesh.triangles[self.solid]
        keys = self.cell_fill[self.solid, None] * self.size + self.triangles
        self.part_key, corner_part = np.unique(keys.ravel(), return_inverse=True)
        self.part_fill, self.part_node = np.divmod(self.part_key, self.size)
        self.corner_part = corner_part.reshape(-1, 3)
        self.active: Mask = np.bincount(self.part_node, minlength=self.size) > 0
        self.uniform = np.array_equal(self.part_node, np.arange(self.size))
        self.volumes = self._volumes(cells.volumes[self.solid])
        self._link(cells.conductances[self.solid])
        self.faces = self._faces(section)

    def by_node(self, values: Floats) -> Floats:
        """Add up the parts of each node."""
        return values if self.uniform else totals(self.part_node, values, self.size)

    def by_part(self, values: Floats) -> Floats:
        return values if self.uniform else values[self.part_node]

    def _paint(self, section: PlaneSection, built: int) -> None:
        x, y = self.mesh.centres.T

        def cover(area: Region | PlaneExcavation, time: float | None) -> None:
            if isinstance(area, PlaneExcavation):
                self.airs.append(area.air)
                index = BORE - len(self.airs)
            else:
                fill = Fill(area.material, area.temperature, time)
                if fill not in self.fills:
                    self.fills.append(fill)
                index = self.fills.index(fill)
            self.shapes.append((shape := polygon(area), index))
            self.cell_fill[shapely.contains_xy(shape, x, y)] = index

        for region in section.regions:
            cover(region, None)
        for stage in section.stages[:built]:
            self.edges = stage.edges or self.edges
            self.airs = [stage.air or air for air in self.airs]
            for change in stage.changes:
                cover(change, stage.start)
        self.painted = self.cell_fill.copy()
        self.cell_fill[self.mesh.bores] = BORE

    def _volumes(self, shares: Floats) -> Floats:
        """Beside a very obtuse triangle a Voronoi volume can vanish: keep a floor, and the total."""
        voronoi = totals(self.corner_part.ravel(), shares.ravel())
        thirds = totals(self.corner_part.ravel(), np.repeat(shares.sum(axis=1) / 3, 3))
        return np.asarray(np.maximum(voronoi, 0.1 * thirds))

    def _link(self, conductances: Floats) -> None:
        """One link for each mesh edge and fill beside it. The stencil holds it twice, once from each end."""
        a, b = self.corner_part[:, NEXT].ravel(), self.corner_part[:, LAST].ravel()
        keys, link = np.unique(np.minimum(a, b) * len(self.part_node) + np.maximum(a, b), return_inverse=True)
        self.link_parts: Ints = np.array(np.divmod(keys, len(self.part_node)))
        self.link_nodes: Ints = self.part_node[self.link_parts]
        self.conductances = totals(link, conductances.ravel())
        self.stencil = Stencil(self.size, self.link_nodes.ravel(), self.link_nodes[::-1].ravel())
        self.slot_part = self.stencil.spread_indices(self.link_parts[::-1].ravel())

    def _faces(self, section: PlaneSection) -> list[Face]:
        nodes, beyond = self.mesh.nodes, self.mesh.neighbours[self.solid]
        ends = np.stack([self.triangles[:, NEXT], self.triangles[:, LAST]], axis=2)

        def face(condition: EdgeCondition, pairs: Ints, side: str | None = None) -> Face:
            members, index = np.unique(pairs.ravel(), return_inverse=True)
            halves = np.repeat(length(nodes[pairs[:, 0]] - nodes[pairs[:, 1]]) / 2, 2)
            return Face(condition, members, totals(index, halves), side)

        rim, bounds = ends[beyond < 0], (*section.domain.x, *section.domain.y)
        faces = [
            face(getattr(self.edges, side), rim[(nodes[rim, i // 2] == bounds[i]).all(axis=1)], side)
            for i, side in enumerate(SIDES)
        ]
        behind = np.where(beyond < 0, 0, self.cell_fill[beyond])
        faces += [face(air, ends[behind == BORE - 1 - i]) for i, air in enumerate(self.airs)]
        return [each for each in faces if each.nodes.size]
