"""One implicit time step: the temperatures at which every node's heat balance holds."""

from dataclasses import dataclass

import numpy as np

from frostwall.thermal import Floats
from frostwall.thermal.plane.boundary import Boundary
from frostwall.thermal.plane.enthalpy import GroundProperties
from frostwall.thermal.plane.front import FreezingCurve, Front
from frostwall.thermal.plane.linear_system import LinearSystem
from frostwall.thermal.plane.seepage import Advection

_MOST_ITERATIONS = 30
_REDUCTION = 0.1  # of the residual in each linear solve: the next iteration mends the rest
_NEIGHBOURS_STAY = 0.3  # the share of conduction that takes up heat which a node's freezing holds back


@dataclass(frozen=True, eq=False)
class Solution:
    temperature: Floats
    ice: Floats  # by part
    heat: Floats  # J/m by node
    residual: Floats  # W/m by node
    advected: float  # W/m brought by the groundwater


@dataclass(frozen=True, eq=False)
class HeatBalance:
    """rate·(H(T) − history) + conduction + advection + boundary losses = 0 at each free node."""

    ground: GroundProperties
    front: Front
    boundary: Boundary
    advection: Advection | None
    rate: float  # 1/s, from the step's length
    history: Floats  # J/m by node, from the steps before

    def solve(self, guess: Floats, tolerance: float, refits: int) -> Solution | None:
        """Newton's method, or None if it does not get within `tolerance` kelvin.

        The freezing curves follow the iterates `refits` times and are then held, so that what
        is left is a fixed monotone problem.
        """
        ground, layout, free = self.ground, self.ground.layout, self.boundary.free
        temperature = np.where(free, guess, self.boundary.held)
        curve = self.front.curve(ground, temperature)
        for iteration in range(_MOST_ITERATIONS):
            if 0 < iteration <= refits:
                curve = self.front.curve(ground, temperature)
            local = layout.by_part(temperature)
            over, psi, share = ground.chill(local)
            excess, ice = local - ground.middle, share.copy()
            fall = ((share > 0) & (share < 1)) / ground.range
            ice[curve.parts], fall[curve.parts] = curve.ice(excess[curve.parts])
            heat = layout.by_node(ground.capacity * over + ground.capacity_drop * psi - ground.latent * ice)
            potential, conductivity = ground.potential(over, psi, share)
            losses, advected = self._losses(temperature, potential)
            residual = self.rate * (heat - self.history) + losses
            if not np.isfinite(residual @ residual):
                return None
            capacity, conduction = ground.capacity - ground.capacity_drop * share, ground.own * conductivity
            stiffness = layout.by_node(self.rate * capacity + conduction) + self.boundary.film
            if self.advection:
                stiffness += self.advection.diagonal
            if iteration > refits and not ((np.abs(residual) > tolerance * stiffness) & free).any():
                return Solution(temperature, ice, heat, residual, advected)
            diagonal = stiffness + layout.by_node(self.rate * ground.latent * fall)
            change = self._linear_change(diagonal, conductivity, residual)
            sensible = capacity + (_NEIGHBOURS_STAY / self.rate) * np.abs(conduction)
            temperature = temperature + self._limited(change, curve, excess, ice, fall, sensible)
        return None

    def _losses(self, temperature: Floats, potential: Floats) -> tuple[Floats, float]:
        ground, layout, boundary = self.ground, self.ground.layout, self.boundary
        losses = layout.stencil.product(ground.coupling, potential, layout.slot_part)
        losses += layout.by_node(ground.own * potential) + boundary.film * temperature - boundary.supply
        if not (water := self.advection):
            return losses, 0.0
        carried = layout.stencil.product(water.coupling, temperature)
        carried = carried + water.diagonal * temperature - water.supply
        return losses + carried, -float(carried.sum())

    def _linear_change(self, diagonal: Floats, conductivity: Floats, residual: Floats) -> Floats:
        ground, layout, free = self.ground, self.ground.layout, self.boundary.free
        if ground.symmetric and not self.advection:
            # In terms of the potential the matrix is symmetric, and only its diagonal ever changes.
            slope = layout.by_node(conductivity) + ~layout.active
            system = LinearSystem(layout.stencil, diagonal / slope, ground.rough_coupling, free)
            return system.solve(-residual, _REDUCTION, symmetric=True) / slope
        coupling = ground.coupling * conductivity.take(layout.slot_part, mode="wrap")
        if self.advection:
            coupling += self.advection.coupling
        system = LinearSystem(layout.stencil, diagonal, coupling, free)
        return system.solve(-residual, _REDUCTION, symmetric=False)

    def _limited(
        self,
        change: Floats,
        curve: FreezingCurve,
        excess: Floats,
        ice: Floats,
        fall: Floats,
        sensible: Floats,
    ) -> Floats:
        """Shorten each node's change to what the heat behind it can do on the true freezing curve.

        The tangent knows nothing of latent heat ahead of it, and would leap across the range.
        """
        ground, wanted, size = self.ground, self.ground.layout.by_part(change), np.abs(change)
        entering = np.abs(2 * excess + wanted) < ground.range + np.abs(wanted)
        entering[curve.parts] = False
        straight = [FreezingCurve.straight(np.flatnonzero(entering), ground.range)] if entering.any() else []
        for each in (curve, *straight):
            at = each.parts
            tangent = ice[at] - fall[at] * wanted[at]
            reach = each.reach(excess[at], wanted[at], sensible[at], ground.latent[at], tangent)
            np.minimum.at(size, ground.layout.part_node[at], reach)
        return np.copysign(size, change)
