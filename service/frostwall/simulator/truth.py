"""How the real ground differs from what the site file says of it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from frostwall.predict.model_inputs import materials_of, model_of
from frostwall.predict.plan import FreezePlan
from frostwall.site.ground.pipes import Pipe
from frostwall.thermal import DEFAULT, Floats, Material, Patches, ThermalModel

WAVES = 64


@dataclass(frozen=True)
class Truth:
    """The default is ground exactly as designed. Factors apply to every material."""

    resolution: float = DEFAULT
    conductivity: float = 1.0
    heat_capacity: float = 1.0
    latent_heat: float = 1.0
    warmer: float = 0.0  # K on the undisturbed ground's temperature
    patchiness: float = 0.0  # standard deviation of the logarithm of conductivity and of latent heat
    patch_size: float = 1.5  # m
    pipe_scatter: float = 0.0  # m: standard deviation of each of a pipe's coordinates

    def model(self, plan: FreezePlan, random: np.random.Generator) -> ThermalModel:
        """The plan's model with these differences, but for the `patches`."""
        model = model_of(replace(plan, pipes=self._misplaced(plan, random)), self.resolution)
        materials = {name: self._material(material) for name, material in materials_of(plan).items()}
        ground = plan.section.ground_temperature + self.warmer
        return model.vary(materials=materials, ground_temperature=ground)

    def patches(self, nodes: Floats, random: np.random.Generator) -> Patches:
        return Patches(
            conductivity=np.exp(self.patchiness * _random_field(nodes, self.patch_size, random)),
            latent_heat=np.exp(self.patchiness * _random_field(nodes, self.patch_size, random)),
        )

    def _material(self, material: Material) -> Material:
        return replace(
            material,
            frozen_conductivity=material.frozen_conductivity * self.conductivity,
            unfrozen_conductivity=material.unfrozen_conductivity * self.conductivity,
            frozen_capacity=material.frozen_capacity * self.heat_capacity,
            unfrozen_capacity=material.unfrozen_capacity * self.heat_capacity,
            latent_heat=material.latent_heat * self.latent_heat,
        )

    def _misplaced(self, plan: FreezePlan, random: np.random.Generator) -> tuple[Pipe, ...]:
        """A pipe stops short of the way to its nearest pipe or sensor, so that they never meet."""
        pipes = []
        for pipe in plan.pipes:
            others = [at for other in plan.pipes if other is not pipe for at in plan.axis(other)]
            nearest = min((plan.distance(at, pipe) for at in (*others, *plan.probes)), default=np.inf)
            room = max(0.45 * nearest - pipe.radius, 0.0)
            shift = random.normal(0.0, self.pipe_scatter, len(plan.axis(pipe)[0]))
            pipes.append(plan.moved(pipe, (shift * min(1.0, room / (math.hypot(*shift) or 1.0))).tolist()))
        return tuple(pipes)


def _random_field(points: Floats, size: float, random: np.random.Generator) -> Floats:
    """Unit variance and correlation exp(−r²/2·size²), the same on any mesh.

    The sum of cosines √(2/N)·Σ cos(k·x + φ), with k normal and φ uniform (Shinozuka and Jan, 1972).
    """
    waves = random.normal(0.0, 1 / size, (points.shape[1], WAVES))
    phases = random.uniform(0.0, 2 * np.pi, WAVES)
    parts = np.array_split(points, len(points) // 100_000 + 1)  # a volume's at once would take gigabytes
    return np.concatenate([np.sqrt(2 / WAVES) * np.cos(part @ waves + phases).sum(axis=1) for part in parts])
