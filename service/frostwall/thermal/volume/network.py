"""A layout with the materials' values: the heat that each cell holds, and what passes between cells."""

from typing import NamedTuple

import numpy as np

from frostwall.thermal import Convection, Fixed, Floats, Ints, Mask, Material, Patches, TemperatureSeries
from frostwall.thermal.volume.compiled import Fills, Indices, Singles, compiled
from frostwall.thermal.volume.description import Volume
from frostwall.thermal.volume.layout import POINTS, Layouts
from frostwall.thermal.volume.octree import Links

_AIR = Material(1.0, 1.0, 1.0, 1.0)
_LEAST_GAP = 0.25
"""A cell's centre counts as at least this share of a link away from air, or its steps would be very short."""
_METAL = 10.0
"""Above so many W/(m·K), a sheet too thin to hold a cell's centre still carries heat along itself."""
_INSULATED = 2.5
"""A neighbour behind so many times a cell's own resistance says nothing of the gradient in the cell."""


class Cells(NamedTuple):
    """By cell. The heat is counted from `middle`, the temperature at which half of the water is frozen."""

    near: Indices  # (cells, 6): the neighbours on each side, or the cell itself
    shape_factor: (
        Singles  # (cells, 6) m: times the difference in potential, the W from a neighbour of one fill
    )
    unfrozen: Singles  # J/K
    frozen: Singles
    latent: Singles  # J
    middle: Singles  # °C
    half_range: Singles  # K
    fill: Fills
    run_starts: Ints  # the first cell of each run of one fill, and the number of cells
    curves: Singles  # (4, fills): see `curves`


class Exchanges(NamedTuple):
    """All other heat flows. `cell` gains plain·ΔT + chilled·Δψ watts from `other`, with the ψ of `fill`.

    They are sorted by cell, in two runs: with cells that are no smaller, and with smaller ones. `starts`
    (2·cells + 1) says where each cell's begin. An `other` past the last cell is a fill's air, or an edge.
    """

    starts: Ints
    cell: Indices
    other: Indices
    plain: Singles  # W/K
    chilled: Singles
    fill: Fills


def curves(materials: list[Material]) -> Singles:
    """(4, materials): the unfrozen conductivity k, what frost adds to it, the freezing point and its range.

    The Kirchhoff potential is k·T + (what frost adds)·ψ, where ψ is the ice share's integral over T.
    """
    rows = [
        (
            k := m.unfrozen_conductivity,
            m.frozen_conductivity - k,
            m.freezing_point,
            max(m.freezing_range, 1e-6),
        )
        for m in materials
    ]
    return np.ascontiguousarray(np.transpose(rows), dtype=np.float32)


class Network:
    def __init__(self, volume: Volume, patches: Patches, layouts: Layouts, time: float) -> None:
        grid, fills = layouts.grid, layouts.fills
        self.layouts, self.layout, self.key = layouts, layouts.at(time), layouts.key(time)
        self.solid = layouts.solid[self.layout.cells]
        self.materials = [volume.materials[fill.material] if fill.material else _AIR for fill in fills]
        self.curves = curves(self.materials)
        self.films = films = self._surroundings(volume, time)
        factors = np.ones(grid.count) if patches.conductivity is None else patches.conductivity
        if (metal := np.where(self.curves[0] > _METAL, self.curves[0], 0.0)).any():
            own = self.curves[0][self.layout.cells]
            sheets = self._held(metal[:, None].astype(float))[0] / grid.volumes
            factors = factors * (1 + (own <= _METAL) * sheets / own)
        layout, level = self.layout, grid.tree.level
        # numpy asks for large memory pages, and numba does not: large arrays are made here and filled there.
        near, shape_factor = np.empty((grid.count, 6), np.uint32), np.zeros((grid.count, 6), np.float32)
        self.conductance = np.zeros((2, grid.count), np.float32)
        """By cell: its greatest conductance to all others in W/K, unfrozen and frozen."""
        keys, others, plain, chilled, kinds = _connect(
            grid.links,
            level,
            layout.cells,
            layout.rows,
            layout.paths,
            layout.slant,
            layouts.solid,
            self.curves,
            films,
            factors,
            near,
            shape_factor,
            self.conductance,
        )
        self.exchanges = sort_exchanges(grid.count, keys, others, plain, chilled, kinds)
        values = [
            (m.unfrozen_capacity, m.frozen_capacity, heat, heat * m.freezing_point, heat * m.freezing_range)
            for m in self.materials
            for heat in [m.latent_heat + 1.0]  # a trace, so that dry materials have a freezing point too
        ]
        unfrozen, frozen, latent, point, width = self._held(np.array(values))
        half_range = np.divide(width, 2 * latent, out=width)
        middle = np.subtract(np.divide(point, latent, out=point), half_range, out=point)
        if patches.capacity is not None:
            unfrozen, frozen = unfrozen * patches.capacity, frozen * patches.capacity
        if patches.latent_heat is not None:
            latent = latent * patches.latent_heat
        unfrozen, frozen, latent = (np.asarray(each, dtype=np.float32) for each in (unfrozen, frozen, latent))
        runs = np.concatenate([[0], np.flatnonzero(np.diff(layout.cells)) + 1, [grid.count]])
        self.cells = Cells(
            near, shape_factor, unfrozen, frozen, latent, middle, half_range, layout.cells, runs, self.curves
        )
        self.air = np.flatnonzero(~self.solid)
        self._setting = [
            (
                cells := np.flatnonzero(heat * self.solid),
                heat[cells],
                fill.placed(grid.centres[cells]),
                material,
            )
            for number, (fill, material) in enumerate(zip(fills, self.materials, strict=True))
            if fill.placed and material.hydration_heat and fill.stage < self.key[0]
            for heat in self._held(np.eye(len(fills))[:, [number]] * material.hydration_heat)
        ]

    def _held(self, table: Floats) -> Singles:
        """(values, cells): how much each cell holds of values (fills, values) that are given per m³."""
        grid, layout = self.layouts.grid, self.layout
        held = np.empty((table.shape[1], grid.count), dtype=np.float32)
        _mix(
            grid.links,
            layout.cells,
            layout.rows,
            layout.paths,
            layout.slant,
            self.layouts.solid,
            table.copy(),
            grid.volumes,
            held,
        )
        return held

    def _surroundings(self, volume: Volume, time: float) -> Floats:
        """Set the temperature of each fill's air and then of each edge. Gives their film coefficients."""
        airs, edges = [fill.air for fill in self.layouts.fills], volume.domain.edges
        for number, stage in enumerate(volume.stages):
            if stage.start < time:
                edges = stage.edges or edges
                for i, fill in enumerate(self.layouts.fills):
                    if fill.dug and fill.stage < number and stage.air:
                        airs[i] = stage.air
        self.edges = edges.all()
        self.surroundings: list[float | TemperatureSeries] = []
        films = []
        for condition in (*(air and air.varied(volume.air) for air in airs), *self.edges):
            given = condition.temperature if isinstance(condition, Convection | Fixed) else None
            self.surroundings.append(volume.ground_temperature if given is None else given)
            held = 1e12 if isinstance(condition, Fixed) else 0.0
            films.append(condition.heat_transfer if isinstance(condition, Convection) else held)
        return np.array(films, dtype=float)

    def hydration(self, start: float, end: float) -> Singles:
        """The J that setting concrete gives each cell between two times: Q·(1 − exp(−age/τ)).

        It is empty if no concrete sets.
        """
        given = np.zeros(len(self.solid) if self._setting else 0, dtype=np.float32)
        for cells, heat, placed, material in self._setting:
            before, after = (
                np.exp(np.minimum(placed - t, 0) / material.hydration_time) for t in (start, end)
            )
            given[cells] += heat * (before - after)
        return given


@compiled
def _sorted_places(keys: Ints, count: int) -> tuple[Ints, Ints]:
    starts, order = np.zeros(count + 2, np.intp), np.empty(len(keys), np.intp)
    for key in keys:
        starts[key + 2] += 1
    for key in range(count):
        starts[key + 2] += starts[key + 1]
    for n in range(len(keys)):
        order[starts[keys[n] + 1]] = n
        starts[keys[n] + 1] += 1
    return starts[:-1], order


def sort_exchanges(
    cells: int, keys: Ints, other: Ints, plain: Singles, chilled: Singles, fill: Fills
) -> Exchanges:
    """A key is the cell that gains, plus the number of cells if the other is smaller."""
    starts, order = _sorted_places(keys, 2 * cells)
    gaining = keys[order].astype(np.uint32)
    gaining[starts[cells] :] -= np.uint32(cells)
    return Exchanges(
        starts, gaining, other[order].astype(np.uint32), plain[order], chilled[order], fill[order]
    )


@compiled
def _walk(
    paths: Fills, row: int, backwards: bool, own: int, far: int, solid: Mask, inverse: Floats
) -> tuple[float, float, int, int]:
    """Along a link to its other end or to air: the resistances unfrozen and frozen, per metre of the link,
    the first fill that conducts differently when frozen, and the air that ends the way (−1 if none)."""
    unfrozen, frozen, freezing = 0.0, 0.0, own
    for point in range(POINTS):
        fill = paths[row, POINTS - 1 - point if backwards else point]
        fill = own if point == 0 else far if point == POINTS - 1 and far >= 0 else fill
        if not solid[fill]:
            return unfrozen, frozen, freezing, fill
        weight = (0.5 if point == 0 or point == POINTS - 1 else 1.0) / (POINTS - 1)
        unfrozen, frozen = unfrozen + weight * inverse[0, fill], frozen + weight * inverse[1, fill]
        if inverse[0, freezing] == inverse[1, freezing]:
            freezing = fill
    return unfrozen, frozen, freezing, -1


@compiled
def _uniform(words: Indices, row: int, fill: int) -> bool:
    if row == 0:
        return fill == 0
    different, wanted = np.uint32(0), np.uint32(fill * 0x01010101)
    for word in range(POINTS // 4):
        different |= words[row, word] ^ wanted
    return bool(different == 0)


@compiled
def _connect(
    links: Links,
    level: Fills,
    cells: Fills,
    rows: Indices,
    paths: Fills,
    slant: Singles,
    solid: Mask,
    curve: Singles,
    films: Floats,
    factors: Floats,
    near: Indices,
    shape_factor: Singles,
    conductance: Singles,
) -> tuple[Ints, Ints, Singles, Singles, Fills]:
    """Fill in the last three, and give the arguments of `sort_exchanges`."""
    count, most, n, words = len(cells), 2 * len(links.first), 0, paths.view(np.uint32)
    inverse = np.empty((2, curve.shape[1]))
    keys, others, kinds = np.empty(most, np.intp), np.empty(most, np.intp), np.empty(most, np.uint8)
    plain, chilled = np.empty(most, np.float32), np.empty(most, np.float32)
    for fill in range(curve.shape[1]):
        inverse[0, fill], inverse[1, fill] = 1 / curve[0, fill], 1 / (curve[0, fill] + curve[1, fill])
    for cell in range(count):
        for side in range(6):
            near[cell, side] = cell
    for link in range(len(links.first)):
        first, second, length = links.first[link], links.second[link], links.length[link]
        own, row = cells[first], rows[link]
        uniform = second >= 0 and cells[second] == own and _uniform(words, row, own)
        if uniform and level[first] == level[second]:  # most links; as below, but several times as fast
            if solid[own]:
                side = links.side[link]
                shape = links.area[link] * links.share[link] / length * (factors[first] + factors[second]) / 2
                near[first, side], near[second, side ^ 1] = second, first
                shape_factor[first, side] = shape_factor[second, side ^ 1] = shape
                for state in range(2):
                    conductance[state, first] += shape / inverse[state, own]
                    conductance[state, second] += shape / inverse[state, own]
            continue
        for end in range(2):
            cell, other = (second, first) if end else (first, second)
            if cell < 0 or not solid[cells[cell]]:
                continue
            own, side, area = cells[cell], links.side[link] ^ end, links.area[link]
            unfrozen, frozen, freezing, air = inverse[0, own], inverse[1, own], int(own), -1
            if not uniform:
                far = cells[other] if other >= 0 else -1
                unfrozen, frozen, freezing, air = _walk(paths, row, end == 1, own, far, solid, inverse)
                if air < 0 and end:  # just as from the other end, so that no heat is lost
                    unfrozen, frozen, freezing, air = _walk(paths, row, False, far, own, solid, inverse)
            larger = other >= 0 and level[cell] > level[other]
            if air >= 0 or other < 0:
                outside = air if air >= 0 else len(films) - 6 + side
                film = films[outside] * (slant[row] if air >= 0 else 1.0)
                if film <= 0:
                    continue
                other, larger, least = count + outside, False, _LEAST_GAP * inverse[0, own]
                warm = area / max(length * unfrozen / factors[cell] + 1 / film, length * least)
                cold = area / max(length * frozen / factors[cell] + 1 / film, length * least)
            else:
                shape = area * links.share[link] / length * (factors[cell] + factors[other]) / 2
                warm, cold = shape / unfrozen, shape / frozen
                if unfrozen < _INSULATED * inverse[0, own]:
                    near[cell, side] = other
                if uniform and not larger:
                    shape_factor[cell, side] = shape
            conductance[0, cell] += warm
            conductance[1, cell] += cold
            if not uniform or larger:
                keys[n], others[n], kinds[n] = cell + count * larger, other, freezing
                plain[n], chilled[n] = warm, cold - warm
                n += 1
    return keys[:n], others[:n], plain[:n], chilled[:n], kinds[:n]


@compiled
def _mix(
    links: Links,
    cells: Fills,
    rows: Indices,
    paths: Fills,
    slant: Singles,
    solid: Mask,
    table: Floats,
    volumes: Floats,
    held: Singles,
) -> None:
    """A cell that a surface cuts holds what lies along it on the axis that crosses the surface most squarely.

    Air in it counts as the solid before it, which makes up for the solid in the cells whose centre is air.
    """
    words = paths.view(np.uint32)
    for value in range(table.shape[1]):
        for cell in range(len(cells)):
            held[value, cell] = table[cells[cell], value] * volumes[cell]
    mixed, count = np.empty(len(slant), np.intp), 0
    for link in range(len(rows)):
        if rows[link] and not _uniform(words, rows[link], cells[links.first[link]]):
            mixed[count], count = link, count + 1
    steepest, axes = np.zeros(len(cells), np.float32), np.zeros(len(cells), np.uint8)
    for choosing in (True, False):
        for link in mixed[:count]:
            first, second, axis = links.first[link], links.second[link], links.side[link] // 2
            parted = POINTS if second < 0 else POINTS // (2 if volumes[first] == volumes[second] else 3)
            for end in range(2):
                cell, points = (second, POINTS - parted) if end else (first, parted)
                if cell < 0 or not solid[cells[cell]] or not (choosing or axes[cell] == axis):
                    continue
                own = fill = cells[cell]
                weight = volumes[cell] / (2 * points - 1) / (4 if volumes[cell] > volumes[first] else 1)
                for point in range(1, points):
                    here = paths[rows[link], POINTS - 1 - point if end else point]
                    fill = here if solid[here] else fill
                    if fill != own and choosing and slant[rows[link]] > steepest[cell]:
                        steepest[cell], axes[cell] = slant[rows[link]], axis
                    for value in range(0 if choosing or fill == own else table.shape[1]):
                        held[value, cell] += weight * (table[fill, value] - table[own, value])
