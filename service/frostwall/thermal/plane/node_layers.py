"""Candidate nodes, in layers that follow the frost: rings round the pipes, then contours further out.

Each function gives rows of (x, y, room): a candidate gives way to any earlier node within its room.
"""

from itertools import product

import numpy as np
import shapely

from frostwall.thermal import Floats
from frostwall.thermal.plane.cell_size import CellSizes
from frostwall.thermal.plane.geometry import close_pairs, length, nearest

_ROOM = 0.55
_AROUND_PIPE = 8
_AROUND_REACH = 16
_AROUND_CONTOUR = 14
_SMALL_CORE = 50
_SEAM_PITCH = 0.1
_SEAM_STRETCH = 2.0
_SEAM_ALONG = 4
_PROBE_RINGS = ((0.3, 6, 0), (0.65, 10, 0.5), (1.15, 12, 0))


def _circles(sizing: CellSizes, radii: Floats, around: float) -> Floats:
    """Points (pipes, around, 2) on a circle round each pipe, the first facing its nearest neighbour."""
    count = max(6, 2 * round(around * sizing.resolution / 2))
    facing = np.arctan2(sizing.to_neighbour[:, 1], sizing.to_neighbour[:, 0])
    angle = facing[:, None] + np.arange(count) * (2 * np.pi / count)
    outwards = np.stack([np.cos(angle), np.sin(angle)], axis=2)
    return np.asarray(sizing.centres[:, None] + radii[:, None, None] * outwards)


def pipe_walls(sizing: CellSizes) -> Floats:
    return _circles(sizing, sizing.radii, _AROUND_PIPE)


def rings(sizing: CellSizes) -> Floats:
    levels = sizing.levels()
    rows = [np.empty((0, 3))]
    for level in levels[levels < sizing.reach] if len(sizing.radii) else ():
        around = _AROUND_PIPE if level < 0.35 * sizing.reach else _AROUND_REACH
        circles = _circles(sizing, np.full(len(sizing.radii), level), around)
        depth = min(float(sizing.depth(level)), 2 * np.pi * level / circles.shape[1])
        owner = np.repeat(np.arange(len(circles)), circles.shape[1])
        points = circles.reshape(-1, 2)
        own = (nearest(points, sizing.centres)[0] == owner) & (level > sizing.radii[owner] + 0.4 * depth)
        rows.append(np.column_stack([points[own], np.full(own.sum(), _ROOM * depth)]))
    return np.concatenate(rows)


def seams(sizing: CellSizes) -> Floats:
    """A fine, regular strip between neighbouring pipes, where the last gap closes."""
    centres = sizing.centres
    if len(centres) < 2:
        return np.empty((0, 3))
    within = np.maximum(2.5 * length(sizing.to_neighbour), 5 * sizing.reach)
    first, second = close_pairs(centres, within, centres)
    first, second = first[first != second], second[first != second]
    first, second = np.unique(np.sort([first, second], axis=0), axis=1)
    middle, half = (centres[first] + centres[second]) / 2, (centres[second] - centres[first]) / 2
    # Pipes are neighbours if no third is nearer to their midpoint than they are (Gabriel's graph).
    neighbours = nearest(middle, centres)[1] > 0.999 * length(half)
    middle, half = middle[neighbours], half[neighbours]
    across = half[:, ::-1] * [-1, 1]
    pitch = _SEAM_PITCH / sizing.resolution
    long, wide = round(_SEAM_ALONG * sizing.resolution), max(1, int(sizing.resolution))
    steps = product(sorted(range(-long, long + 1), key=abs), sorted(range(-wide, wide + 1), key=abs))
    points = (middle + pitch * (i * half + _SEAM_STRETCH * j * across) for i, j in steps)
    return np.concatenate([np.column_stack([each, _ROOM * pitch * length(half)]) for each in points])


def round_probes(sizing: CellSizes, probes: Floats) -> Floats:
    """A node on each probe and a finer patch round it, since the field is least exact at a passing front."""
    depth = sizing.depth(sizing.distance(probes))
    rows = [np.column_stack([probes, 0.15 * depth])]
    for radius, count, turn in _PROBE_RINGS:
        for angle in (np.arange(count) + turn) * (2 * np.pi / count):
            offset = radius * depth[:, None] * [np.cos(angle), np.sin(angle)]
            rows.append(np.column_stack([probes + offset, _ROOM * 2 * np.pi * radius / count * depth]))
    return np.concatenate(rows)


def contours(sizing: CellSizes) -> Floats:
    levels = sizing.levels()
    rows = [np.empty((0, 3))]
    pipes = shapely.buffer(shapely.points(sizing.centres), sizing.reach, quad_segs=6)
    faces = shapely.buffer(sizing.faces, 1e-3 * sizing.reach, quad_segs=1)
    area = shapely.union_all([*shapely.get_parts(pipes), faces])
    if area.is_empty:
        area = shapely.buffer(sizing.box.centroid, sizing.reach)
    reached = sizing.reach
    for level in levels[levels >= sizing.reach]:
        depth = float(sizing.depth(level))
        if level > reached:
            grown = shapely.buffer(area, level - reached, quad_segs=6)
            area = shapely.simplify(grown, 0.01 * depth, preserve_topology=False)
            reached = level
        if area.contains(sizing.box):
            break
        for part in shapely.get_parts(area):
            rows.append(_along(part.exterior, depth, sizing))
            for ring in part.interiors:
                if ring.length > _SMALL_CORE * depth * sizing.resolution:
                    rows.append(_along(ring, depth, sizing))
                    continue
                # A front that closes in on a shaft's core speeds up, and needs twice the layers.
                inner = shapely.get_rings(shapely.get_parts(shapely.Polygon(ring).buffer(-depth / 2)))
                rows += [_along(each, 0.6 * depth, sizing) for each in (ring, *inner)]
    return np.concatenate(rows)


def _along(ring: shapely.LinearRing, depth: float, sizing: CellSizes) -> Floats:
    corners = shapely.get_coordinates(ring)
    run = np.concatenate([[0], np.cumsum(length(np.diff(corners, axis=0)))])
    count = int(max(run[-1] / (sizing.stretch * depth), _AROUND_CONTOUR * sizing.resolution))
    at = np.arange(count) * (run[-1] / count)
    room = np.full(count, _ROOM * np.clip(run[-1] / count, 0.6 * depth, depth))
    return np.column_stack([np.interp(at, run, corners[:, 0]), np.interp(at, run, corners[:, 1]), room])
