"""Small geometric tools on arrays of points."""

import numpy as np
import shapely
from numpy.typing import NDArray

from frostwall.thermal import Floats, Ints, Mask
from frostwall.thermal.plane.section import PlaneExcavation, Region


def cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def dot(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1]


def length(a: Floats) -> Floats:
    return np.sqrt(dot(a, a))


def polygon(area: Region | PlaneExcavation) -> shapely.Polygon:
    return shapely.Polygon(area.outline, area.holes)


def nearest(points: Floats, targets: Floats) -> tuple[Ints, Floats]:
    """The nearest of a few targets to each point, and its distance."""
    index = np.zeros(len(points), dtype=np.intp)
    if not len(targets):
        return index, np.full(len(points), np.inf)
    # Survey coordinates are large, and their squares would swallow the millimetres.
    points, targets = points - targets[0], targets - targets[0]
    offset, rows = dot(targets, targets) / 2, max(1, 200_000 // len(targets))
    for start in range(0, len(points), rows):
        index[start : start + rows] = (offset - points[start : start + rows] @ targets.T).argmin(axis=1)
    return index, length(points - targets[index])


def close_pairs(points: Floats, reach: Floats, others: Floats) -> tuple[Ints, Ints]:
    """All index pairs of a point and one of `others` within that point's reach."""
    low, high = points - reach[:, None], points + reach[:, None]
    # The tree compares bounding boxes, and a diagonal is the cheapest shape that has one.
    boxes = np.asarray(shapely.linestrings(np.stack([low, high], axis=1)))
    first, second = shapely.STRtree(np.asarray(shapely.points(others))).query(boxes)
    close = length(points[first] - others[second]) < reach[first]
    return first[close], second[close]


def thin(points: Floats, room: Floats, fixed: int = 0) -> Mask:
    """Keep each point unless an earlier kept one is within its `room`. The first `fixed` all stay."""
    later, earlier = close_pairs(points[fixed:], room[fixed:], points)
    later += fixed
    clash = earlier < later
    keep = [True] * len(points)
    for point, rival in zip(later[clash].tolist(), earlier[clash].tolist(), strict=True):
        if keep[rival]:
            keep[point] = False
    return np.array(keep)


def segments_of(lines: shapely.Geometry | NDArray[np.object_]) -> Floats:
    """The straight pieces of some lines, as (pieces, 2 ends, 2)."""
    points, line = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    return np.asarray(np.stack([points[:-1], points[1:]], axis=1)[line[:-1] == line[1:]])


def crossings(origins: Floats, directions: Floats, segments: Floats) -> Floats:
    """How far along each ray, forwards or backwards, it meets each segment; NaN where it does not."""
    along = segments[:, 1] - segments[:, 0]
    to_start = segments[None, :, 0] - origins[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        slant = cross(directions[:, None], along[None])
        share = cross(to_start, directions[:, None]) / slant
        return np.where((share > -1e-9) & (share < 1 + 1e-9), cross(to_start, along[None]) / slant, np.nan)


def components(count: int, first: Ints, second: Ints) -> Ints:
    """Label the connected parts of a graph by hooking and pointer jumping (Shiloach and Vishkin)."""
    label = np.arange(count)
    while first.size:
        np.minimum.at(label, np.maximum(first, second), np.minimum(first, second))
        while not np.array_equal(jumped := label.take(label), label):
            label = jumped
        first, second = label[first], label[second]
        apart = first != second
        first, second = first[apart], second[apart]
    return label
