"""The ways that lead through the ground: from cell to cell, and along its surfaces."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from frostwall.thermal import Floats, Ints, Mask
from frostwall.thermal.volume.compiled import Indices, Singles, compiled
from frostwall.thermal.volume.layout import POINTS, Layout, Layouts
from frostwall.thermal.volume.network import Network

_CONTACT_REACH = 1.5
"""Contacts within so many cells of each other are joined."""


class GroundGraph:
    """Its nodes are the cells, and then the contacts: the points where a link leaves the ground.

    A wall is lost first in a thin warm skin on a lining, which no cell's centre need lie in. So it is under
    the ground's surface: `surfaces` are the sides of the domain that have contacts too.
    """

    def __init__(self, layouts: Layouts, layout: Layout, surfaces: Sequence[int] = ()) -> None:
        self.grid = grid = layouts.grid
        links, count = grid.links, grid.count
        self.fills, ground = layout.cells, layouts.ground[layout.cells]
        mixed = layout.mixed(links.first)
        paths = layout.paths[layout.rows[mixed]]
        through, halves = layouts.ground[paths], paths.reshape(-1, 2, POINTS // 2)
        owners = np.column_stack([links.first[mixed], links.second[mixed]])[:, :, None]
        owners = np.broadcast_to(np.where(owners < 0, owners[:, :1], owners), halves.shape)
        other = through.reshape(halves.shape) & (halves != layout.cells[owners])
        self.other_soils = np.divmod(np.unique(owners[other].astype(np.intp) * 256 + halves[other]), 256)
        """Cells, and the ground that lies in each besides that at its centre."""
        on_edge = np.flatnonzero(links.second < 0)
        blocked = np.union1d(mixed[~through.all(axis=1)], on_edge[np.isin(links.side[on_edge], surfaces)])
        through = layouts.ground[layout.paths[layout.rows[blocked]]]
        free = ground[links.first] & ground[links.second] & (links.second >= 0)
        free[blocked] = False
        self.edge_cells, self.edge_sides = links.first[on_edge], links.side[on_edge]
        # Each blocked link, from both of its ends.
        starts, ends = grid.link_ends(blocked)
        cells, beyond = (
            np.append(links.first[blocked], links.second[blocked]),
            np.append(links.second[blocked], links.first[blocked]),
        )
        rows = layout.rows[blocked]
        paths = np.concatenate([layout.paths[rows], layout.paths[rows, ::-1]])
        kept = (cells >= 0) & ground[cells]
        self._through = np.concatenate([through, through[:, ::-1]])[kept].cumprod(axis=1, dtype=bool)
        self.cells, self._beyond, self._paths = cells[kept], beyond[kept], paths[kept]
        self._length = np.tile(links.length[blocked] * 1.0, 2)[kept]
        self._slant = np.where(self._through[:, -1], 1, np.tile(layout.slant[rows], 2)[kept])
        self._side = np.tile(links.side[blocked], 2)[kept]
        vectors = np.concatenate([ends - starts, starts - ends])[kept]
        share = np.clip(self._through.sum(axis=1) - 0.5, 0, POINTS - 1) / (POINTS - 1)
        contacts = grid.centres[self.cells] + share[:, None] * vectors
        self.points = np.concatenate([grid.centres, contacts])
        self.cell = np.concatenate([np.arange(count), self.cells])
        """By node: the cell that it is, or belongs to."""
        self.ground = ground[self.cell]
        joined = [
            (links.first[free], links.second[free]),
            (self.cells, count + np.arange(len(contacts))),
            tuple(count + self._neighbours(contacts, vectors, grid.finest * grid.scale[self.cells])),
        ]
        a, b = (np.concatenate(each).astype(np.int32) for each in zip(*joined, strict=True))
        shape = (len(self.points),) * 2
        matrix = sparse.csr_array(
            (np.ones(2 * len(a), dtype=bool), (np.append(a, b), np.append(b, a))), shape
        )
        self.starts, self.others = matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32)

    def _neighbours(self, contacts: Floats, vectors: Floats, sizes: Floats) -> Ints:
        """(2, pairs) of contacts that are close, and not on the two sides of a thin structure."""
        if len(contacts) < 2:
            return np.empty((2, 0), dtype=np.intp)
        distance, other = (
            np.asarray(each) for each in KDTree(contacts).query(contacts, min(9, len(contacts)))
        )
        own = np.broadcast_to(np.arange(len(contacts))[:, None], other.shape)
        close = (distance < _CONTACT_REACH * sizes[:, None]) & (own != other)
        own, other = own[close], other[close]
        # A surface's normal is the sum of the links that meet it from one cell. Cells on one side agree.
        normals = np.zeros((self.grid.count, 3))
        np.add.at(normals, self.cells, vectors * (self._slant / self._length)[:, None])
        same = (normals[self.cells[own]] * normals[self.cells[other]]).sum(axis=1) > 0
        return np.array([own[same], other[same]])

    def contact_shares(self, network: Network) -> tuple[Ints, Singles]:
        """By contact: what lies beyond it (as `Exchanges.other`), and the share of the resistance to there
        that lies before it."""
        solid, count = network.layouts.solid, self.grid.count
        weights = np.r_[0.5, np.ones(POINTS - 2), 0.5] / (POINTS - 1)
        reached = solid[self._paths].cumprod(axis=1, dtype=bool)
        conductivity = network.curves[0][self._paths]
        # Where it matters how warm the domain's surface is, the ground below it is frozen.
        conductivity[self._beyond < 0] += network.curves[1][self._paths[self._beyond < 0]]
        parts = weights / conductivity * reached
        air = self._paths[np.arange(len(reached)), reached.argmin(axis=1)]
        air = np.where(reached[:, -1], len(network.films) - 6 + self._side.astype(np.intp), air)
        in_air = ~reached[:, -1] | (self._beyond < 0)
        films = np.maximum(network.films[air] * self._slant * self._length, 1e-9)
        share = (parts * self._through).sum(axis=1) / (parts.sum(axis=1) + in_air / films)
        return np.where(in_air, count + air, self._beyond), share.astype(np.float32)


@compiled
def flood(starts: Indices, others: Indices, passable: Mask, seeds: Ints) -> Mask:
    """The passable nodes that are joined to the seeds.

    It sweeps from the last node to the first, which is from the far ground inwards and reads the memory in
    order. Only what it finds behind itself has to wait on a stack.
    """
    left, stack = passable.copy(), np.empty(len(passable), np.uint32)
    for seed in seeds:
        left[seed] = False
    for place in range(len(left) - 1, -1, -1):
        stack[0], waiting = place, int(passable[place] and not left[place])
        while waiting:
            waiting -= 1
            node = stack[waiting]
            for n in range(np.uint64(starts[node]), np.uint64(starts[node + 1])):
                other = stack[waiting] = others[n]
                waiting += left[other] & (other > place)
                left[other] = False
    return passable & ~left


@compiled
def shortest_way(starts: Indices, others: Indices, passable: Mask, seeds: Ints, goal: Mask) -> Ints:
    """The passable nodes that lead from one of the seeds to a `goal`; none if there is no way."""
    left = passable.copy()
    queue, parents = np.empty(len(left) + 1, np.uint32), np.empty(len(left) + 1, np.int32)
    done = waiting = 0
    for seed in seeds:
        queue[waiting], parents[waiting] = seed, -1
        waiting += left[seed]
        left[seed] = False
    while done < waiting:
        node = queue[done]
        if goal[node]:
            way, length = np.empty(waiting, np.intp), 0
            while done >= 0:
                way[length], done, length = queue[done], parents[done], length + 1
            return way[:length][::-1].copy()
        for n in range(np.uint64(starts[node]), np.uint64(starts[node + 1])):
            other = others[n]
            queue[waiting], parents[waiting] = other, done
            waiting += left[other]
            left[other] = False
        done += 1
    return np.empty(0, np.intp)


@compiled
def border(
    starts: Indices, others: Indices, reached: Mask, over: Singles, away: Singles
) -> tuple[Ints, Floats]:
    """The outer nodes (reached, and `over` zero) that are last towards the opening, and the least
    distance `away` from it up to which the ground round each is outer."""
    nodes, distances, found = np.empty(len(over), np.intp), np.empty(len(over)), 0
    for node in range(len(over)):
        if not (reached[node] and over[node] > 0):
            continue
        least, last = away[node], True
        for n in range(np.uint64(starts[node]), np.uint64(starts[node + 1])):
            other = others[n]
            if over[other] <= 0:
                least = min(
                    least, away[node] + (away[other] - away[node]) * over[node] / (over[node] - over[other])
                )
            elif away[other] < away[node]:
                last = False
        if last or least < away[node] or least <= 0:
            nodes[found], distances[found] = node, max(least, 0.0)
            found += 1
    return nodes[:found], distances[:found]


@compiled
def warmest(near: Indices, temperature: Singles, share: float) -> Singles:
    """By cell: its temperature, raised on a ridge by `share` of the steepest fall to a neighbour.

    The last gap in a wall is a ridge that is narrower than a cell, and seldom runs through a centre.
    """
    raised = np.empty(len(near), np.float32)
    for cell in range(len(near)):
        own, fall = temperature[cell], np.float32(0)
        for axis in range(3):
            low, high = near[cell, 2 * axis], near[cell, 2 * axis + 1]
            a, b = own - temperature[low], own - temperature[high]
            if low != cell and high != cell:
                fall = max(fall, min(max(a, b), a + b))
        raised[cell] = own + share * fall
    return raised
