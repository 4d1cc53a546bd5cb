"""Each triangle's share of the finite volumes round its corners, and of the conductances between them."""

from dataclasses import dataclass

import numpy as np

from frostwall.thermal import Floats
from frostwall.thermal.plane.cell_size import CellSizes
from frostwall.thermal.plane.geometry import cross, dot, length, nearest
from frostwall.thermal.plane.mesh import Mesh

NEXT, LAST = [1, 2, 0], [2, 0, 1]
"""The ends of the edge opposite each corner."""


@dataclass(frozen=True, eq=False)
class Cells:
    volumes: Floats  # (triangles, 3) by corner, m²
    conductances: Floats  # (triangles, 3) by opposite corner, for a conductivity of 1


def build_cells(mesh: Mesh, sizing: CellSizes) -> Cells:
    """Voronoi volumes and cotangent conductances, made exact near pipes for ln r and r².

    The flux of ln r through a face is the angle that it subtends at the pipe, so that angle over
    the difference in ln r is the exact conductance (Ding and Jeannin's near-well scheme). The
    volumes then move so that the Laplacian of r²/4 is exactly 1. A few nodes thus carry a pipe.
    """
    corners = mesh.nodes[mesh.triangles]
    start, end = corners[:, NEXT], corners[:, LAST]
    twice_area = cross(start - corners, end - corners)
    conductances = dot(start - corners, end - corners) / twice_area / 2
    quarter = conductances * dot(end - start, end - start) / 4
    volumes = quarter[:, NEXT] + quarter[:, LAST]
    if len(sizing.radii):
        pipe, distance = nearest(mesh.centres, sizing.centres)
        share = np.clip((1.1 - distance / sizing.reach) / 0.4, 0, 1)
        share[mesh.bores] = 0
        near = np.flatnonzero(share)
        a, b = (ends[near] - sizing.centres[pipe[near], None] for ends in (start, end))
        extra = share[near, None] * (_radial_conductance(a, b, conductances[near]) - conductances[near])
        conductances[near] += extra
        moved = extra * (dot(b, b) - dot(a, a)) / 4
        volumes[near] += moved[:, LAST] - moved[:, NEXT]
    return Cells(volumes, conductances)


def _radial_conductance(a: Floats, b: Floats, plain: Floats) -> Floats:
    """For edges from a to b, seen from the pipe's axis. A face runs from midpoint to circumcentre."""
    middle = (a + b) / 2
    centre = middle + plain[..., None] * (b - a)[..., ::-1] * [-1, 1]
    angle = np.arctan2(cross(middle, centre), dot(middle, centre))
    rise = np.log(length(b) / length(a))
    level = np.abs(rise) < 1e-6
    limit = plain * dot(a, a) / np.maximum(dot(middle, centre), 0.25 * dot(a, a))
    return np.where(level, limit, angle / np.where(level, 1, rise))
