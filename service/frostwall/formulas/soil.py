"""Thermal values of soil: from lab values, or typical ones. W/(m·K), MJ/(m³·K), MJ/m³, kN/m³."""

import math
from typing import NamedTuple

WATER_CAPACITY = 4.187
WATER_LATENT_HEAT = 333.7
WATER_UNIT_WEIGHT = 10.0


class Pair(NamedTuple):
    frozen: float
    unfrozen: float


class Typical(NamedTuple):
    conductivity: Pair
    heat_capacity: Pair
    structure: bool = False


TYPICAL = {
    "gravel": Typical(Pair(3.55, 2.65), Pair(1.8, 2.45)),
    "sand": Typical(Pair(3.3, 2.0), Pair(2.0, 2.75)),
    "silt": Typical(Pair(2.9, 1.7), Pair(2.05, 2.8)),
    "clay": Typical(Pair(2.0, 1.35), Pair(2.0, 2.7)),
    "claystone": Typical(Pair(2.95, 2.85), Pair(2.255, 2.345)),
    "sandstone": Typical(Pair(3.8, 3.7), Pair(2.075, 2.195)),
    "water": Typical(Pair(2.22, 0.602), Pair(1.93, 4.18)),
    "concrete": Typical(Pair(1.6, 1.6), Pair(2.1, 2.1), structure=True),
    "reinforced_concrete": Typical(Pair(2.25, 2.25), Pair(2.3, 2.3), structure=True),
    "masonry": Typical(Pair(0.775, 0.775), Pair(2.175, 2.175), structure=True),
    "steel": Typical(Pair(50.0, 50.0), Pair(3.51, 3.51), structure=True),
    "insulation": Typical(Pair(0.04, 0.04), Pair(0.05, 0.05), structure=True),
}
"""The middle of each range in W. Orth, "Bodenvereisung", Grundbau-Taschenbuch. Insulation is rigid foam."""


def dry_conductivity(porosity: float, dry_unit_weight: float, *, crushed: bool = False) -> float:
    """Johansen (1975): λdry = (13.7·γd + 64.7)/(2700 − 94.7·γd), or 0.039·n^−2.2 for crushed rock."""
    if crushed:
        return 0.039 * math.pow(porosity, -2.2)
    return (13.7 * dry_unit_weight + 64.7) / (2700 - 94.7 * dry_unit_weight)


def conductivity(
    porosity: float,
    quartz: float,
    saturation: float,
    dry_unit_weight: float,
    unfrozen_water: float = 0.0,
    *,
    fine: bool = False,
    crushed: bool = False,
) -> Pair:
    """Johansen (1975), good to about ±25 %: λ = (λsat − λdry)·Ke + λdry.

    λsat = λs^(1−n)·0.57^n unfrozen and λs^(1−n)·2.2^n·0.269^wu frozen, with λs = 7.7^q·2.0^(1−q).
    `unfrozen_water` (wu) is the share of the soil's volume that stays liquid.
    """
    others = 3.0 if not fine and quartz < 0.2 else 2.0
    grains = math.pow(math.pow(7.7, quartz) * math.pow(others, 1 - quartz), 1 - porosity)
    frozen = grains * math.pow(2.2, porosity) * math.pow(0.269, unfrozen_water)
    unfrozen = grains * math.pow(0.57, porosity)
    kersten = max((1.0 if fine else 0.7) * math.log10(saturation) + 1, 0.0)
    dry = dry_conductivity(porosity, dry_unit_weight, crushed=crushed)
    return Pair((frozen - dry) * saturation + dry, (unfrozen - dry) * kersten + dry)


def heat_capacity(dry_unit_weight: float, water: float, unfrozen_water: float = 0.0) -> Pair:
    """c = cw·(0.18·γd/γw + liquid + 0.5·ice), with the water as shares of the soil's volume."""
    grains = 0.18 * dry_unit_weight / WATER_UNIT_WEIGHT
    frozen = grains + unfrozen_water + 0.5 * (water - unfrozen_water)
    return Pair(frozen * WATER_CAPACITY, (grains + water) * WATER_CAPACITY)


def latent_heat(freezing_water: float) -> float:
    """L = 333.7 MJ/m³ × the share of the soil's volume that freezes."""
    return WATER_LATENT_HEAT * freezing_water


def freezing_point(salinity: float) -> float:
    """Velli and Grishin (1983) for sea salt, S in g/l: θf = −57·S/(1000 + S)."""
    return -57 * salinity / (1000 + salinity)
