"""Measuring a wall: whether it is closed, its thickness and its mean temperature."""

from dataclasses import dataclass

import numpy as np

from frostwall.thermal import Ints, Point, WallMeasures
from frostwall.thermal.volume.compiled import Singles
from frostwall.thermal.volume.ground_graph import border, flood, shortest_way, warmest
from frostwall.thermal.volume.network import Network
from frostwall.thermal.volume.octree import follow_rays
from frostwall.thermal.volume.opening import Opening
from frostwall.thermal.volume.schedule import value_at
from frostwall.thermal.volume.state import VolumeState

_RIDGE = 0.45
"""How far from a cell's centre, in cells, a gap is still looked for."""
_ALWAYS = np.float32(1e3)
"""A margin in K that no temperature makes up."""


@dataclass(frozen=True, eq=False)
class _Measures(WallMeasures):
    way_in: Point | None = None

    @property
    def thinnest_at(self) -> Point:
        """Once outer ground has got in, many feet have no thickness. It is then the gap that let it in."""
        return self.way_in or tuple(
            self.feet[np.lexsort((-self.mean_temperatures, self.thicknesses))[0]].tolist()
        )


class WallGauge:
    """An opening with the materials' values."""

    def __init__(self, opening: Opening, network: Network) -> None:
        self.opening, self.graph = opening, opening.graph
        self._beyond, self._shares = self.graph.contact_shares(network)
        materials = network.materials
        sealing = np.array([m.freezing_point - m.freezing_range / 2 for m in materials], dtype=np.float32)
        edge = np.minimum(sealing, np.float32(opening.edge))
        edge[[not m.wall for m in materials]] = -_ALWAYS
        sealing[[m.watertight for m in materials]] = _ALWAYS
        self._sealing, self._edge = self._by_node(sealing), self._by_node(edge)

    def _by_node(self, thresholds: Singles) -> Singles:
        """From °C by fill. A cell goes by its soil that freezes last, or a salty seam could be missed."""
        graph = self.graph
        by_cell, (cells, soils) = thresholds[graph.fills], graph.other_soils
        np.minimum.at(by_cell, cells, thresholds[soils])
        return np.where(graph.ground, by_cell[graph.cell], _ALWAYS)

    def _temperatures(self, network: Network, state: VolumeState) -> tuple[Singles, Singles]:
        """By node: the temperature, and the warmest near it. What has been dug out never counts as frozen."""
        airs = [value_at(each, state.time) for each in network.surroundings]
        cells = np.concatenate([state.temperature, airs], dtype=np.float32)
        own = cells[self.graph.cells]
        contacts = own + self._shares * (cells[self._beyond] - own)
        raised = warmest(network.cells.near, state.temperature, _RIDGE)
        plain, raised = np.append(state.temperature, contacts), np.append(raised, contacts)
        dug = network.air[self.graph.ground[network.air]]
        plain[dug] = raised[dug] = np.maximum(plain[dug], 1)
        return plain, raised

    def margin(self, network: Network, state: VolumeState) -> Singles:
        """By node, the K by which it is too warm to hold water back."""
        return self._temperatures(network, state)[1] - self._sealing

    def leak(self, margin: Singles) -> Ints:
        """The nodes of an unfrozen way from the opening to the domain's edge; none if the wall is closed."""
        graph, opening = self.graph, self.opening
        return shortest_way(graph.starts, graph.others, margin > 0, opening.inside_nodes, opening.on_edge)

    def moment(self, before: Singles, after: Singles) -> float:
        """The share of a step after which the wall is closed, from the margins at its start and end."""
        low, high = 0.0, 1.0
        if not len(self.leak(before)):
            return low
        for _ in range(6):
            share = (low + high) / 2
            low, high = (share, high) if len(self.leak(before + share * (after - before))) else (low, share)
        return high

    def _widest_gap(self, margin: Singles, way: Ints) -> Ints:
        """The coldest node on a way that is about the warmest, since the shortest runs along the ice."""
        low, high = margin[way].min(), margin[self.opening.inside].max()
        for _ in range(3):
            middle = (low + high) / 2
            warmer = self.leak(margin - middle)
            way, low, high = (warmer, middle, high) if len(warmer) else (way, low, middle)
        return way[[margin[way].argmin()]]

    def measure(self, network: Network, state: VolumeState) -> WallMeasures:
        opening, graph, count = self.opening, self.graph, len(state.temperature)
        plain, raised = self._temperatures(network, state)
        over = plain - self._edge
        reached = flood(graph.starts, graph.others, raised > self._edge, opening.edge_nodes)
        # Where no way warmer than the wall's edge leads in, no unfrozen one does.
        got_in = (reached & opening.inside).any()
        way = self.leak(raised - self._sealing) if got_in else np.empty(0, np.intp)
        ends = reached[:count] & graph.ground[:count]
        thickness, mean = follow_rays(
            graph.grid.tree,
            network.cells.near,
            state.temperature,
            over[:count],
            network.solid,
            ends,
            opening.rays,
        )
        reached &= opening.least_away < thickness.max()
        nodes, distances = border(graph.starts, graph.others, reached, over, opening.away)
        near = distances < thickness.max()
        np.minimum.at(thickness, opening.nearest_feet(nodes[near]), distances[near])
        gaps = self._widest_gap(raised - self._sealing, way) if len(way) else way
        thickness[opening.nearest_feet(way[:1])] = 0
        mean = np.where(thickness > 0, mean, np.maximum(mean, opening.edge))
        openings = tuple(tuple(point) for point in graph.points[gaps].tolist())
        if got_in and not len(way) and thickness.min() <= 0:
            gaps = self._widest_gap(raised - self._edge, self.leak(raised - self._edge))
        way_in = tuple(graph.points[gaps[0]].tolist()) if len(gaps) else None
        return _Measures(not len(way), openings, opening.feet, thickness, mean, way_in)
