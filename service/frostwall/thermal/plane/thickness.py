"""A wall's thickness and mean temperature along the normals to its line."""

import numpy as np
import shapely

from frostwall.thermal import Floats
from frostwall.thermal.plane.enthalpy import GroundProperties
from frostwall.thermal.plane.geometry import crossings, nearest
from frostwall.thermal.plane.mesh import Mesh
from frostwall.thermal.plane.wall_line import WallLine


class Samples:
    """Points along each normal, as dense as the mesh, and exactly on every border between materials."""

    def __init__(self, line: WallLine, mesh: Mesh) -> None:
        self.line = line
        self.feet, directions, limits = line.normals()
        levels = line.sizing.levels()
        halfway = (levels[1:] + levels[:-1])[levels[1:] < 8 * line.sizing.reach] / 2
        offsets = np.concatenate([[0], levels, halfway])
        at = np.tile(np.concatenate([-offsets[1:], offsets]), (len(self.feet), 1))
        borders = np.sort(crossings(self.feet, directions, mesh.borders), axis=1)
        most = np.isfinite(borders).sum(axis=1).max()
        borders = np.nan_to_num(borders[:, :most], nan=line.sizing.diagonal)
        at = np.sort(np.clip(np.hstack([at, borders]), limits[0, :, None], limits[1, :, None]), axis=1)
        self.spans = np.diff(at, axis=1)
        self.spans[self.spans < 1e-6 * line.spacing] = 0
        self.distance = np.maximum(np.maximum(at[:, :-1], -at[:, 1:]), 0)
        self.foot = np.abs(at).argmin(axis=1)
        self.order = np.cumsum(self.spans > 0)  # spans of no length break no stretch
        points = self.feet[:, None] + at[..., None] * directions[:, None]
        cell, weights = mesh.locate(points.reshape(-1, 2))
        self.nodes, self.weights = mesh.triangles[cell].T.copy(), weights.T.copy()
        self.cells = cell.reshape(at.shape)[:, 1:]
        if borders.shape[1] > 2:
            middles = (points[:, 1:] + points[:, :-1]) / 2
            self.cells = mesh.locate(middles.reshape(-1, 2))[0].reshape(self.spans.shape)


class Normals:
    def __init__(self, samples: Samples, ground: GroundProperties) -> None:
        self.samples, edge = samples, samples.line.edge
        fill = ground.layout.painted[samples.cells]
        # Salty ground below the edge's temperature but above its own freezing point bears nothing.
        edges = [
            min(edge, m.freezing_point) if m.wall and not m.watertight else -1e3 for m in ground.materials
        ]
        self.edge = np.where(fill < 0, -1e3, np.array(edges)[np.maximum(fill, 0)])
        # Where the line runs in or on a structure there is no wall to measure. Beside that joint a
        # normal may graze the structure, which then counts as far as it is cold.
        tight = np.array([m.watertight for m in ground.materials])
        structure = tight[np.maximum(fill, 0)] & (fill >= 0)
        joint = ((samples.distance == 0) & structure).any(axis=1)
        for shape, index in ground.layout.shapes:
            if index >= 0 and tight[index]:
                joint |= shapely.distance(shape.boundary, shapely.points(samples.feet)) < samples.line.touch
        beside = nearest(samples.feet, samples.feet[joint])[1] < 3 * samples.line.sizing.reach
        self.edge[structure & (beside & ~joint)[:, None]] = edge
        self.counted = ~joint | joint.all()
        self.feet = samples.feet[self.counted]

    def measure(self, temperature: Floats) -> tuple[Floats, Floats]:
        """From °C by node: the length (m) and mean (°C) of each normal's cold stretch nearest the line."""
        samples = self.samples
        rows, spans = samples.spans.shape
        values = (temperature[samples.nodes] * samples.weights).sum(axis=0).reshape(rows, -1)
        thickness, mean = np.zeros(rows), np.maximum(values[np.arange(rows), samples.foot], samples.line.edge)
        start, end = values[:, :-1] - self.edge, values[:, 1:] - self.edge
        cold = np.flatnonzero((np.minimum(start, end) < 0) & (samples.spans > 0))
        if cold.size:
            start, end, row = start.ravel()[cold], end.ravel()[cold], cold // spans
            depth = np.minimum(start, 0) + np.minimum(end, 0)
            length = samples.spans.ravel()[cold] * -depth / (np.abs(start) + np.abs(end))
            adjacent = (np.diff(samples.order[cold]) == 1) & (np.diff(row) == 0)
            joined = adjacent & (end[:-1] < 0) & (start[1:] < 0)
            first = np.flatnonzero(np.concatenate([[True], ~joined]))
            lengths = np.add.reduceat(length, first)
            sums = np.add.reduceat(length * (self.edge.ravel()[cold] + depth / 2), first)
            distance = np.minimum.reduceat(samples.distance.ravel()[cold], first)
            order = np.lexsort((-lengths, distance, row[first]))
            best = order[np.unique(row[first][order], return_index=True)[1]]
            best = best[distance[best] < 4 * samples.line.sizing.reach]
            thickness[row[first][best]] = lengths[best]
            mean[row[first][best]] = sums[best] / lengths[best]
        return thickness[self.counted], mean[self.counted]
