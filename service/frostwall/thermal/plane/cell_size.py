"""How large the mesh's cells are, and where.

Heat spreads from the pipes and from faces, so the field is smoother the further it is from them.
Cells grow in proportion to that distance, which keeps the error even however long a run lasts.
"""

import numpy as np
import shapely

from frostwall.thermal import Floats, Mask
from frostwall.thermal.conditions import Convection, Fixed
from frostwall.thermal.plane.geometry import length, nearest, polygon
from frostwall.thermal.plane.section import PlaneDomain, PlaneSection

SIDES = ("left", "right", "bottom", "top")
_BESIDE_PIPE = 0.5  # depth of a cell as a share of its distance from the pipe
_BETWEEN_PIPES = 0.2  # the same as a share of the reach, where neighbouring frost bodies meet
_GROWTH = 0.14  # metres of depth gained for each metre further out
_FINER_IN_SEEPAGE = 1.3


def side_line(domain: PlaneDomain, side: str) -> shapely.LineString:
    (left, right), (bottom, top) = domain.x, domain.y
    x = {"left": (left, left), "right": (right, right)}.get(side, (left, right))
    y = {"bottom": (bottom, bottom), "top": (top, top)}.get(side, (bottom, top))
    return shapely.LineString(list(zip(x, y, strict=True)))


class CellSizes:
    """Cell sizes by `distance`: from the nearest pipe's axis, or from the nearest face plus the reach."""

    def __init__(self, section: PlaneSection, resolution: float) -> None:
        (left, right), (bottom, top) = section.domain.x, section.domain.y
        self.box = shapely.box(left, bottom, right, top)
        self.diagonal = float(np.hypot(right - left, top - bottom))
        self.centres = np.array([(pipe.x, pipe.y) for pipe in section.pipes], dtype=float).reshape(-1, 2)
        self.radii = np.array([pipe.radius for pipe in section.pipes], dtype=float)
        self.to_neighbour = _to_neighbour(self.centres)
        flowing = section.groundwater is not None and section.groundwater.velocity != 0
        self.resolution = resolution * (_FINER_IN_SEEPAGE if flowing else 1)
        self.stretch = 1.2 if flowing else 1.6
        """A cell's width over its depth: the field changes less along the wall than across it."""
        self.faces = shapely.intersection(shapely.union_all(_faces(section)), self.box)
        self.reach = min(0.4, min(right - left, top - bottom) / 5)
        """The mesh's length scale in m: half the usual pipe spacing, where neighbouring frost bodies meet."""
        if len(self.radii) > 1:
            self.reach = float(np.median(length(self.to_neighbour))) / 2
        if len(self.radii):
            radius = float(np.median(self.radii))
            self.reach = min(max(self.reach, 2 * radius), 20 * radius)

    def distance(self, points: Floats) -> Floats:
        distance = np.minimum(nearest(points, self.centres)[1], self.diagonal)
        if self.faces.is_empty:
            return distance
        return np.minimum(distance, shapely.distance(self.faces, shapely.points(points)) + self.reach)

    def clear_of_pipes(self, points: Floats) -> Mask:
        """Which of the points (points, 2) lie far enough outside every pipe to be nodes."""
        pipe, distance = nearest(points, self.centres)
        return distance > (1 + 0.15 / self.resolution) * (self.radii[pipe] if self.radii.size else 0.0)

    def depth(self, distance: Floats) -> Floats:
        """The size in m of a cell in the direction of the heat flow, at each `distance`."""
        outer = _BETWEEN_PIPES * self.reach + _GROWTH * np.maximum(distance - self.reach, 0)
        return np.minimum(_BESIDE_PIPE * distance, outer) / self.resolution

    def levels(self) -> Floats:
        """The distances at which layers of nodes lie. One of them is the reach."""
        levels = [self.reach]
        while levels[-1] < self.diagonal + self.reach:
            levels.append(levels[-1] + float(self.depth(np.array(levels[-1]))))
        while levels[0] > self.radii.min(initial=np.inf):
            inner = levels[0] - float(self.depth(np.array(levels[0]))) / 2
            levels.insert(0, levels[0] - float(self.depth(np.array(inner))))
        return np.array(levels)


def _to_neighbour(centres: Floats) -> Floats:
    """The vector from each pipe to the nearest other."""
    if len(centres) < 2:
        return np.zeros_like(centres)
    apart = length(centres[:, None] - centres[None])
    np.fill_diagonal(apart, np.inf)
    return np.asarray(centres[apart.argmin(axis=1)] - centres)


def _faces(section: PlaneSection) -> list[shapely.Geometry]:
    """Every line other than a pipe's wall at which the temperature is ever disturbed."""
    areas = [change for stage in section.stages for change in stage.changes]
    areas += [region for region in section.regions if region.temperature is not None]
    faces: list[shapely.Geometry] = [polygon(area).boundary for area in areas]
    for edges in [section.domain.edges, *(stage.edges for stage in section.stages if stage.edges)]:
        for side in SIDES:
            edge = getattr(edges, side)
            if isinstance(edge, Convection) or (isinstance(edge, Fixed) and edge.temperature is not None):
                faces.append(side_line(section.domain, side))
    return faces
