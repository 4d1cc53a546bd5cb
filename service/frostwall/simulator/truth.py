"""How the real ground differs from what the site file says of it."""

from dataclasses import dataclass, replace

import numpy as np

from frostwall import thermal
from frostwall.thermal.arrays import Floats

WAVES = 64


@dataclass(frozen=True)
class Truth:
    """The default is ground exactly as designed. Factors apply to every material."""

    resolution: float = thermal.DEFAULT
    conductivity: float = 1.0
    heat_capacity: float = 1.0
    latent_heat: float = 1.0
    warmer: float = 0.0  # K on the undisturbed ground's temperature
    patchiness: float = 0.0  # standard deviation of the logarithm of conductivity and of latent heat
    patch_size: float = 1.5  # m
    pipe_scatter: float = 0.0  # m: standard deviation of each pipe's x and y

    def applied_to(self, section: thermal.Section, random: np.random.Generator) -> thermal.Section:
        return replace(
            section,
            materials={name: self._material(material) for name, material in section.materials.items()},
            ground_temperature=section.ground_temperature + self.warmer,
            pipes=self._misplaced(section, random),
        )

    def patches(self, nodes: Floats, random: np.random.Generator) -> thermal.Patches:
        return thermal.Patches(
            conductivity=np.exp(self.patchiness * _random_field(nodes, self.patch_size, random)),
            latent_heat=np.exp(self.patchiness * _random_field(nodes, self.patch_size, random)),
        )

    def _material(self, material: thermal.Material) -> thermal.Material:
        return replace(
            material,
            frozen_conductivity=material.frozen_conductivity * self.conductivity,
            unfrozen_conductivity=material.unfrozen_conductivity * self.conductivity,
            frozen_capacity=material.frozen_capacity * self.heat_capacity,
            unfrozen_capacity=material.unfrozen_capacity * self.heat_capacity,
            latent_heat=material.latent_heat * self.latent_heat,
        )

    def _misplaced(self, section: thermal.Section, random: np.random.Generator) -> list[thermal.Pipe]:
        """A pipe stops short of the way to its nearest pipe or sensor, so that they never meet."""
        others = np.array([(pipe.x, pipe.y) for pipe in section.pipes] + list(section.probes))
        pipes = []
        for index, pipe in enumerate(section.pipes):
            distances = np.delete(np.hypot(*(others - (pipe.x, pipe.y)).T), index)
            room = max(0.45 * distances.min(initial=np.inf) - pipe.radius, 0.0)
            shift = random.normal(0.0, self.pipe_scatter, 2)
            dx, dy = shift * min(1.0, room / (np.hypot(*shift) or 1.0))
            pipes.append(replace(pipe, x=pipe.x + float(dx), y=pipe.y + float(dy)))
        return pipes


def _random_field(points: Floats, size: float, random: np.random.Generator) -> Floats:
    """Unit variance and correlation exp(−r²/2·size²), the same on any mesh.

    The sum of cosines √(2/N)·Σ cos(k·x + φ), with k normal and φ uniform (Shinozuka and Jan, 1972).
    """
    waves = random.normal(0.0, 1 / size, (2, WAVES))
    phases = random.uniform(0.0, 2 * np.pi, WAVES)
    return np.asarray(np.sqrt(2 / WAVES) * np.cos(points @ waves + phases).sum(axis=1))
