"""Whether an unfrozen path crosses a wall.

The path must lead from well on one side of the line to well on the other. So a pocket of water
between two rows does not open a wall, nor does frost that groundwater has pushed off the line.
"""

import numpy as np
import shapely

from frostwall.thermal.arrays import Floats, Ints, Mask
from frostwall.thermal.geometry import components
from frostwall.thermal.ground import Ground
from frostwall.thermal.layout import BORE, Layout
from frostwall.thermal.line import Line
from frostwall.thermal.section import Point

_SEALED = 0.98


class Passages:
    """The graph of mesh edges beside a wall's line, during one stage."""

    def __init__(self, line: Line, layout: Layout) -> None:
        self.line = line
        mesh = layout.mesh
        cells = layout.cell_fill != BORE
        pairs = np.concatenate([mesh.triangles[cells][:, pair] for pair in ([0, 1], [1, 2], [2, 0])])
        pairs = pairs[line.beside[pairs].all(axis=1)]
        self.first, self.second = np.divmod(
            np.unique(pairs.min(axis=1) * layout.size + pairs.max(axis=1)), layout.size
        )
        shape = shapely.LineString(line.corners)
        self.touched = {0} | {fill for area, fill in layout.shapes if area.distance(shape) < line.touch}
        # Water that reaches an excavation, or what was built in one, has got through.
        built = np.array([fill.placed is not None for fill in layout.fills])
        inside = (layout.painted < BORE) | built[np.maximum(layout.painted, 0)]
        reached = np.zeros(layout.size, dtype=bool)
        reached[mesh.triangles[inside]] = line.closed
        self.banks = (
            (line.offset >= line.bank[0]) | (reached & (line.offset > 0)),
            line.offset <= -line.bank[1],
        )


class Closure:
    def __init__(self, passages: Passages, ground: Ground) -> None:
        self.passages, self.ground = passages, ground
        fill = ground.layout.part_fill
        self.barrier = np.array(
            [m.watertight and i in passages.touched for i, m in enumerate(ground.materials)]
        )[fill]
        self.freezes = np.array([m.wall and not m.watertight for m in ground.materials])[fill]
        self._shut: Mask | None = None

    def margin(self, temperature: Floats, ice: Floats) -> Floats:
        """By node, the heat (as a share of the latent heat) to be drawn before it seals; negative once it has.

        A node between two materials is sealed when both are. Air is never sealed.
        """
        ground, layout = self.ground, self.ground.layout
        excess = layout.by_part(temperature) - ground.middle
        scale = np.maximum(ground.latent / ground.capacity, 1)
        latent = np.where(ground.gradual > 0, 0.5, _SEALED) - ice
        margin = np.where(latent * excess > 0, latent + excess / scale, np.maximum(latent, excess / scale))
        margin = np.where(self.barrier, -1e3, np.where(self.freezes, margin, 1.0))
        worst = np.where(layout.active, -1e3, 1.0)
        np.maximum.at(worst, layout.part_node, margin)
        worst[layout.part_node[self.barrier]] = -1e3
        return worst

    def crossing(self, passable: Mask) -> Mask:
        """The nodes of all passable ground that joins the two banks."""
        if self._shut is not None and not (passable & ~self._shut).any():
            return np.zeros_like(passable)
        graph = self.passages
        open_ = passable[graph.first] & passable[graph.second]
        label = components(len(passable), graph.first[open_], graph.second[open_])
        reaches = np.zeros((2, len(label)), dtype=bool)
        for side, bank in zip(reaches, graph.banks, strict=True):
            side[label[bank & passable]] = True
        crossing = np.asarray(reaches.all(axis=0))[label]
        if not crossing.any():
            self._shut = passable
        return crossing

    def openings(self, crossing: Mask) -> tuple[Point, ...]:
        """The middle of each stretch of the line that lies in crossing ground."""
        graph, line = self.passages, self.passages.line
        over = (
            crossing[graph.first]
            & crossing[graph.second]
            & ((line.offset[graph.first] > 0) != (line.offset[graph.second] > 0))
        )
        first, second = graph.first[over], graph.second[over]
        at = np.sort(
            line.station[np.where(np.abs(line.offset[first]) < np.abs(line.offset[second]), first, second)]
        )
        if not at.size:
            return ()
        stretches = np.split(at, np.flatnonzero(np.diff(at) > line.spacing) + 1)
        if line.closed and len(stretches) > 1 and at[0] + line.length - at[-1] <= line.spacing:
            stretches[0] = np.concatenate([stretches.pop() - line.length, stretches[0]])
        middles = line.point_at(np.array([(each[0] + each[-1]) / 2 for each in stretches]) % line.length)
        return tuple((x, y) for x, y in middles.tolist())

    def moment(self, before: Floats, after: Floats) -> float:
        """The share of a step, from margins at its two ends, at which the last path was cut."""
        sealing: Ints = np.flatnonzero((before > 0) & (after <= 0))
        shares = before[sealing] / (before[sealing] - after[sealing])
        order = np.argsort(shares)
        low, high = 0, len(order)
        while high - low > 1:
            passable, middle = after > 0, (low + high) // 2
            passable[sealing[order[middle:]]] = True
            low, high = (middle, high) if self.crossing(passable).any() else (low, middle)
        return float(shares[order[low]]) if len(order) else 0.0
