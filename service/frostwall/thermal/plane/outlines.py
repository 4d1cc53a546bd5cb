"""Nodes along the domain's edges and the borders between materials.

A piece of line with no node inside its diametral circle is an edge of the Delaunay triangulation
(Gabriel's condition), so keeping those circles empty makes the mesh follow every border.
"""

import numpy as np
import shapely

from frostwall.thermal import Floats
from frostwall.thermal.plane.cell_size import CellSizes
from frostwall.thermal.plane.geometry import close_pairs, dot, length, polygon, segments_of
from frostwall.thermal.plane.section import PlaneSection

SNAP = 2e-3
"""Details below this share of the reach are not meshed."""
_ALIGNING_ROUNDS = 6


def borders(section: PlaneSection, sizing: CellSizes) -> Floats:
    """Straight pieces (pieces, 2, 2) of all outlines within the domain, cut where they cross."""
    lines = [sizing.box.boundary, *(polygon(area).boundary for area in section.areas())]
    parts = shapely.get_parts(shapely.union_all(shapely.intersection(lines, sizing.box)))
    merged = shapely.line_merge(shapely.multilinestrings(parts[shapely.length(parts) > 0]))
    return segments_of(shapely.simplify(merged, SNAP * sizing.reach / 4))


def divide(pieces: Floats, sizing: CellSizes, walls: Floats) -> Floats:
    """Cut the pieces down to the local cell size, and until no other line's node or pipe's is too near."""
    done = []
    smallest = sizing.radii.min(initial=sizing.reach)
    while len(pieces):
        middle, size = pieces.mean(axis=1), length(pieces[:, 1] - pieces[:, 0])
        depth = sizing.depth(np.maximum(sizing.distance(middle), smallest))
        across = np.abs(sizing.distance(pieces[:, 1]) - sizing.distance(pieces[:, 0]))
        long = (size > 1.2 * sizing.stretch * depth) | (across > 1.1 * depth)
        done.append(pieces[~long])
        pieces = _cut(pieces[long], middle[long])
    pieces = np.concatenate(done)
    for _ in range(_ALIGNING_ROUNDS):
        pieces, before = _align(pieces, walls, SNAP * sizing.reach), len(pieces)
        if len(pieces) == before:
            break
    return pieces


def _cut(pieces: Floats, at: Floats) -> Floats:
    return np.concatenate([np.stack([pieces[:, 0], at], axis=1), np.stack([at, pieces[:, 1]], axis=1)])


def _align(pieces: Floats, walls: Floats, snap: float) -> Floats:
    """Cut each piece opposite a node in its diametral circle: thin layers then get right-angled cells."""
    nodes = np.concatenate([pieces.reshape(-1, 2), walls])
    along = pieces[:, 1] - pieces[:, 0]
    size = length(along)
    piece, node = close_pairs(pieces.mean(axis=1), 0.499 * size - 2 * snap, nodes)
    share = dot(nodes[node] - pieces[piece, 0], along[piece]) / size[piece] ** 2
    central = np.argsort(np.abs(share - 0.5), kind="stable")
    piece, first = np.unique(piece[central], return_index=True)
    at = pieces[piece, 0] + share[central][first, None] * along[piece]
    return np.concatenate([np.delete(pieces, piece, axis=0), _cut(pieces[piece], at)])


def border_nodes(pieces: Floats, sizing: CellSizes) -> tuple[Floats, Floats]:
    """The pieces' ends on the domain's edge (its corners first), and those inside and clear of pipes."""
    points = np.unique(pieces.reshape(-1, 2), axis=0)
    low, high = np.reshape(sizing.box.bounds, (2, 2))
    snap = SNAP * sizing.reach
    points = np.where(points < low + snap, low, np.where(points > high - snap, high, points))
    sides = ((points == low) | (points == high)).sum(axis=1)
    inner = points[sides == 0]
    return np.concatenate([points[sides == 2], points[sides == 1]]), inner[sizing.clear_of_pipes(inner)]
