"""Where the frost front stands between the nodes.

If a node froze at one temperature, the front would jump from node to node and drag the field
with it. Instead the latent heat is shared out as the linear finite element's hat function shares
it: a node starts to freeze when the front leaves its colder neighbour, has frozen its colder side
when the front passes, and is done when the front reaches its warmer neighbour. In terms of the node's own
temperature those moments lie one cell's worth of slope above and below the freezing point.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from frostwall.thermal import Floats, Ints, Mask, totals
from frostwall.thermal.plane.enthalpy import GroundProperties
from frostwall.thermal.plane.stage_mesh import StageMesh


@dataclass(frozen=True, eq=False)
class FreezingCurve:
    """The ice share by a part's `excess`, the kelvin by which it is above the middle of its range.

    The share of `parts` is `middle` at no excess, and 1 and 0 at `width` kelvin below and above.
    Each half is straight where its `bend` is 0, and a parabola that ends level where it is 1.
    """

    parts: Ints
    middle: Floats
    width: Floats  # (below and above, parts)
    bend: Floats

    @classmethod
    def straight(cls, parts: Ints, ranges: Floats) -> Self:
        half = ranges[parts] / 2
        return cls(parts, np.full(len(parts), 0.5), np.array([half, half]), np.zeros((2, len(parts))))

    def _half(self, warm: Mask) -> tuple[Floats, Floats, Floats]:
        chosen = np.arange(len(warm)) + len(warm) * warm
        return self.width.take(chosen), self.bend.take(chosen), np.abs(self.middle - ~warm)

    def ice(self, excess: Floats) -> tuple[Floats, Floats]:
        """The ice share, and its fall per kelvin."""
        width, bend, height = self._half(excess > 0)
        out = np.minimum(np.abs(excess) / width, 1)
        bent = bend * out
        rest = height * (1 + bend - bent)
        return self.middle - np.copysign(out * rest, excess), (rest - height * bent) / width * (out < 1)

    def reach(
        self, excess: Floats, wanted: Floats, sensible: Floats, latent: Floats, tangent: Floats | None = None
    ) -> Floats:
        """The kelvin that a Newton step of `wanted` K moves on the curve itself, for the same heat.

        `tangent` is the ice share at which the step's tangent ends, where that is known already.
        """
        if tangent is None:
            ice, fall = self.ice(excess)
            tangent = ice - fall * wanted
        heat = sensible * (excess + wanted) + latent * (self.middle - tangent)
        width, bend, height = self._half(heat > 0)
        size, latent, plain = np.abs(heat), latent * height, sensible * width
        within = np.minimum(size, plain + latent)
        curved = latent * bend
        half = 0.5 * (plain + latent + curved)
        out = within / (half + np.sqrt(np.abs(half * half - curved * within)))
        return np.asarray(np.abs(np.copysign(out * width + (size - within) / sensible, heat) - excess))


_HAT = 1.15  # a hat reaches to its farthest neighbour, this much past their weighted mean
_CAP = 2.0  # one side's slope over the mean slope, when all the heat comes from that side


class Front:
    def __init__(self, layout: StageMesh) -> None:
        self.stencil = stencil = layout.stencil
        nodes = layout.mesh.nodes
        dx, dy = (axis[stencil.columns] - axis[stencil.rows] for axis in nodes.T.copy())
        self.weight = weight = stencil.spread(np.tile(np.maximum(layout.conductances, 1e-3), 2))
        xx, xy, yy = (
            stencil.reduce(np.add, weight * moment)[stencil.rows] for moment in (dx**2, dx * dy, dy**2)
        )
        # Least squares: the mean slope at a node is the sum of these times the rises to its neighbours.
        scale = weight / np.maximum(xx * yy - xy**2, 1e-60)
        slopes = scale * (yy * dx - xy * dy), scale * (xx * dy - xy * dx)
        self._by_slot = np.column_stack([*slopes, dx, dy, weight])

    def _sides(self, near: Mask, temperature: Floats) -> "_Sides":
        nodes = np.flatnonzero(near)
        rank = np.zeros(len(near), dtype=np.intp)
        rank[nodes] = np.arange(len(nodes))
        slots = self.stencil.slots_of(near)
        own = self.stencil.rows[slots]
        row, rise = rank[own], temperature[self.stencil.columns[slots]] - temperature[own]
        slope_x, slope_y, dx, dy, weight = self._by_slot.take(slots, axis=0).T
        even = totals(row, slope_x * rise)[row] * dx + totals(row, slope_y * rise)[row] * dy
        group, weighted = 2 * row + (even > 0), weight * even
        moment, mass, overlap = (
            totals(group, terms, 2 * len(nodes)).reshape(-1, 2).T
            for terms in (np.abs(weighted), weighted * even, weighted * rise)
        )
        # Where two fronts meet the mean slope vanishes, and the node must freeze whole before it cools.
        slope = np.minimum(np.maximum((overlap + 1e-20) / (mass + 1e-20), 0), _CAP)
        return _Sides(rank, slots, even, mass, mass / (moment + 1e-30), slope)

    def curve(self, ground: GroundProperties, temperature: Floats) -> FreezingCurve:
        """The widened freezing curves of the parts at a front. All others keep their material's."""
        layout, half = ground.layout, ground.range / 2
        # Only a node with the front within its own reach takes part. Elsewhere a wider curve would
        # make ice above the freezing point, whose heat would steepen the slopes and widen it further.
        excess = layout.by_part(temperature) - ground.middle
        side = (excess >= ground.gradual).astype(np.int8) - (excess < -ground.gradual)
        first, second = layout.link_parts
        cut = np.flatnonzero(side.take(first) != side.take(second))
        at_front = side == 0
        at_front[first[cut]] = at_front[second[cut]] = True
        parts = np.flatnonzero(at_front)
        near = np.zeros(layout.size, dtype=bool)
        near[nodes := layout.part_node[parts]] = True
        sides = self._sides(near, temperature)
        mine, own = sides.rank[nodes], half[parts] ** 2
        spread = (_HAT * sides.slope * sides.extent[::-1]).take(mine, axis=1) ** 2
        whole = spread + own
        cold, warm = sides.mass.take(mine, axis=1)
        lopsided = (cold - warm) / (cold + warm + 1e-20) * (1 - 2 * own / (whole[0] + whole[1]))
        return FreezingCurve(parts, 0.5 + 0.5 * np.clip(lopsided, -0.9, 0.9), np.sqrt(whole), spread / whole)

    def frozen_side(self, ground: GroundProperties, temperature: Floats) -> Floats:
        """The frozen ground's temperatures, carried on in a straight line to the nodes past the front.

        The field has a kink at the front. Interpolating across it would put every cold isotherm
        too far out, and make the wall too thick.
        """
        stencil, (middle, width, sensible) = self.stencil, ground.node_range
        frozen = (temperature < middle) & ground.layout.active
        first, second = ground.layout.link_nodes
        cut, near = np.flatnonzero(frozen.take(first) != frozen.take(second)), np.zeros_like(frozen)
        near[first[cut]] = near[second[cut]] = True
        sides = self._sides(near & frozen, temperature)
        onward = ~frozen[stencil.columns[sides.slots]] & (sides.even > 0)
        slots, even = sides.slots[onward], sides.even[onward]
        row, column = stencil.rows[slots], stencil.columns[slots]
        straight = sides.slope[0, sides.rank[row]] * even
        # Part of the heat behind a moving front cools the ground there, so the slope eases towards it.
        straight /= 1 + straight * sensible[row] / 2
        kink = straight**2 / (straight**2 + 4 * width[row] ** 2)
        lift = kink * (temperature[row] + straight - temperature[column])
        weight = self.weight[slots] * even
        size = len(temperature)
        lifts = totals(column, weight * lift, size) / (totals(column, weight, size) + 1e-30)
        return temperature + np.maximum(lifts, 0)


@dataclass(frozen=True, eq=False)
class _Sides:
    """The cold and the warm side of some nodes, as arrays (2, nodes)."""

    rank: Ints  # of each node of the mesh among them
    slots: Ints  # their slots in the stencil
    even: Floats  # by slot: the rise if the mean slope held, which measures distance across the front
    mass: Floats  # in proportion to the side's volume
    extent: Floats  # its depth, in terms of `even`
    slope: Floats  # its own slope over the mean slope
