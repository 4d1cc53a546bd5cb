"""The ground that a wall protects, and the places on its surface at which the wall is measured."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from frostwall.thermal import Fixed, Floats, Ints, InvalidModel
from frostwall.thermal.volume.description import VolumeEdges, VolumeWall
from frostwall.thermal.volume.ground_graph import GroundGraph
from frostwall.thermal.volume.layout import Layouts
from frostwall.thermal.volume.shapes import Shape, frame

_SPACING = 0.25
"""The metres between feet. It is the same at all resolutions, since the mean temperature depends on it."""
_JOINT = 0.1
"""The metres from a structure at which the last foot before it stands."""
_MOST_FEET = 20_000
_FURTHEST = 4.0
"""Structures in a ray's way are looked for within so many metres."""


class Rays:
    """Lines from where the opening borders on ground, along its normals: see `follow_rays`."""

    def __init__(self, opening: Shape, layouts: Layouts) -> None:
        self._layouts, grid, shape = layouts, layouts.grid, opening.filled()
        feet = self._feet(shape)
        normals = _normals(shape, feet)
        kept = self._layouts.in_ground(feet + 0.02 * normals) & normals.any(axis=1)
        kept &= ((feet + 0.02 * normals > grid.low) & (feet + 0.02 * normals < grid.high)).all(axis=1)
        if not kept.any():
            raise InvalidModel("The opening does not border on any ground in the domain.")
        feet, normals = feet[kept], normals[kept]
        room = np.where(normals > 0, grid.high - feet, feet - grid.low) / np.maximum(np.abs(normals), 1e-12)
        out = np.arange(_JOINT, _FURTHEST, _JOINT)
        free = self._layouts.in_ground(feet[:, None] + out[:, None] * normals[:, None])
        in_ground = np.where(free.all(axis=1), 1e9, out[free.argmin(axis=1)] - _JOINT / 2)
        starts = feet + 1e-5 * normals  # off a cell's face, so that a mirrored site has the same means
        self.feet, self.rays = feet, np.column_stack([starts, normals, room.min(axis=1), in_ground])

    def _feet(self, shape: Shape) -> Floats:
        """In rows along the sides, with one more wherever a row meets a structure, and on both ends."""
        start, end = shape.axis()
        axes, length = frame(start, end)
        area = shapely.Polygon(shape.rings()[0])
        spacing = max(_SPACING, np.sqrt((area.length * length + 2 * area.area) / _MOST_FEET))
        round_it = shapely.line_interpolate_point(area.exterior, _middles(area.length, spacing, 8))
        ring = np.asarray(start) + shapely.get_coordinates(round_it) @ axes[:2]
        outside = ring + 0.02 * _normals(shape, ring + length / 2 * axes[2])
        fine, rows = _middles(length, spacing / 12), _middles(length, spacing)
        ground = self._layouts.in_ground(outside[:, None] + fine[:, None] * axes[2])
        row, before = np.nonzero(ground[:, 1:] != ground[:, :-1])
        joints = (fine[before] + fine[before + 1]) / 2
        kept = np.ones((len(ring), len(rows)), dtype=bool)
        np.logical_and.at(kept, row, np.abs(rows - joints[:, None]) > 1.5 * _JOINT)
        last = np.clip(joints + np.where(ground[row, before], -_JOINT, _JOINT), fine[0], fine[-1])
        left, bottom, right, top = area.bounds
        u, v = np.meshgrid(left + _middles(right - left, spacing), bottom + _middles(top - bottom, spacing))
        cap = np.column_stack([u.ravel(), v.ravel()])[shapely.contains_xy(area, u, v).ravel()] @ axes[:2]
        sides = (ring[:, None] + rows[:, None] * axes[2])[kept]
        return np.concatenate([sides, ring[row] + last[:, None] * axes[2], cap + start, cap + end])


def _normals(shape: Shape, points: Floats) -> Floats:
    slopes = np.column_stack(
        [shape.distance(points + step) - shape.distance(points - step) for step in 1e-3 * np.eye(3)]
    )
    return np.asarray(slopes / np.maximum(np.linalg.norm(slopes, axis=1, keepdims=True), 1e-12))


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
        # No water comes in through a plane of symmetry or a ground surface that the opening reaches.
        cut = graph.edge_sides[self.inside[graph.edge_cells]]
        dry = [side for side, edge in enumerate(edges.all()) if not isinstance(edge, Fixed) and side in cut]
        outer = ~np.isin(graph.edge_sides, dry if len(dry) < 6 else [])
        self.edge_nodes = graph.edge_cells[outer].astype(np.intp)
        self.on_edge = np.zeros(len(graph.points), dtype=bool)
        self.on_edge[self.edge_nodes] = True
        self.inside_nodes = np.flatnonzero(self.inside)
        self.least_away = (self.away - 2 * graph.grid.finest * graph.grid.scale[graph.cell]).astype(
            np.float32
        )
        """By node: none of its neighbours is nearer to the opening."""
        self._tree = KDTree(self.feet)
        self._foot = np.full(len(graph.points), -1, dtype=np.intp)

    def nearest_feet(self, nodes: Ints) -> Ints:
        new = nodes[self._foot[nodes] < 0]
        self._foot[new] = self._tree.query(self.graph.points[new], eps=0.02)[1]
        return self._foot[nodes]
