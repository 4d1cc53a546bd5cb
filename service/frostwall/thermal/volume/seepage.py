"""Darcy flow round the ice, and the heat that it carries: div(K·kr·grad h) = 0, q = −K·kr·grad h."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg, splu

from frostwall.thermal import Convection, Floats, GroundwaterFlow, NotConverged, Patches, totals
from frostwall.thermal.input_checks import permeability
from frostwall.thermal.materials import WATER_CAPACITY
from frostwall.thermal.volume.compiled import Singles
from frostwall.thermal.volume.description import Volume
from frostwall.thermal.volume.network import Exchanges, Network, sort_exchanges
from frostwall.thermal.volume.octree import Octree
from frostwall.thermal.volume.state import VolumeState

_TIGHT = 1e-9
"""What is left of the hydraulic conductivity in ice, structures and air. It keeps the heads defined."""
_TOLERANCE = 1e-3
"""The water that a cell may lose, as a share of the undisturbed flow through one of the finest."""
_SPREAD = 4 / 3
"""The cells over which the kernel spreads a sharp front's latent heat."""
_GROUPS = 2500
"""The heads' long waves are solved directly, on at most so many groups of cells."""


@dataclass(frozen=True, eq=False)
class Flow:
    exchanges: Exchanges
    carried: Singles  # W/K by cell: the sum of its exchanges
    heads: Singles  # above the undisturbed ones, times the reference conductivity

    @classmethod
    def still(cls, cells: int) -> Self:
        numbers, values = np.empty(0, dtype=np.intp), np.empty(0, dtype=np.float32)
        none = sort_exchanges(cells, numbers, numbers, values, values, numbers.astype(np.uint8))
        return cls(none, values, values)


class VolumeSeepage:
    def __init__(self, volume: Volume, water: GroundwaterFlow, patches: Patches, grid: Octree) -> None:
        self.grid, self.patches, links = grid, patches, grid.links
        self.reference = permeability(volume.materials[water.material or volume.soil])
        self.heading = np.array([np.cos(np.radians(water.direction)), np.sin(np.radians(water.direction)), 0])
        starts, ends = grid.link_ends(np.arange(len(links.first)))
        self.drop = water.velocity * (ends - starts) @ self.heading
        """By link: the fall in the undisturbed head along it."""
        self.tolerance = _TOLERANCE * abs(water.velocity) * grid.finest**2 * np.sqrt(grid.count)
        self.edge = links.second < 0
        self.second = np.where(self.edge, links.first, links.second)
        inner = np.flatnonzero(~self.edge)
        entries = np.append(np.ones(len(self.edge)), -np.ones(len(inner)))
        places = np.append(np.arange(len(self.edge)), inner), np.append(links.first, links.second[inner])
        self.difference = sparse.csr_array((entries, places), shape=(len(self.edge), grid.count))
        """(links, cells): the value at a link's start less that at its end, which is 0 on an edge."""
        self.outflow = self.difference.T.tocsr()
        for width in (4, 8, 16, 32):
            boxes = ((grid.centres - grid.low) / (width * grid.size * grid.scale[:, None])).astype(np.int64)
            keys = (boxes @ [1 << 42, 1 << 24, 1 << 6]) + grid.tree.level
            groups, self.group = np.unique(keys, return_inverse=True)
            if len(groups) <= _GROUPS:
                break
        self.grouping = sparse.csr_array((np.ones(grid.count), (np.arange(grid.count), self.group)))
        self._open: tuple[Network, Floats] | None = None

    def _without_ice(self, network: Network) -> Floats:
        """By link: its hydraulic conductance in m, with the reference conductivity as 1."""
        if self._open is None or self._open[0] is not network:
            links, layout = self.grid.links, network.layout
            by_fill = np.array([permeability(each) for each in network.materials]) / self.reference
            resistance = 1 / np.maximum(by_fill * network.layouts.ground[: len(by_fill)], _TIGHT)
            along, mixed = resistance[layout.cells[links.first]], layout.mixed(links.first)
            along[mixed] = resistance[layout.paths[layout.rows[mixed]]].mean(axis=1)
            passes = [
                not isinstance(edge, Convection) and abs(self.heading[side // 2]) > 1e-9
                for side, edge in enumerate(network.edges)
            ]
            area = links.area * links.share * (~self.edge | np.array(passes)[links.side])
            self._open = network, area / links.length / along
        return self._open[1]

    def _left_open(self, network: Network, state: VolumeState) -> Floats:
        """kr by cell. A sharp front leaves the unfrozen share of a cell open. Ice spread through the pores
        of a fine soil blocks far more: kr = 10^(−impedance·ice)."""
        ice, gradual = state.ice.clip(0, 1).astype(float), network.cells.half_range
        front = np.flatnonzero((ice > 0) & (ice < 1))
        step = np.abs(state.temperature[network.cells.near[front]] - state.temperature[front, None]).max(
            axis=1
        )
        resolved = gradual[front] ** 2 / (gradual[front] ** 2 + step**2 + 1e-30)
        impedance = np.array([each.impedance for each in network.materials])[state.fills]
        # A sharp front's latent heat is spread further than the cell's own faces, but its ice is not.
        ice[front] = np.clip(0.5 + (ice[front] - 0.5) * (_SPREAD - (_SPREAD - 1) * resolved), 0, 1)
        relative = 1 - ice
        relative[front] *= 10 ** (-impedance[front] * resolved * ice[front])
        relative = np.maximum(relative, np.maximum(10**-impedance, _TIGHT))
        factors = self.patches.hydraulic_conductivity
        return np.asarray(relative if factors is None else relative * factors)

    def _heads(self, conductance: Floats, guess: Singles | None) -> Floats:
        matrix = self.outflow @ (sparse.diags_array(conductance) @ self.difference)
        diagonal = matrix.diagonal()
        grouped = self.grouping.T @ (matrix @ self.grouping)
        # The small excess defines the head in ground that ice has cut off from the edges.
        grouped = grouped + sparse.diags_array(1e-7 * grouped.diagonal())
        direct = splu(sparse.csc_array(grouped), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})

        def estimate(residual: Floats) -> Floats:
            return np.asarray(residual / diagonal + direct.solve(totals(self.group, residual))[self.group])

        heads, failed = cg(
            matrix,
            -(self.outflow @ (conductance * self.drop)),
            None if guess is None else guess.astype(float),
            rtol=0,
            atol=self.tolerance,
            maxiter=5000,
            M=LinearOperator(matrix.shape, estimate, dtype=float),
        )
        if failed:
            raise NotConverged(
                "The groundwater's flow was not found. Bring the soils' permeabilities closer."
            )
        return np.asarray(heads)

    def flow(self, network: Network, state: VolumeState) -> Flow:
        """Central differences, leaning upstream just enough to stay monotone (Spalding's hybrid)."""
        links, count, level = self.grid.links, self.grid.count, self.grid.tree.level
        resistance = 1 / self._left_open(network, state)
        conductance = self._without_ice(network) * 2 / (resistance[links.first] + resistance[self.second])
        heads = self._heads(conductance, state.heads)
        carried = WATER_CAPACITY * conductance * (self.drop + self.difference @ heads)
        conducted = (
            links.area * links.share / links.length * network.curves[0][network.cells.fill][links.first]
        )
        moving = (
            (np.abs(carried) > 1e-4 * conducted) & network.solid[links.first] & network.solid[self.second]
        )
        inner, entering = (
            np.flatnonzero(moving & ~self.edge),
            np.flatnonzero(moving & self.edge & (carried < 0)),
        )
        first, second, half = links.first[inner], links.second[inner], carried[inner] / 2
        lean = np.maximum(np.abs(half) - conducted[inner], 0)
        keys = np.concatenate([first, second + count * (level[second] > level[first]), links.first[entering]])
        # The soil's own place among the surroundings has the undisturbed ground's temperature.
        others = np.concatenate([second, first, np.full(len(entering), count)])
        gains = np.concatenate([lean - half, lean + half, -carried[entering]]).astype(np.float32)
        fills = np.zeros(len(gains), dtype=np.uint8)
        exchanges = sort_exchanges(count, keys.astype(np.intp), others, gains, np.zeros_like(gains), fills)
        by_cell = totals(keys % count, gains.astype(float), count)
        return Flow(exchanges, by_cell.clip(0).astype(np.float32), heads.astype(np.float32))
