"""Delaunay triangulation of points that fill a rectangle.

GEOS does it as fast as Qhull and saves importing scipy, but goes wrong on rows of points that are
in line to within rounding. So the points are shaken a little, and the result is checked.
"""

import numpy as np
import shapely

from frostwall.thermal.arrays import Floats, Ints
from frostwall.thermal.errors import BadSection
from frostwall.thermal.geometry import cross, dot


def triangulate(nodes: Floats, shake: float) -> tuple[Ints, Ints]:
    """Anticlockwise triangles, and the one opposite each corner (-1 for none)."""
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
    raise BadSection(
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
