"""What the ground is made of, and the water that flows through it. SI units."""

from dataclasses import dataclass

from frostwall.thermal.arrays import Floats
from frostwall.thermal.series import DAY

WATER_CAPACITY = 4.182e6  # J/(m³·K)


@dataclass(frozen=True)
class Material:
    """A soil or a building material.

    Its water freezes evenly between `freezing_point` and `freezing_range` kelvin below it.
    """

    frozen_conductivity: float  # W/(m·K)
    unfrozen_conductivity: float
    frozen_capacity: float  # J/(m³·K)
    unfrozen_capacity: float
    latent_heat: float = 0.0  # J/m³
    freezing_point: float = 0.0
    freezing_range: float = 0.0
    hydraulic_conductivity: float = 1e-4  # m/s; only the ratios between materials matter
    impedance: float = 10.0  # powers of ten that ice takes off the hydraulic conductivity
    wall: bool = True  # counts as frozen wall where it is cold enough
    watertight: bool = False  # passes no water, and closes a wall whose line touches it
    hydration_heat: float = 0.0  # J/m³, released after a stage places it
    hydration_time: float = DAY  # by when 63 % of that is out
    stepped_conductivity: bool = False  # the mean of the two all through the range, as in Lunardini's model


@dataclass(frozen=True)
class GroundwaterFlow:
    """The undisturbed filter velocity (m/s) in `material`, by default the section's soil.

    `direction` is where it flows to, in degrees from +x. The head that drives it stays fixed on
    the domain's edges; ground surfaces and edges along the flow pass no water.
    """

    velocity: float
    direction: float = 0.0
    material: str | None = None


@dataclass(frozen=True, eq=False)
class Patches:
    """Patchy ground: factors on the materials' values, one for each of `ThermalModel.nodes`."""

    conductivity: Floats | None = None
    capacity: Floats | None = None
    latent_heat: Floats | None = None
    hydraulic_conductivity: Floats | None = None
