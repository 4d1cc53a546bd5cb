"""Material values on the mesh: enthalpy, Kirchhoff potential and ice as functions of temperature."""

import numpy as np

from frostwall.thermal import Floats, Material, Patches, totals
from frostwall.thermal.plane.linear_system import single
from frostwall.thermal.plane.section import PlaneSection
from frostwall.thermal.plane.stage_mesh import StageMesh

SHARPEST = 2e-3
"""The freezing range in K that stands for none."""


class GroundProperties:
    """Values by part (see `stage_mesh`). ψ(T) is the ice share's integral up to the freezing point Tf:

    enthalpy H = c₂·(T − Tf) + (c₂ − c₁)·ψ − L·ice,   potential u = λ₂·(T − Tf) + (λ₂ − λ₁)·ψ.
    """

    def __init__(self, section: PlaneSection, layout: StageMesh, patches: Patches) -> None:
        self.layout = layout
        self.materials: list[Material] = [section.materials[fill.material] for fill in layout.fills]
        self.patches = patches
        volumes = layout.volumes * self._factor(patches.capacity)
        self.capacity = self.values("unfrozen_capacity") * volumes
        self.capacity_drop = self.capacity - self.values("frozen_capacity") * volumes
        self.latent = self.values("latent_heat") * layout.volumes * self._factor(patches.latent_heat)
        self.conductivity = self.values("unfrozen_conductivity")
        self.conductivity_drop = self.conductivity - self.values("frozen_conductivity")
        self.freezing_point = self.values("freezing_point")
        self.range = np.maximum(self.values("freezing_range"), SHARPEST)
        self._foot = -self.range
        self.middle = self.freezing_point - self.range / 2
        self.gradual = self.values("freezing_range") / 2
        """Half the range as given: 0 for a sharp front."""
        self.node_range = np.zeros((3, layout.size))
        """By node, from one of its parts: the range's middle and width, and the Stefan number per kelvin."""
        frozen = self.capacity - self.capacity_drop
        self.node_range[:, layout.part_node] = self.middle, self.range, frozen / (self.latent + 20 * frozen)
        self._stepped = self.values("stepped_conductivity") > 0
        links = layout.conductances
        if patches.conductivity is not None:
            links = links * patches.conductivity[layout.link_nodes].mean(axis=0)
        self.links = links
        self.coupling = layout.stencil.spread(-np.tile(links, 2))
        self.rough_coupling = single(self.coupling)
        self.own = totals(layout.link_parts.ravel(), np.tile(links, 2), len(volumes))
        self.symmetric = bool(np.bincount(layout.part_node, minlength=1).max() <= 1)

    def values(self, name: str) -> Floats:
        """One field of `Material`, by part."""
        return np.array([getattr(each, name) for each in self.materials], dtype=float)[self.layout.part_fill]

    def _factor(self, factors: Floats | None) -> Floats | float:
        return 1.0 if factors is None else factors[self.layout.part_node]

    def chill(self, temperature: Floats) -> tuple[Floats, Floats, Floats]:
        """From °C by part: T − Tf and ψ in K, and the ice share on the material's own freezing curve."""
        over = temperature - self.freezing_point
        within = np.maximum(np.minimum(over, 0), self._foot)
        share = within / self._foot
        return over, share * (0.5 * within - over), share

    def potential(self, over: Floats, psi: Floats, share: Floats) -> tuple[Floats, Floats]:
        """From `chill`'s results: the potential in W/m, and its slope, the conductivity in W/(m·K)."""
        if self._stepped.any():
            psi = psi + self._stepped * 0.5 * self.range * share * (1 - share)
            share = np.where(self._stepped & (share > 0) & (share < 1), 0.5, share)
        drop = self.conductivity_drop
        return self.conductivity * over + drop * psi, self.conductivity - drop * share

    def heat(self, temperature: Floats, ice: Floats) -> Floats:
        """The enthalpy of each part in J/m."""
        over, psi, _ = self.chill(temperature)
        return self.capacity * over + self.capacity_drop * psi - self.latent * ice

    def hydration(self, start: float, end: float) -> Floats:
        """The heat in J/m that setting concrete gives each node between two times: Q·(1 − exp(−age/τ))."""
        heat = np.zeros(len(self.materials))
        for i, (fill, material) in enumerate(zip(self.layout.fills, self.materials, strict=True)):
            if fill.placed is not None:
                left = np.exp((fill.placed - np.array([start, end])) / material.hydration_time)
                heat[i] = material.hydration_heat * (left[0] - left[1])
        return self.layout.by_node(heat[self.layout.part_fill] * self.layout.volumes)
