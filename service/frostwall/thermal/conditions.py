"""What holds on an edge of the domain or on a face of the ground."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from frostwall.thermal.series import TemperatureSeries


@dataclass(frozen=True)
class Convection:
    """Air on an excavation's face or on the ground surface."""

    temperature: float | TemperatureSeries
    heat_transfer: float  # W/(m²·K); 0 insulates
    name: str = ""  # by which `ThermalModel.vary` can give it another temperature

    def varied(self, air: "AirTemperatures") -> "Convection":
        return replace(self, temperature=air[self.name]) if self.name in air else self


AirTemperatures = Mapping[str, float | TemperatureSeries]


@dataclass(frozen=True)
class Fixed:
    """An edge held at a temperature: the ground's own unless one is given."""

    temperature: float | TemperatureSeries | None = None


@dataclass(frozen=True)
class Insulated:
    """An edge that conducts no heat."""


EdgeCondition = Fixed | Insulated | Convection
