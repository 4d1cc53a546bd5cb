"""How large the cells may be: smallest at the pipes and where they meet structures, doubling from there."""

import numpy as np
from scipy.spatial import KDTree

from frostwall.thermal import Convection, Fixed, Floats, Mask
from frostwall.thermal.volume.compiled import thread_count
from frostwall.thermal.volume.description import Body, Volume
from frostwall.thermal.volume.pipe_path import pieces

_LARGEST, _SMALLEST = 0.17, 0.04
"""The bounds in m on the finest cells at the default resolution."""
_CELLS_BETWEEN_PIPES = 4.0
_NEAR, _LEAST_NEAR = 6.0, 3.2
"""The finest cells reach so many of themselves from a pipe: by default, and at the least."""
_FROST, _CHILL = 3.2, 5.0
"""Cells within so many metres of a pipe are at most twice, and four times, the finest."""
_SURFACES = (1.0, 4.0, 12.0, np.inf)
"""By level: surfaces within so many metres of a pipe get cells that are no larger."""
_BALANCE = 1.7
"""Each size extends so many of its cells past the next smaller, so that neighbours differ by one level."""


def surfaces(volume: Volume) -> list[int]:
    """The sides of the domain that are ever under air, or held at a temperature of their own."""
    every = (volume.domain.edges, *(stage.edges for stage in volume.stages if stage.edges))
    return sorted(
        {
            side
            for edges in every
            for side, edge in enumerate(edges.all())
            if isinstance(edge, Convection) or (isinstance(edge, Fixed) and edge.temperature is not None)
        }
    )


class VolumeCellSizes:
    """Level 0 has `size` (m along x, y, z), and each level doubles it. `roots` of level `top` fill all."""

    def __init__(self, volume: Volume, resolution: float) -> None:
        domain = volume.domain
        self.volume = volume
        self.low, self.high = np.array([domain.x, domain.y, domain.z], dtype=float).T
        wanted = float(np.clip(self._spacing() / _CELLS_BETWEEN_PIPES, _SMALLEST, _LARGEST)) / resolution
        for self.top in range(6, 1, -1):
            self.roots = np.maximum(np.round((self.high - self.low) / wanted / 2**self.top), 1)
            self.size = (self.high - self.low) / self.roots / 2**self.top
            if np.abs(self.size / wanted - 1).max() < 0.06:
                break
        self.finest = float(self.size.max())
        points = [pieces(pipe, self.finest, self.low, self.high)[0] for pipe in volume.pipes]
        self._pipes = KDTree(np.concatenate([np.empty((0, 3)), *points]), leafsize=32)
        self._near = max(_NEAR * min(resolution, 1), _LEAST_NEAR)
        self._radius = max((pipe.radius for pipe in volume.pipes), default=0.0)

    def _spacing(self) -> float:
        """The distance to the next pipe that a quarter of the pipes' length falls below."""
        along = [pieces(pipe, 0.2, self.low, self.high)[0] for pipe in self.volume.pipes]
        points = np.concatenate([np.empty((0, 3)), *along])
        if sum(len(each) > 0 for each in along) < 2:
            return np.inf
        pipe = np.repeat(np.arange(len(along)), [len(each) for each in along])
        some = slice(None, None, max(1, len(points) // 2000))
        distance, nearest = KDTree(points).query(points[some], min(16, len(points)))
        other = pipe[np.asarray(nearest)] != pipe[some, None]
        return float(np.quantile(np.where(other, distance, 1e3).min(axis=1), 0.25))

    def _reach(self, level: int, finest_level: int, cells: float, metres: float = 0.0) -> float:
        """How near to a feature a cell's centre must be for the cell to be split."""
        if level <= finest_level:
            return -np.inf
        first = cells * self.finest * 2**finest_level + metres
        return float(first + 1.3 * _BALANCE * self.finest * (2**level - 2 ** (finest_level + 1)))

    def split(self, centres: Floats, level: int) -> Mask:
        """Which of the cells (n, 3) of this level are too large."""
        volume = self.volume
        pipe = np.full(len(centres), 1e9)
        if self._pipes.n:
            pipe = np.asarray(self._pipes.query(centres, workers=thread_count(20 * len(centres)))[0])
        split = pipe < max(self._reach(level, 0, self._near, self._radius), self._reach(level, 1, 0, _FROST))
        split |= pipe < self._reach(level, 2, 0, _CHILL)
        # Without pipes, the surfaces are what is being asked about.
        away = pipe if self._pipes.n else np.zeros(len(centres))
        surface = np.full(len(centres), np.inf)
        for solid in volume.solids():
            distance = solid.shape.distance(centres)
            surface = np.minimum(surface, np.abs(distance))
            if not isinstance(solid, Body):
                split |= distance < self._reach(level, 1, 1.5)
        for wall in volume.walls:
            split |= np.abs(wall.opening.distance(centres)) < self._reach(level, 1, 1.5)
        for side in surfaces(volume):
            face = (self.low, self.high)[side % 2][side // 2]
            surface = np.minimum(surface, np.abs(centres[:, side // 2] - face))
        for finest_level, within in enumerate(_SURFACES):
            split |= np.maximum(surface, away - within) < self._reach(level, finest_level, 1.5)
        return np.asarray(split)
