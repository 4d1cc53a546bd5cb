"""Where the frost front stands between the nodes.

If a node froze at one temperature, the front would jump from node to node and drag the field
with it. Instead the latent heat is shared out as the linear finite element's hat function shares
it: a node starts to freeze when the front leaves its colder neighbour, is half frozen when the
front passes, and is done when the front reaches its warmer neighbour. In terms of the node's own
temperature those moments lie one neighbour's difference above and below the freezing point.
"""

import numpy as np

from frostwall.thermal.arrays import Floats
from frostwall.thermal.ground import Curve, Ground
from frostwall.thermal.layout import Layout

_HAT = 0.9  # a hat on triangles is this much narrower, by its variance, than one on a line
_CAP = 2.0


class Front:
    def __init__(self, layout: Layout) -> None:
        self.stencil = stencil = layout.stencil
        nodes = layout.mesh.nodes
        self.dx, self.dy = (nodes[stencil.columns] - nodes[stencil.rows]).T.copy()
        weight = 1 / np.maximum(self.dx**2 + self.dy**2, 1e-30)
        xx, xy, yy = (
            stencil.reduce(np.add, weight * moment)[stencil.rows]
            for moment in (self.dx**2, self.dx * self.dy, self.dy**2)
        )
        weight /= np.maximum(xx * yy - xy**2, 1e-9)
        self.slope_x, self.slope_y = (
            weight * (yy * self.dx - xy * self.dy),
            weight * (xx * self.dy - xy * self.dx),
        )

    def curve(self, ground: Ground, temperature: Floats) -> Curve:
        """The materials' freezing curves, widened by the differences to the neighbours."""
        stencil, half = self.stencil, ground.range / 2
        rise = temperature[stencil.columns] - temperature[stencil.rows]
        # Where two fronts meet the mean slope vanishes, and the node must freeze whole before it cools.
        even = stencil.reduce(np.add, self.slope_x * rise)[stencil.rows] * self.dx
        even += stencil.reduce(np.add, self.slope_y * rise)[stencil.rows] * self.dy
        colder = np.maximum(stencil.reduce(np.minimum, rise), _CAP * stencil.reduce(np.minimum, even))
        warmer = np.minimum(stencil.reduce(np.maximum, rise), _CAP * stencil.reduce(np.maximum, even))
        below = (_HAT * ground.layout.by_part(np.minimum(colder, 0))) ** 2
        above = (_HAT * ground.layout.by_part(np.maximum(warmer, 0))) ** 2
        whole_below, whole_above = below + half**2, above + half**2
        return Curve(np.sqrt(whole_below), np.sqrt(whole_above), below / whole_below, above / whole_above)
