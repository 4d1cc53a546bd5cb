"""Where the frost front stands between the nodes.

If a node froze at one temperature, the front would jump from node to node and drag the field
with it. Instead the latent heat is shared out as the linear finite element's hat function shares
it: a node starts to freeze when the front leaves its colder neighbour, has frozen its colder side
when the front passes, and is done when the front reaches its warmer neighbour. In terms of the node's own
temperature those moments lie one cell's worth of slope above and below the freezing point.
"""

import numpy as np

from frostwall.thermal.arrays import Floats
from frostwall.thermal.curve import Curve
from frostwall.thermal.ground import Ground
from frostwall.thermal.layout import Layout

_HAT = 1.2  # a hat reaches to its farthest neighbour, this much past their weighted mean
_CAP = 2.0  # one side's slope over the mean slope, when all the heat comes from that side


class Front:
    def __init__(self, layout: Layout) -> None:
        self.stencil = stencil = layout.stencil
        nodes = layout.mesh.nodes
        self.dx, self.dy = (nodes[stencil.columns] - nodes[stencil.rows]).T.copy()
        self.weight = weight = stencil.spread(np.tile(np.maximum(layout.conductances, 1e-3), 2))
        xx, xy, yy = (
            stencil.reduce(np.add, weight * moment)[stencil.rows]
            for moment in (self.dx**2, self.dx * self.dy, self.dy**2)
        )
        # Least squares: the mean slope at a node is the sum of these times the rises to its neighbours.
        scale = weight / np.maximum(xx * yy - xy**2, 1e-60)
        self.slope_x = scale * (yy * self.dx - xy * self.dy)
        self.slope_y = scale * (xx * self.dy - xy * self.dx)

    def curve(self, ground: Ground, temperature: Floats) -> Curve:
        """The materials' freezing curves, widened for the nodes near a front."""
        stencil, layout, half = self.stencil, ground.layout, ground.range / 2
        rises = stencil.rises(temperature)
        steepest = layout.by_part(stencil.reduce(np.maximum, np.abs(rises)))
        parts = np.flatnonzero(np.abs(layout.by_part(temperature) - ground.middle) < half + 1.5 * steepest)
        near = np.zeros(layout.size, dtype=bool)
        near[nodes := layout.part_node[parts]] = True
        slots = np.flatnonzero(near[stencil.rows])
        row, rise = (np.cumsum(near) - 1)[stencil.rows[slots]], rises[slots]
        # The rise to each neighbour if the mean slope held everywhere: a measure of distance across the front.
        even = np.bincount(row, self.slope_x[slots] * rise)[row] * self.dx[slots]
        even += np.bincount(row, self.slope_y[slots] * rise)[row] * self.dy[slots]
        group, weighted = 2 * row + (even > 0), self.weight[slots] * even
        mine, count = (np.cumsum(near) - 1)[nodes], 2 * int(near.sum())
        moment, mass, overlap = (
            np.bincount(group, terms, count).reshape(-1, 2)[mine].T
            for terms in (np.abs(weighted), weighted * even, weighted * rise)
        )
        extent = mass / (moment + 1e-30)
        # Where two fronts meet the mean slope vanishes, and the node must freeze whole before it cools.
        slope = np.clip((overlap + 1e-20) / (mass + 1e-20), 0, _CAP)
        spread = (_HAT * slope * extent[::-1]) ** 2
        whole = spread + half[parts] ** 2
        lopsided = (mass[0] - mass[1]) / (mass[0] + mass[1] + 1e-20)
        sharp = 1 - 2 * half[parts] ** 2 / (whole[0] + whole[1])
        curve = Curve.plain(half)
        curve.width[:, parts], curve.bend[:, parts] = np.sqrt(whole), spread / whole
        curve.middle[parts] = 0.5 + 0.5 * np.clip(lopsided * sharp, -0.9, 0.9)
        return curve
