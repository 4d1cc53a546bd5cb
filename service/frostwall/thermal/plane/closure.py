"""Whether an unfrozen path crosses a wall.

The path must lead from well on one side of the line to well on the other. So a pocket of water
between two rows does not open a wall, nor does frost that groundwater has pushed off the line.
Frost round pipes that stand far from the line does not close it.
"""

import numpy as np
import shapely

from frostwall.thermal import Floats, Mask, Point
from frostwall.thermal.plane.cells import LAST, NEXT
from frostwall.thermal.plane.enthalpy import GroundProperties
from frostwall.thermal.plane.geometry import components
from frostwall.thermal.plane.stage_mesh import BORE, StageMesh
from frostwall.thermal.plane.wall_line import WallLine

_SEALED = 0.98
"""The ice share at which a sharply freezing node lets no water by: at closure only two cusps are left."""


class FlowPaths:
    """The graph of mesh edges beside a wall's line, during one stage."""

    def __init__(self, line: WallLine, layout: StageMesh) -> None:
        self.line = line
        mesh, cells = layout.mesh, layout.cell_fill != BORE
        beyond = mesh.neighbours
        once = cells[:, None] & ((beyond < np.arange(len(cells))[:, None]) | ~cells[beyond])
        first, second = mesh.triangles[:, NEXT][once], mesh.triangles[:, LAST][once]
        beside = line.beside[first] & line.beside[second]
        self.first, self.second = first, second = first[beside], second[beside]
        over = (line.offset[first] > 0) != (line.offset[second] > 0)
        first, second = first[over], second[over]
        stations = line.station[np.where(abs(line.offset[first]) < abs(line.offset[second]), first, second)]
        order = np.argsort(stations)
        self.gates, self.stations = np.array([first[order], second[order]]), stations[order]
        """The edges that lie across the line, in order along it."""
        shape = shapely.LineString(line.corners)
        self.touched = {0} | {fill for area, fill in layout.shapes if area.distance(shape) < line.touch}
        # Water that reaches an excavation inside a ring, or what was built there, has got through.
        built = np.array([fill.placed is not None for fill in layout.fills])
        reached = np.zeros(layout.size, dtype=bool)
        reached[mesh.triangles[(layout.painted < BORE) | built[np.maximum(layout.painted, 0)]]] = line.closed
        inner = (line.offset >= line.bank[0]) | ((reached | line.astray) & (line.offset > 0))
        self.banks = inner, (line.offset <= -line.bank[1]) | (line.astray & (line.offset < 0))


class WallClosure:
    def __init__(self, passages: FlowPaths, ground: GroundProperties) -> None:
        self.passages, self.ground = passages, ground
        fill = ground.layout.part_fill
        barrier = np.array([m.watertight and i in passages.touched for i, m in enumerate(ground.materials)])
        self.barrier = ground.layout.part_node[barrier[fill]]
        self.inert = np.array([m.watertight or not m.wall for m in ground.materials])[fill]
        self.needed = np.where(ground.gradual > 0, 0.5, _SEALED)
        self.kelvin = np.maximum(ground.latent / ground.capacity, 1)
        self._shut: Mask | None = None
        self._last: tuple[Mask, Mask] | None = None

    def margin(self, temperature: Floats, ice: Floats) -> Floats:
        """By node, the heat still to be drawn before it seals, over its latent heat; negative once it has.

        A node between two soils is sealed when both are. Air never is.
        """
        layout = self.ground.layout
        sensible = (layout.by_part(temperature) - self.ground.middle) / self.kelvin
        latent = np.where(self.ground.latent > 0, self.needed - ice, 0)
        margin = np.where(latent * sensible >= 0, latent + sensible, np.maximum(latent, sensible))
        worst = np.full(layout.size, -np.inf)
        np.maximum.at(worst, layout.part_node, np.where(self.inert, -np.inf, margin))
        worst[np.isinf(worst)] = 1
        worst[self.barrier] = -1
        return worst

    def crossing(self, passable: Mask) -> Mask:
        """By node: whether it lies in unfrozen (`passable`) ground that joins the wall's two sides."""
        if self._shut is not None and not (passable & ~self._shut).any():
            return np.zeros_like(passable)
        if self._last and np.array_equal(passable, self._last[0]):
            return self._last[1]
        graph = self.passages
        open_ = passable[graph.first] & passable[graph.second]
        label = components(len(passable), graph.first[open_], graph.second[open_])
        reaches = np.zeros((2, len(label)), dtype=bool)
        for side, bank in zip(reaches, graph.banks, strict=True):
            side[label[bank & passable]] = True
        crossing: Mask = (reaches[0] & reaches[1])[label]
        self._last = passable, crossing
        if not crossing.any():
            self._shut = passable
        return crossing

    def openings(self, crossing: Mask) -> tuple[Point, ...]:
        """The middle of each stretch of the line that lies in crossing ground."""
        graph, line = self.passages, self.passages.line
        ends = crossing[graph.gates].sum(axis=0)
        stretch = np.cumsum(ends == 0)
        open_ = (ends > 0) & np.isin(stretch, stretch[ends == 2])
        at, stretch = graph.stations[open_], stretch[open_]
        if not at.size:
            return ()
        cuts = np.flatnonzero(np.diff(stretch))
        starts, stops = at[np.append(0, cuts + 1)], at[np.append(cuts, -1)]
        if line.closed and cuts.size and stretch[-1] - stretch[0] == (ends == 0).sum():
            starts, stops = np.append(starts[-1] - line.length, starts[1:-1]), stops[:-1]
        return tuple((x, y) for x, y in line.point_at((starts + stops) / 2 % line.length).tolist())

    def moment(self, before: Floats, after: Floats) -> float:
        """The share of a step, from the margins at its two ends, at which the last path was cut."""
        sealing = np.flatnonzero((before > 0) & (after <= 0))
        shares = before[sealing] / (before[sealing] - after[sealing])
        order = np.argsort(shares)
        low, high = 0, len(order)
        while high - low > 1:
            passable, middle = after > 0, (low + high) // 2
            passable[sealing[order[middle:]]] = True
            low, high = (middle, high) if self.crossing(passable).any() else (low, middle)
        return float(shares[order[low]]) if len(order) else 0.0
