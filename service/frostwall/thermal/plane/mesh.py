"""The triangle mesh of a section, and finding points in it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from frostwall.thermal import Floats, Ints, InvalidModel
from frostwall.thermal.plane import node_layers, outlines
from frostwall.thermal.plane.cell_size import CellSizes
from frostwall.thermal.plane.checks import check_nodes
from frostwall.thermal.plane.geometry import close_pairs, cross, dot, length, thin
from frostwall.thermal.plane.section import PlaneSection


@dataclass(frozen=True, eq=False)
class Mesh:
    """A Delaunay triangulation of the whole domain, the pipes' insides included."""

    nodes: Floats  # (nodes, 2) m
    triangles: Ints  # (triangles, 3) anticlockwise
    neighbours: Ints  # the triangle opposite each corner; -1 at the domain's edge
    pipe_nodes: Ints  # (pipes, nodes on its wall)
    bores: Ints  # the triangles inside pipes
    borders: Floats  # the outlines of all materials and excavations, (pieces, 2, 2)

    @cached_property
    def corners(self) -> Floats:
        """(x and y, triangles, 3)"""
        return self.nodes.T.take(self.triangles, axis=1)

    @cached_property
    def centres(self) -> Floats:
        """(triangles, 2)"""
        return np.asarray((self.corners[..., 0] + self.corners[..., 1] + self.corners[..., 2]).T / 3)

    def locate(self, points: Floats) -> tuple[Ints, Floats]:
        """Each point's triangle and barycentric weights, by walking towards it from one nearby."""
        points = np.clip(points, self.nodes.min(axis=0), self.nodes.max(axis=0))
        cell, weights = self._nearby(points), np.empty((len(points), 3))
        x, y = self.corners
        walking = np.arange(len(points))
        for _ in range(len(self.triangles)):
            here = cell[walking]
            dx, dy = x[here] - points[walking, :1], y[here] - points[walking, 1:]
            areas = dx[:, [1, 2, 0]] * dy[:, [2, 0, 1]] - dx[:, [2, 0, 1]] * dy[:, [1, 2, 0]]
            weights[walking] = shares = areas / areas.sum(axis=1, keepdims=True)
            onward = self.neighbours[here, shares.argmin(axis=1)]
            outside = (shares.min(axis=1) < -1e-7) & (onward >= 0)
            walking = walking[outside]
            if not walking.size:
                break
            cell[walking] = onward[outside]
        return cell, weights

    def _nearby(self, points: Floats) -> Ints:
        """A triangle in the same square as each point, on the finest grid that has one."""
        low, span = self.nodes.min(axis=0), np.ptp(self.nodes, axis=0).max() * 1.001
        wanted, centres = (points - low) / span, (self.centres - low) / span
        cell = np.zeros(len(points), dtype=np.intp)
        for squares in (8, 32, 128, 512):
            grid = np.full((squares, squares), -1)
            grid[tuple((centres * squares).astype(np.intp).T)] = np.arange(len(centres))
            found = grid[tuple((wanted * squares).astype(np.intp).T)]
            cell = np.where(found < 0, cell, found)
        return cell


def build_mesh(section: PlaneSection, sizing: CellSizes) -> Mesh:
    walls = node_layers.pipe_walls(sizing)
    borders = outlines.borders(section, sizing)
    pieces = outlines.divide(borders, sizing, walls.reshape(-1, 2))
    rim, inner = outlines.border_nodes(pieces, sizing)
    fixed = np.concatenate([walls.reshape(-1, 2), rim, inner])
    count = walls.size // 2
    fixed = fixed[thin(fixed, np.full(len(fixed), outlines.SNAP * sizing.reach), count)]
    free = _free_nodes(section, sizing, pieces)
    nodes = np.concatenate([fixed, free[:, :2]])
    check_nodes(len(nodes) * 4 // 5)  # thinning takes a while, and drops less than a fifth
    nodes = nodes[thin(nodes, np.concatenate([np.zeros(len(fixed)), free[:, 2]]), len(fixed))]
    check_nodes(len(nodes))
    triangles, neighbours = triangulate(nodes, 1e-5 * sizing.reach)
    pipe = np.where(triangles < count, triangles // walls.shape[1], -1)
    bores = np.flatnonzero((pipe[:, 0] >= 0) & (pipe == pipe[:, :1]).all(axis=1))
    return Mesh(nodes, triangles, neighbours, np.arange(count).reshape(walls.shape[:2]), bores, borders)


def _free_nodes(section: PlaneSection, sizing: CellSizes, pieces: Floats) -> Floats:
    """Candidates (x, y, room) by precedence, inside the domain and clear of pipes and borders."""
    probes = node_layers.round_probes(sizing, np.array(section.probes, dtype=float).reshape(-1, 2))
    rings, contours = node_layers.rings(sizing), node_layers.contours(sizing)
    free = np.concatenate([node_layers.seams(sizing), probes, rings, contours])
    low, high = np.reshape(sizing.box.bounds, (2, 2))
    free = free[((free[:, :2] > low) & (free[:, :2] < high)).all(axis=1)]
    free = free[sizing.clear_of_pipes(free[:, :2])]
    _, crowding = close_pairs(pieces.mean(axis=1), 0.505 * length(pieces[:, 1] - pieces[:, 0]), free[:, :2])
    return np.asarray(np.delete(free, crowding, axis=0))


def triangulate(nodes: Floats, shake: float) -> tuple[Ints, Ints]:
    """Delaunay triangles (triangles, 3) of nodes that fill a rectangle, and the one opposite each corner.

    On 7,000 nodes GEOS takes 39 ms of CPU, and scipy's Qhull 46 ms after 0.33 s for its import. But GEOS goes
    wrong on points in line, so they are moved by up to `shake` metres, and Qhull stands by.
    """
    points = nodes - nodes.min(axis=0)
    size = points.max(axis=0)
    inside = ((points > 0) & (points < size)).all(axis=1, keepdims=True)
    shaken = points + shake * inside * np.sin(np.arange(points.size).reshape(-1, 2) ** 2.0)
    for method in (_by_geos, _by_qhull):
        triangles = method(shaken)
        a, b, c = points[triangles.T]
        turn = cross(b - a, c - a)
        triangles = np.where(turn[:, None] > 0, triangles, triangles[:, ::-1])
        whole = abs(np.abs(turn).sum() / 2 / size.prod() - 1) < 1e-9 and np.bincount(triangles.ravel()).all()
        if whole and (np.abs(turn) > 1e-9 * dot(b - a, b - a)).all():
            return triangles, _neighbours(triangles)
    raise InvalidModel(
        "The section could not be meshed. Look for outlines or pipes that all but touch, and part them."
    )


def _by_geos(points: Floats) -> Ints:
    # The third coordinate carries each point's index through.
    tagged = shapely.linestrings(np.column_stack([points, np.arange(len(points))]))
    try:
        corners = shapely.get_coordinates(shapely.delaunay_triangles(tagged), include_z=True)
    except shapely.errors.GEOSException:
        return _by_qhull(points)
    return corners[:, 2].astype(np.intp).reshape(-1, 4)[:, :3]


def _by_qhull(points: Floats) -> Ints:
    from scipy.spatial import Delaunay

    return Delaunay(points).simplices.astype(np.intp)


def _neighbours(triangles: Ints) -> Ints:
    first, second = triangles[:, [1, 2, 0]].ravel(), triangles[:, [2, 0, 1]].ravel()
    key = np.minimum(first, second) * (triangles.max() + 1) + np.maximum(first, second)
    order = np.argsort(key)
    shared = key[order[:-1]] == key[order[1:]]
    one, other = order[:-1][shared], order[1:][shared]
    neighbours = np.full(triangles.size, -1)
    neighbours[one], neighbours[other] = other // 3, one // 3
    return neighbours.reshape(-1, 3)
