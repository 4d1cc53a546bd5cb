"""Darcy flow round the ice, and the heat that it carries: div(K·kr·grad h) = 0, q = −K·kr·grad h."""

from dataclasses import dataclass

import numpy as np

from frostwall.thermal import Floats, GroundwaterFlow, totals
from frostwall.thermal.conditions import Convection
from frostwall.thermal.input_checks import permeability
from frostwall.thermal.materials import WATER_CAPACITY
from frostwall.thermal.plane.cells import LAST, NEXT
from frostwall.thermal.plane.enthalpy import GroundProperties
from frostwall.thermal.plane.geometry import components, cross
from frostwall.thermal.plane.linear_system import LinearSystem
from frostwall.thermal.plane.section import PlaneSection

_TIGHT = 1e-9
"""What is left of the hydraulic conductivity in ice and structures."""
_SHUT = 1e-7
"""A link with less of it carries no water."""


@dataclass(frozen=True, eq=False)
class Advection:
    """A node loses `diagonal`·T + the stencil's product of `coupling` with T − `supply`, in W/m."""

    diagonal: Floats
    coupling: Floats
    supply: Floats


class Seepage:
    def __init__(self, section: PlaneSection, water: GroundwaterFlow, ground: GroundProperties) -> None:
        self.ground, self.layout = ground, ground.layout
        layout, nodes = self.layout, self.layout.mesh.nodes
        self.inflowing = section.ground_temperature
        reference = permeability(section.materials[water.material or section.soil])
        by_fill = np.array([permeability(m) / reference for m in ground.materials])
        self.permeability = by_fill[layout.part_fill]
        if ground.patches.hydraulic_conductivity is not None:
            self.permeability *= layout.by_part(ground.patches.hydraulic_conductivity)
        self.impedance = ground.values("impedance")
        heading = np.array([np.cos(np.radians(water.direction)), np.sin(np.radians(water.direction))])
        self.undisturbed = -water.velocity * (nodes - nodes.mean(axis=0)) @ heading
        self.open = np.zeros(layout.size, dtype=bool)
        for face in layout.faces:
            across = heading[0] if face.side in ("left", "right") else heading[1]
            if face.side and not isinstance(face.condition, Convection) and abs(across) > 1e-9:
                self.open[face.nodes] = True

    def _passing(self, temperature: Floats, ice: Floats) -> Floats:
        """K·kr by part. A sharp front leaves the unfrozen share of a cell open. Ice spread through
        the pores of a fine soil blocks far more: kr = 10^(−impedance·ice)."""
        stencil = self.layout.stencil
        rise = np.abs(temperature.take(stencil.columns) - temperature.take(stencil.rows))
        step = self.layout.by_part(stencil.reduce(np.maximum, rise))
        resolved = self.ground.gradual**2 / (self.ground.gradual**2 + step**2 + 1e-30)
        relative = np.maximum((1 - ice) * 10 ** (-self.impedance * resolved * ice), 10**-self.impedance)
        return np.asarray(np.maximum(self.permeability * relative, _TIGHT))

    def _heads(self, passing: Floats) -> tuple[Floats, Floats]:
        """The heads times the reference conductivity, and each link's conductance.

        Only ground that water can reach from the edges is solved for, which is little once a ring has closed.
        """
        layout, (first, second) = self.layout, self.layout.link_nodes
        along = 2 / (1 / passing).take(layout.link_parts).sum(axis=0)
        wet = (along > _SHUT) & (layout.conductances > 0)
        label, reached = components(layout.size, first[wet], second[wet]), np.zeros(layout.size, dtype=bool)
        reached[label[self.open]] = True
        reached = reached[label]
        links = layout.conductances * along * (wet & reached[first])
        coupling = layout.stencil.spread(-np.tile(links, 2))
        diagonal = -layout.stencil.reduce(np.add, coupling)
        system = LinearSystem(layout.stencil, diagonal, coupling, reached & ~self.open)
        heads = self.undisturbed + system.solve_exactly(-system.times(self.undisturbed))
        return heads * reached, links

    def advection(self, temperature: Floats, ice: Floats) -> Advection:
        """Central differences, leaning upstream just enough to stay monotone (Spalding's hybrid)."""
        layout, ground = self.layout, self.ground
        heads, links = self._heads(self._passing(temperature, ice))
        first, second = layout.link_nodes
        flow = WATER_CAPACITY * links * (heads[first] - heads[second])
        conduction = np.maximum(ground.links, 0) * ground.conductivity[layout.link_parts[0]]
        lean = np.maximum(np.abs(flow) / 2 - conduction, 0)
        coupling = layout.stencil.spread(np.concatenate([flow / 2 - lean, -flow / 2 - lean]))
        entering = totals(first, flow, layout.size) - totals(second, flow, layout.size)
        entering = np.maximum(entering, 0) * self.open
        diagonal = entering - layout.stencil.reduce(np.add, coupling)
        return Advection(diagonal, coupling, entering * self.inflowing)

    def velocity(self, temperature: Floats, ice: Floats) -> Floats:
        """The filter velocity (triangles, 2) in m/s."""
        layout, passing = self.layout, self._passing(temperature, ice)
        corners = layout.mesh.nodes[layout.triangles]
        opposite = corners[:, LAST] - corners[:, NEXT]
        turned = (self._heads(passing)[0][layout.triangles, None] * opposite).sum(axis=1)
        mean = 3 / (1 / passing[layout.corner_part]).sum(axis=1)
        return np.asarray(turned[:, ::-1] * [1, -1] * (mean / cross(opposite[:, 0], opposite[:, 1]))[:, None])
