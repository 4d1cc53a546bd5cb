"""One implicit time step: the temperatures at which every node's heat balance holds."""

from dataclasses import dataclass

import numpy as np

from frostwall.thermal.arrays import Floats
from frostwall.thermal.boundary import Boundary
from frostwall.thermal.curve import Curve
from frostwall.thermal.front import Front
from frostwall.thermal.ground import Ground
from frostwall.thermal.linear import System
from frostwall.thermal.seepage import Advection

_MOST_ITERATIONS = 30
_REDUCTION = 0.1
_NEIGHBOURS_STAY = 0.3


@dataclass(frozen=True, eq=False)
class Solution:
    temperature: Floats
    ice: Floats  # by part
    heat: Floats  # J/m by node
    residual: Floats  # W/m by node
    advected: float  # W/m brought by the groundwater


@dataclass(frozen=True, eq=False)
class Balance:
    """rate·(H(T) − history) + conduction + advection + boundary losses = 0 at each free node."""

    ground: Ground
    front: Front
    boundary: Boundary
    advection: Advection | None
    rate: float
    history: Floats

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
            ice, fall = curve.ice(excess := local - ground.middle)
            heat = layout.by_node(ground.capacity * over + ground.capacity_drop * psi - ground.latent * ice)
            potential, conductivity = ground.potential(over, psi, share)
            losses, advected = self._losses(temperature, potential)
            residual = self.rate * (heat - self.history) + losses
            capacity = ground.capacity - ground.capacity_drop * share
            conduction = ground.own * conductivity
            stiffness = layout.by_node(self.rate * capacity + conduction) + self.boundary.film
            if self.advection:
                stiffness += self.advection.diagonal
            if not np.isfinite(residual).all():
                return None
            if iteration > refits and (np.abs(residual) <= tolerance * stiffness).all(where=free):
                return Solution(temperature, ice, heat, residual, advected)
            diagonal = stiffness + layout.by_node(self.rate * ground.latent * fall)
            change = self._linear_change(diagonal, conductivity, residual)
            sensible = capacity + (_NEIGHBOURS_STAY / self.rate) * np.abs(conduction)
            temperature = temperature + self._limited(change, curve, excess, ice, fall, sensible)
        return None

    def _losses(self, temperature: Floats, potential: Floats) -> tuple[Floats, float]:
        ground, layout = self.ground, self.ground.layout
        losses = layout.stencil.product(ground.coupling, potential, layout.slot_part)
        losses += (
            layout.by_node(ground.own * potential) + self.boundary.film * temperature - self.boundary.supply
        )
        if not (water := self.advection):
            return losses, 0.0
        carried = (
            layout.stencil.product(water.coupling, temperature) + water.diagonal * temperature - water.supply
        )
        return losses + carried, -float(carried.sum())

    def _linear_change(self, diagonal: Floats, conductivity: Floats, residual: Floats) -> Floats:
        ground, layout, free = self.ground, self.ground.layout, self.boundary.free
        if ground.symmetric and not self.advection:
            # In terms of the potential the matrix is symmetric, and only its diagonal ever changes.
            slope = layout.by_node(conductivity) + ~layout.active
            system = System(layout.stencil, diagonal / slope, ground.coupling, free)
            return system.solve(-residual, _REDUCTION, symmetric=True) / slope
        coupling = ground.coupling * conductivity[layout.slot_part]
        if self.advection:
            coupling += self.advection.coupling
        return System(layout.stencil, diagonal, coupling, free).solve(-residual, _REDUCTION, symmetric=False)

    def _limited(
        self, change: Floats, curve: Curve, excess: Floats, ice: Floats, fall: Floats, sensible: Floats
    ) -> Floats:
        """Shorten each node's change to what the heat behind it can do on the true freezing curve.

        The tangent knows nothing of latent heat ahead of it, and would leap across the range.
        """
        layout, latent = self.ground.layout, self.ground.latent
        wanted = layout.by_part(change)
        heat = sensible * (excess + wanted) + latent * (curve.middle - ice + fall * wanted)
        reach = np.abs(curve.excess(heat, sensible, latent) - excess)
        size = np.abs(change)
        if layout.uniform:
            return np.copysign(np.minimum(size, reach), change)
        np.minimum.at(size, layout.part_node, reach)
        return np.copysign(size, change)
