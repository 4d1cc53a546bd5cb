"""The pipes as lines that draw heat from the cells round them, whatever their direction.

Each piece of pipe spreads its heat over the nearest cells by a quadratic spline, and reads their potential by
the same weights. What it reads is the true field's potential at an equivalent radius, which follows
from the cells' size. Between there and the pipe's wall the flow is steady and radial.
"""

from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree
from scipy.special import exp1, j0

from frostwall.thermal import Floats, Ints, Mask, totals
from frostwall.thermal.volume.compiled import Fills, Indices, Singles
from frostwall.thermal.volume.description import Volume
from frostwall.thermal.volume.layout import Layouts
from frostwall.thermal.volume.network import Network
from frostwall.thermal.volume.pipe_path import pieces

_THICK = 0.45
"""A pipe with a radius above this share of a cell is spread from its girth, not from its axis."""
_IN_AIR = 0.2
"""A piece with less than this share of its weights on solid cells draws nothing."""
_INSULATION = 0.4
"""Cells that conduct less than so many W/(m·K) take less of a pipe's heat."""


class Sinks(NamedTuple):
    """By piece of pipe, and its weights as two sparse matrices: by piece, and by cell of level 0."""

    pipe: Ints
    shape_factor: Floats  # m: times the potential between the equivalent radius and the wall, the W drawn
    film: Floats  # W/K; 0 for a perfect contact
    fill: Fills
    pure: Mask  # all its cells are of that fill
    piece_starts: Indices
    cells: Indices
    piece_weights: Singles
    cell_starts: Indices
    drawn_cells: Indices
    pieces: Indices
    cell_weights: Singles


def _across(directions: Floats, angles: Floats) -> Floats:
    """Unit vectors (directions, angles, 3) at right angles to each direction."""
    first = np.cross(directions, np.eye(3)[np.abs(directions).argmin(axis=1)])
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    second = np.cross(directions, first)
    return np.asarray(first[:, None] * np.cos(angles)[:, None] + second[:, None] * np.sin(angles)[:, None])


def _log_radius(direction: Floats, girth: float, size: Floats) -> Floats:
    """The equivalent radius' logarithm for an endless line that is spread from a circle of radius `girth`.

    Gives its mean, and for x, y and z the factor on the cosine of the line's place between two centres. They
    come from the cells' Green's function and the true one, as Fourier integrals across the line.
    """
    logs, step = np.linspace(np.log(0.003), np.log(40), 80, retstep=True)
    lengths = np.exp(logs + step / 2)[:, None] / size.max()
    waves = lengths[..., None] * _across(direction[None], (np.arange(24) + 0.3) * np.pi / 12)

    def spread(waves: Floats) -> Floats:
        across = np.linalg.norm(np.cross(waves, direction), axis=2)
        sinc = np.sinc(waves * size / (2 * np.pi)).prod(axis=2)
        return np.asarray(sinc * sinc * sinc * j0(across * girth))

    response = lengths**2 * spread(waves) / ((2 * np.sin(waves * size / 2) / size) ** 2).sum(axis=2)
    aliases = np.vstack([np.zeros(3), np.diag(2 * np.pi / size)])
    read = step * np.array([(response * spread(waves + alias)).mean(axis=1).sum() for alias in aliases])
    return np.append(np.log(2 * size.max()) - logs[0] - np.euler_gamma - read[0], -2 * read[1:])


class PipePieces:
    """The part that depends on shapes alone."""

    def __init__(self, volume: Volume, layouts: Layouts) -> None:
        self.grid = grid = layouts.grid
        cut = [pieces(pipe, grid.finest, grid.low, grid.high, layouts.in_ground) for pipe in volume.pipes]
        self.pipe = np.repeat(np.arange(len(cut)), [len(middles) for middles, _ in cut])
        self.middles, vectors = (
            np.concatenate([np.empty((0, 3)), *(each[i] for each in cut)]) for i in (0, 1)
        )
        self.lengths = np.linalg.norm(vectors, axis=1)
        self.directions = vectors / self.lengths[:, None]
        self.radius = np.array([pipe.radius for pipe in volume.pipes], dtype=float)[self.pipe]
        girth = np.where(self.radius > _THICK * grid.size.min(), self.radius, 0)
        rough = np.column_stack([np.round(np.abs(self.directions) * 5), girth])
        kinds, kind = np.unique(rough, axis=0, return_inverse=True)
        logs = [_log_radius(row[:3] / np.linalg.norm(row[:3]), row[3], grid.size) for row in kinds]
        terms = np.reshape(logs, (-1, 4))[kind.ravel()]
        ripple = (terms[:, 1:] * np.cos(2 * np.pi * ((self.middles - grid.low) / grid.size - 0.5))).sum(
            axis=1
        )
        self.equivalent = np.maximum(np.exp(terms[:, 0] + ripple), 1.05 * self.radius)
        around = 1 if not girth.any() else int(np.clip(12 * girth.max() / grid.finest, 8, 48))
        offsets = _across(self.directions, np.arange(around) * 2 * np.pi / around) * girth[:, None, None]
        spread = (self._spread(self.middles + offsets[:, n]) for n in range(around))
        self.weights = sparse.csr_array(reduce(add, spread) / around)

    def _spread(self, points: Floats) -> sparse.csr_array:
        """(points, cells of level 0). What falls outside the domain is mirrored back."""
        grid, steps = self.grid, np.indices((3, 3, 3)).reshape(3, -1).T - 1
        place = (points - grid.low) / grid.size - 0.5
        nodes = np.round(place)[:, None] + steps
        away = np.abs(nodes - place[:, None])
        weights = np.where(away < 0.5, 0.75 - away**2, 0.5 * (1.5 - away) ** 2).prod(axis=2).ravel()
        cells = grid.locate((grid.low + (nodes + 0.5) * grid.size).reshape(-1, 3))
        kept = (cells < grid.starts[1]) & (weights > 1e-4)
        rows = np.repeat(np.arange(len(points)), len(steps))[kept]
        return sparse.csr_array(
            (weights[kept], (rows, cells[kept])), shape=(len(points), int(grid.starts[1]))
        )

    def sinks(self, volume: Volume, network: Network, factors: Floats | None) -> tuple[Sinks, Floats]:
        """Also gives what the pipes add to the first cells' shape factors in m, which bounds the steps."""
        count, cells = len(self.pipe), self.weights.indices.astype(np.intp)
        piece, fills = np.repeat(np.arange(count), np.diff(self.weights.indptr)), network.layout.cells[cells]
        open_to = np.minimum(network.curves[0] / _INSULATION, 1) ** 2
        weights = self.weights.data * network.solid[cells] * open_to[fills]
        share = totals(piece, weights, count)
        weights = weights / np.maximum(share, 1e-30)[piece]
        kinds = len(network.materials)
        by_fill = totals(piece * kinds + fills, weights, count * kinds).reshape(count, kinds)
        shape = 2 * np.pi * self.lengths / np.log(self.equivalent / self.radius) * share * (share > _IN_AIR)
        if factors is not None:
            shape *= totals(piece, weights * factors[cells], count)
        transfer = np.array([pipe.heat_transfer or 0 for pipe in volume.pipes], dtype=float)[self.pipe]
        by_cell = sparse.csr_array((weights, cells, self.weights.indptr), shape=self.weights.shape).tocsc()
        drawn = np.repeat(np.arange(by_cell.shape[1], dtype=np.uint32), np.diff(by_cell.indptr))
        sinks = Sinks(
            self.pipe,
            shape,
            transfer * 2 * np.pi * self.radius * self.lengths,
            by_fill.argmax(axis=1).astype(np.uint8),
            by_fill.max(axis=1) > 1 - 1e-9,
            self.weights.indptr.astype(np.uint32),
            cells.astype(np.uint32),
            weights.astype(np.float32),
            by_cell.indptr.astype(np.uint32),
            drawn,
            by_cell.indices.astype(np.uint32),
            by_cell.data.astype(np.float32),
        )
        return sinks, totals(cells, weights * shape[piece])

    def unspread(self, points: Floats) -> sparse.csr_array:
        """(points, pieces): times each piece's W, the potential that the spreading has taken from a point."""
        if not len(self.pipe):
            return sparse.csr_array((len(points), 0))
        piece = np.asarray(KDTree(self.middles).query(points)[1])
        offset = points - self.middles[piece]
        along = (offset * self.directions[piece]).sum(axis=1)
        along = np.clip(along, -self.lengths[piece] / 2, self.lengths[piece] / 2)
        square = ((offset - along[:, None] * self.directions[piece]) ** 2).sum(axis=1)
        # The spread source is nearly a Gaussian, of which reading it back makes up a known share.
        core = (self.equivalent[piece] ** 2 - 0.2 * self.grid.finest**2) * np.exp(np.euler_gamma)
        lost = exp1(np.maximum(square, self.radius[piece] ** 2) / core) / (4 * np.pi * self.lengths[piece])
        lost *= self.radius[piece] <= _THICK * self.grid.size.min()
        return sparse.csr_array((lost, (np.arange(len(points)), piece)), shape=(len(points), len(self.pipe)))
