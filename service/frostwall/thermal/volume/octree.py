"""The cells, which are boxes of doubling sizes, the links between them, and values between their centres."""

import zlib
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from frostwall.thermal import Floats, Ints, Mask
from frostwall.thermal.volume.cell_size import VolumeCellSizes
from frostwall.thermal.volume.checks import check_cells
from frostwall.thermal.volume.compiled import Fills, Indices, Singles, compiled

_OCTANTS = np.array([[i >> 2, i >> 1 & 1, i & 1] for i in range(8)])
_SAMPLES = 2000
_BATCH = 64


class Tree(NamedTuple):
    """What compiled code needs to find a cell. Cells are numbered by level, the finest first."""

    low: Floats  # (3,) m
    size: Floats  # (3,) m, of level 0
    roots: Ints  # (3,) cells of the top level
    top: int
    branches: NDArray[np.int32]  # by box: the first of its eight parts, or −1 − its cell
    centres: Floats  # (cells, 3)
    level: Fills


class Links(NamedTuple):
    """Each face between two cells, or between a cell and the domain's edge. `first` is never the larger."""

    first: NDArray[np.int32]
    second: NDArray[np.int32]  # −1 on the domain's edge
    side: Fills  # of `first`: 2·axis, and one more for the high side
    area: Singles  # m²
    length: Singles  # m, along the axis
    share: Singles  # of area/length that conducts


def _estimate(sizes: VolumeCellSizes, centres: Floats, level: int) -> float:
    """About how many cells these boxes will become, from the sizes wanted at random points in them."""
    random = np.random.default_rng(0)
    points = (
        random.choice(centres, _SAMPLES) + random.uniform(-0.5, 0.5, (_SAMPLES, 3)) * sizes.size * 2**level
    )
    parts = 1 + sum(7 * 8 ** (level - n) * sizes.split(points, n).mean() for n in range(1, level + 1))
    return float(len(centres) * parts)


class Octree:
    def __init__(self, sizes: VolumeCellSizes) -> None:
        self.low, self.high, self.size, self.finest = sizes.low, sizes.high, sizes.size, sizes.finest
        check_cells(float(sizes.roots.prod()))
        roots = sizes.roots.astype(np.intp)
        boxes = np.indices(roots).reshape(3, -1).T
        splits: list[Mask] = []
        leaves: list[Ints] = []
        estimated = 0.0
        for level in range(sizes.top, -1, -1):
            centres = self.low + (boxes + 0.5) * self.size * 2**level
            if len(centres) > _SAMPLES and not estimated:
                estimated = _estimate(sizes, centres, level)
                check_cells(0.9 * estimated)
            split = sizes.split(centres, level) if level else np.zeros(len(boxes), dtype=bool)
            splits.append(split)
            leaves.insert(0, boxes[~split])
            check_cells(sum(map(len, leaves)) + 8 * int(split.sum()))
            boxes = (2 * boxes[split, None] + _OCTANTS).reshape(-1, 3)
        self.starts = np.cumsum([0, *map(len, leaves)])
        """The first cell of each level, and then the number of cells."""
        self.count = int(self.starts[-1])
        divided = np.concatenate(splits)
        branches = np.empty(len(divided), dtype=np.int32)
        branches[divided] = roots.prod() + 8 * np.arange(divided.sum())
        by_level = [np.arange(*self.starts[level : level + 2]) for level in range(sizes.top, -1, -1)]
        branches[~divided] = -1 - np.concatenate(by_level)
        levels = np.repeat(np.arange(sizes.top + 1, dtype=np.uint8), np.diff(self.starts))
        self.scale = 2.0 ** levels.astype(float)
        self.centres = self.low + (np.concatenate(leaves) + 0.5) * self.size * self.scale[:, None]
        self.volumes = self.size.prod() * self.scale**3
        self.tree = Tree(self.low, self.size, roots, sizes.top, branches, self.centres, levels)
        self.links = Links(*_link(self.tree))
        self.checksum = zlib.crc32(np.round([self.low, self.high], 6).tobytes(), zlib.crc32(branches.data))

    def locate(self, points: Floats) -> Ints:
        """The cell that holds each point (n, 3), or the nearest if it is outside the domain."""
        return _locate_all(self.tree, np.ascontiguousarray(points, dtype=float))

    @cached_property
    def _batches(self) -> tuple[Floats, Floats]:
        """The centre and the radius of a ball round each batch of cells and their neighbours."""
        firsts = np.arange(0, self.count, _BATCH)
        low, high = (bound.reduceat(self.centres, firsts) for bound in (np.minimum, np.maximum))
        reach = 2 * self.finest * np.maximum.reduceat(self.scale, firsts)
        return (low + high) / 2, np.linalg.norm(high - low, axis=1) / 2 + 2 * reach

    def cells_near(self, distance: Callable[[Floats], Floats]) -> Ints:
        """At least the cells that are in a shape or within two links of it, by its signed `distance`."""
        centres, radii = self._batches
        return np.flatnonzero((distance(centres) < radii).repeat(_BATCH)[: self.count])

    def link_ends(self, chosen: Ints) -> tuple[Floats, Floats]:
        """Where the chosen links start and end, each (n, 3)."""
        links = self.links
        starts, ends = self.centres[links.first[chosen]], self.centres[links.second[chosen]]
        edge = np.flatnonzero(links.second[chosen] < 0)
        side = links.side[chosen[edge]]
        ends[edge] = starts[edge]
        ends[edge, side // 2] = np.array([self.low, self.high])[side % 2, side // 2]
        return starts, ends


@compiled
def _locate(tree: Tree, x: float, y: float, z: float) -> int:
    top, roots = tree.top, tree.roots
    i = min(max(int((x - tree.low[0]) / tree.size[0]), 0), (roots[0] << top) - 1)
    j = min(max(int((y - tree.low[1]) / tree.size[1]), 0), (roots[1] << top) - 1)
    k = min(max(int((z - tree.low[2]) / tree.size[2]), 0), (roots[2] << top) - 1)
    branch = tree.branches[((i >> top) * roots[1] + (j >> top)) * roots[2] + (k >> top)]
    while branch >= 0:
        top -= 1
        branch = tree.branches[branch + 4 * (i >> top & 1) + 2 * (j >> top & 1) + (k >> top & 1)]
    return int(-1 - branch)


@compiled
def _locate_all(tree: Tree, points: Floats) -> Ints:
    cells = np.empty(len(points), dtype=np.intp)
    for n in range(len(points)):
        cells[n] = _locate(tree, points[n, 0], points[n, 1], points[n, 2])
    return cells


@compiled
def _link(tree: Tree) -> tuple[NDArray[np.int32], NDArray[np.int32], Fills, Singles, Singles, Singles]:
    """Where four cells face a larger one, their centres are not in line with its own, so the links to it also
    carry heat sideways. The links among the four give up just that much, and a linear field stays exact."""
    most, size = 6 * len(tree.level), tree.size
    first, second, sides = np.empty(most, np.int32), np.empty(most, np.int32), np.empty(most, np.uint8)
    area, length, share = np.empty(most, np.float32), np.empty(most, np.float32), np.empty(most, np.float32)
    beside, point, n = np.empty(6, np.intp), np.empty(3), 0
    for cell in range(len(tree.level)):
        level = tree.level[cell]
        scale = 1 << level
        for side in range(6):
            axis = side // 2
            for each in range(3):
                point[each] = tree.centres[cell, each]
            point[axis] += (2 * (side % 2) - 1) * size[axis] * (scale + 0.5) / 2
            inside = 0 < point[axis] - tree.low[axis] < size[axis] * (tree.roots[axis] << tree.top)
            beside[side] = _locate(tree, point[0], point[1], point[2]) if inside else -1
        for side in range(6):
            axis, other = side // 2, beside[side]
            if other >= 0 and (tree.level[other] < level or (tree.level[other] == level and side % 2 == 0)):
                continue
            first[n], second[n], sides[n], share[n] = cell, other, side, 1.0
            area[n] = size[0] * size[1] * size[2] / size[axis] * scale * scale
            length[n] = size[axis] * (scale + (0 if other < 0 else 1 << tree.level[other])) / 2
            place = int((tree.centres[cell, axis] - tree.low[axis]) / (size[axis] * scale))
            if other >= 0 and tree.level[other] == level and place % 2 == 0:
                for across in range(6):
                    if across // 2 != axis and beside[across] >= 0 and tree.level[beside[across]] > level:
                        share[n] = max(share[n] - (size[axis] / size[across // 2]) ** 2 / 3, 0.02)
            n += 1
    return first[:n], second[:n], sides[:n], area[:n], length[:n], share[:n]


@compiled
def _gradient(tree: Tree, near: Indices, values: Singles, cell: int) -> tuple[float, float, float]:
    """From the differences across the cell, corrected for neighbours that are not in line with it."""
    at, x, y, z = tree.centres, 0.0, 0.0, 0.0
    for _ in range(2):
        for axis in range(3):
            a, b = near[cell, 2 * axis], near[cell, 2 * axis + 1]
            if a != b:
                rise = x * (at[b, 0] - at[a, 0]) + y * (at[b, 1] - at[a, 1]) + z * (at[b, 2] - at[a, 2])
                change = (values[b] - values[a] - rise) / (at[b, axis] - at[a, axis])
                x, y, z = x + change * (axis == 0), y + change * (axis == 1), z + change * (axis == 2)
    return x, y, z


@compiled
def interpolate(tree: Tree, near: Indices, solid: Mask, values: Singles, points: Floats) -> Floats:
    """Values at points (n, 3), to third order where the field is smooth.

    `near` has each cell's six neighbours, or the cell itself where there is none to go by. Each of the eight
    centres round a point gives its value and half its gradient. Where one lies in air, or outside the domain,
    the nearest solid one is extended to it.
    """
    result, corners, weights = np.empty(len(points)), np.empty((8, 3)), np.empty(8)
    cells = np.empty(8, np.intp)
    for n in range(len(points)):
        x, y, z = points[n, 0], points[n, 1], points[n, 2]
        best, heaviest = _locate(tree, x, y, z), -1.0
        scale = 1 << tree.level[best]
        for corner in range(8):
            weights[corner] = 1.0
            for axis in range(3):
                size = tree.size[axis] * scale
                place = (points[n, axis] - tree.low[axis]) / size - 0.5
                index = np.floor(place) + (corner >> axis & 1)
                weights[corner] *= 1 - abs(place - index)
                corners[corner, axis] = tree.low[axis] + (index + 0.5) * size
            a, b, c = corners[corner, 0], corners[corner, 1], corners[corner, 2]
            cell = cells[corner] = _locate(tree, a + (x - a) * 1e-3, b + (y - b) * 1e-3, c + (z - c) * 1e-3)
            if solid[cell] and weights[corner] > heaviest:
                best, heaviest = cell, weights[corner]
        total = 0.0
        for corner in range(8):
            cell = cells[corner] if solid[cells[corner]] else best
            slope, value = _gradient(tree, near, values, cell), float(values[cell])
            for axis in range(3):
                value += slope[axis] * (
                    (points[n, axis] + corners[corner, axis]) / 2 - tree.centres[cell, axis]
                )
            total += weights[corner] * value
        result[n] = total
    return result


@compiled
def follow_rays(
    tree: Tree, near: Indices, values: Singles, over: Singles, counts: Mask, ends: Mask, rays: Floats
) -> Floats:
    """Go along rays until `over`, which is `values` less a threshold, is positive in a cell that `ends`.

    A ray (8,) is its start, its direction, its greatest length, and the length that may count for the mean.
    Gives (2, rays): the length gone, and the mean of `values` along it in cells that `counts`, or the first
    value if there is none.
    """
    result, step = np.empty((2, len(rays))), tree.size.max()
    for n in range(len(rays)):
        total, counted, gone, last, last_over, known = 0.0, 0.0, 0.0, 0.0, 0.0, -1
        slope, follows = (0.0, 0.0, 0.0), False
        result[0, n] = rays[n, 6]
        while gone <= rays[n, 6]:
            x, y, z = (
                rays[n, 0] + gone * rays[n, 3],
                rays[n, 1] + gone * rays[n, 4],
                rays[n, 2] + gone * rays[n, 5],
            )
            cell = _locate(tree, x, y, z)
            if cell != known:
                slope, known = _gradient(tree, near, values, cell), cell
            at = tree.centres
            rise = slope[0] * (x - at[cell, 0]) + slope[1] * (y - at[cell, 1]) + slope[2] * (z - at[cell, 2])
            value, excess = values[cell] + rise, over[cell] + rise
            if gone == 0:
                result[1, n] = value
            done = ends[cell] and excess > 0
            share = last_over / (last_over - excess) if done and last_over < 0 else 0.0 if done else 1.0
            if follows and counts[cell] and gone - step < rays[n, 7]:
                total += share * (last + share * (value - last) / 2)
                counted += share
            if done:
                result[0, n] = max(gone - (1 - share) * step, 0.0)
                break
            last, last_over, follows, gone = value, excess, counts[cell], gone + step
        if counted > 0:
            result[1, n] = total / counted
    return result
