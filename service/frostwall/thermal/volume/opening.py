"""The ground that a wall protects, and the places on its surface at which the wall is measured."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from frostwall.thermal import Floats, Insulated, Ints, InvalidModel
from frostwall.thermal.volume.description import VolumeEdges, VolumeWall
from frostwall.thermal.volume.ground_graph import GroundGraph
from frostwall.thermal.volume.layout import Layouts
from frostwall.thermal.volume.shapes import Shape, frame

_SPACING = 1.5
"""Feet lie so many of the finest cells apart."""
_MOST_FEET = 20_000


class Rays:
    """Lines (n, 7: foot, normal, length to the domain's edge) from where the opening borders on ground."""

    def __init__(self, opening: Shape, layouts: Layouts) -> None:
        grid, shape = layouts.grid, opening.filled()
        start, end = shape.axis()
        axes, length = frame(start, end)
        area = shapely.Polygon(shape.rings()[0])
        spacing = max(_SPACING * grid.finest, np.sqrt((area.length * length + 2 * area.area) / _MOST_FEET))
        round_it = shapely.line_interpolate_point(area.exterior, _middles(area.length, spacing, 8))
        left, bottom, right, top = area.bounds
        u, v = np.meshgrid(left + _middles(right - left, spacing), bottom + _middles(top - bottom, spacing))
        cap = np.column_stack([u.ravel(), v.ravel()])[shapely.contains_xy(area, u, v).ravel()]
        rings = [(shapely.get_coordinates(round_it), at) for at in _middles(length, spacing)]
        local = [
            np.column_stack([ring, np.full(len(ring), at)]) for ring, at in (*rings, (cap, 0), (cap, length))
        ]
        feet = np.asarray(start) + np.concatenate(local) @ axes
        normals = np.column_stack(
            [shape.distance(feet + step) - shape.distance(feet - step) for step in 1e-3 * np.eye(3)]
        )
        normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-12)
        outside = feet + 0.02 * normals
        kept = ((outside > grid.low) & (outside < grid.high)).all(axis=1) & normals.any(axis=1)
        kept &= layouts.ground[layouts.at_points(outside, -np.inf)]
        if not kept.any():
            raise InvalidModel("The opening does not border on any ground in the domain.")
        feet, normals = feet[kept], normals[kept]
        room = np.where(normals > 0, grid.high - feet, feet - grid.low) / np.maximum(np.abs(normals), 1e-12)
        self.feet, self.rays = feet, np.column_stack([feet, normals, room.min(axis=1)])


def _middles(length: float, spacing: float, least: int = 1) -> Floats:
    count = max(least, round(length / spacing))
    return (np.arange(count) + 0.5) * length / count


class Opening:
    """An opening among the nodes of a `GroundGraph`."""

    def __init__(self, wall: VolumeWall, rays: Rays, graph: GroundGraph, edges: VolumeEdges) -> None:
        self.edge, self.feet, self.rays, self.graph = wall.edge, rays.feet, rays.rays, graph
        self.away = wall.opening.filled().distance(graph.points).astype(np.float32)
        """By node: its distance from the opening."""
        self.inside = graph.ground & (self.away < 0.25 * graph.grid.finest * graph.grid.scale[graph.cell])
        self.inside[graph.grid.locate(self.feet)] |= not self.inside.any()
        # An insulated edge that cuts through the opening is a plane of symmetry, and lets no water in.
        cut = graph.edge_sides[self.inside[graph.edge_cells]]
        mirrors = [
            side for side, edge in enumerate(edges.all()) if isinstance(edge, Insulated) and side in cut
        ]
        outer = ~np.isin(graph.edge_sides, mirrors if len(mirrors) < 6 else [])
        self.edge_nodes = graph.edge_cells[outer].astype(np.intp)
        self._tree = KDTree(self.feet)
        self._foot = np.full(len(graph.points), -1, dtype=np.intp)

    def nearest_feet(self, nodes: Ints) -> Ints:
        new = nodes[self._foot[nodes] < 0]
        self._foot[new] = self._tree.query(self.graph.points[new], eps=0.02)[1]
        return self._foot[nodes]
