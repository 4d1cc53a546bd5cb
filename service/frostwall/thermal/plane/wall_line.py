"""A wall's line: where the mesh's nodes lie relative to it, and its normals."""

import numpy as np
import shapely

from frostwall.thermal import Floats, Ints, InvalidModel
from frostwall.thermal.plane.cell_size import CellSizes
from frostwall.thermal.plane.geometry import cross, crossings, dot, length, nearest, segments_of
from frostwall.thermal.plane.mesh import Mesh
from frostwall.thermal.plane.section import PlaneWall

_FACING = 0.72  # cosine: the opposite side runs back within 44°, unlike the legs of a corner or a zigzag
_CLEAR = 1.0  # m


class WallLine:
    """`station` runs along it and `offset` to its left, which for a closed line is the inside."""

    def __init__(self, wall: PlaneWall, mesh: Mesh, sizing: CellSizes) -> None:
        self.closed, self.edge, self.sizing = wall.closed, wall.edge, sizing
        corners = np.array([*wall.line, wall.line[0]] if wall.closed else wall.line, dtype=float)
        corners = corners[np.concatenate([[True], length(np.diff(corners, axis=0)) > 1e-9])]
        clockwise = cross(corners[:-1] - corners[0], corners[1:] - corners[0]).sum() < 0
        self.corners = corners[::-1] if wall.closed and clockwise else corners
        self.along = np.diff(self.corners, axis=0)
        self.run = np.concatenate([[0], np.cumsum(length(self.along))])
        self.length = float(self.run[-1])
        self.spacing = 0.6 * sizing.reach
        self.touch = 0.05 * sizing.reach
        left = self.along[:, ::-1] * [-1, 1] / length(self.along)[:, None]
        ends = (left[-1:], left[:1]) if wall.closed else (left[:1], left[-1:])
        bisectors = np.concatenate([ends[0], left]) + np.concatenate([left, ends[1]])
        self.bisectors = bisectors / np.maximum(length(bisectors), 1e-12)[:, None]
        self.left = left
        self.station, self.offset = self.project(mesh.nodes)
        self.beside = np.full(len(mesh.nodes), True)
        if not wall.closed:
            # Water that goes round the end of an open wall has not crossed it.
            self.beside = (self.station > 1e-9) & (self.station < self.length - 1e-9)
        extents = [np.max(sign * self.offset[self.beside], initial=0) for sign in (1, -1)]
        if min(extents) <= 0:
            raise InvalidModel("A wall's line must run inside the domain, with ground on both sides.")
        self.bank = np.minimum(0.8 * np.array(extents), max(self.length / 4, 4 * sizing.reach))
        clear = max(4 * sizing.reach, _CLEAR)
        self.astray = np.abs(self.offset) > clear
        """The nodes that are well off the line and not among pipes: frost beyond them is not this wall."""
        self.astray[self.astray] = nearest(mesh.nodes[self.astray], sizing.centres)[1] > clear

    def point_at(self, stations: Floats) -> Floats:
        return np.column_stack([np.interp(stations, self.run, axis) for axis in self.corners.T])

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        """Each point's station and offset, from the nearest point on the line."""
        marks = np.unique(np.concatenate([self.run, np.arange(0, self.length, 2 * self.spacing)]))
        mark = marks[nearest(points, self.point_at(marks))[0]]
        best, station, offset = np.full((3, len(points)), np.inf)
        count = len(self.along)
        for side in ("left", "right"):
            piece = np.searchsorted(self.run, mark, side) - 1
            piece = piece % count if self.closed else np.clip(piece, 0, count - 1)
            along, relative = self.along[piece], points - self.corners[piece]
            share = np.clip(dot(relative, along) / dot(along, along), 0, 1)
            away = relative - share[:, None] * along
            nearer = (distance := length(away)) < best
            best = np.minimum(best, distance)
            station = np.where(nearer, self.run[piece] + share * length(along), station)
            offset = np.where(nearer, np.copysign(distance, dot(away, self._normal(piece, share))), offset)
        return station, offset

    def _normal(self, piece: Ints, share: Floats) -> Floats:
        corner = self.bisectors[piece + (share > 0.5)]
        return np.asarray(np.where((np.abs(share - 0.5) > 0.5 - 1e-6)[:, None], corner, self.left[piece]))

    def normals(self) -> tuple[Floats, Floats, Floats]:
        """Feet, directions, and how far each may run backwards and forwards.

        There is one at each corner and pipe, and at least one midway between. A normal ends at the
        domain's edge, or halfway to a part of the line that faces it: a solid core is not counted twice.
        """
        station, offset = self.project(self.sizing.centres)
        marks = np.sort(np.concatenate([self.run, station[np.abs(offset) < 4 * self.sizing.reach]]))
        marks = marks[np.concatenate([[True], np.diff(marks) > 0.05 * self.spacing])]
        # Gaps wider than the usual two reaches govern, and get more.
        halves = np.ceil(np.diff(marks) * self.sizing.resolution / (2.1 * self.sizing.reach)).astype(int)
        spans = zip(marks[:-1], marks[1:], halves, strict=True)
        stations = np.concatenate([np.linspace(a, b, 2 * n, endpoint=False) for a, b, n in spans] or [marks])
        stations = stations if self.closed else np.append(stations, self.length)
        piece = np.minimum(np.searchsorted(self.run, stations, "right"), len(self.along)) - 1
        feet = self.point_at(stations)
        directions = self._normal(piece, (stations - self.run[piece]) / np.diff(self.run)[piece])
        inside = shapely.intersects_xy(self.sizing.box, *feet.T)
        feet, directions = feet[inside], directions[inside]
        own = crossings(feet, directions, np.stack([self.corners[:-1], self.corners[1:]], axis=1)) / 2
        own[directions @ self.left.T > -_FACING] = np.nan
        rim = crossings(feet, directions, segments_of(self.sizing.box.boundary))
        ends = np.concatenate([np.where(np.abs(own) > 1e-4 * self.spacing, own, np.nan), rim], axis=1)
        far = self.sizing.diagonal
        limits = [np.max(ends, 1, where=ends < 0, initial=-far), np.min(ends, 1, where=ends > 0, initial=far)]
        return feet, directions, np.array(limits)
