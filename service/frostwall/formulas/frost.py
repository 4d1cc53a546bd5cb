"""What frost does to soil and concrete, and the nitrogen that it takes."""

import math

from frostwall.formulas.ranges import OutOfRange, require

THAW_SETTLEMENT = 3.0  # times the heave, at worst
CURING_TEMPERATURE, CURING_DAYS = 10.0, 3.0
"""Fresh concrete may freeze after this long at this temperature or more, or once it has 5 N/mm²."""

NITROGEN_BOILS, NITROGEN_LATENT_HEAT, NITROGEN_DENSITY = -195.8, 199.0, 0.808  # °C, kJ/kg, kg/l
NITROGEN_GAS_CAPACITY = 1.04  # kJ/(kg·K)
NITROGEN_ON_SITE = (12.0, 18.0)  # kg/kWh

_MIXED = ("ST", "GT", "SU", "GU")
FROST_CLASSES = {
    **dict.fromkeys(("GW", "GI", "GE", "SW", "SI", "SE"), "F1"),
    **dict.fromkeys(("TA", "OT", "OH", "OK", *_MIXED), "F2"),
    **dict.fromkeys(("TL", "TM", "UL", "UM", "UA", "OU", "ST*", "GT*", "SU*", "GU*"), "F3"),
}


def harmless_fines(uniformity: float) -> float:
    """The % of fines up to which a mixed soil is F1: 15 at U ≤ 6, 5 at U ≥ 15, linear between."""
    require("the uniformity", uniformity, 1, 10_000)
    return 15 - 10 * (min(max(uniformity, 6), 15) - 6) / 9


def frost_class(group: str, fines: float | None = None, uniformity: float | None = None) -> str:
    """By DIN 18196 group. Without its grading a mixed soil stays F2."""
    if group not in FROST_CLASSES:
        raise OutOfRange(f"the group {group!r} has no frost class; choose from {', '.join(FROST_CLASSES)}")
    if group in _MIXED and fines is not None and uniformity is not None:
        require(f"the share of fines in {group}", fines, 0, 15, f"% (with more it is {group}*)")
        return "F1" if fines <= harmless_fines(uniformity) else "F2"
    return FROST_CLASSES[group]


def segregation_potential(unloaded: float, sensitivity: float, overburden: float) -> float:
    """Konrad and Morgenstern: SP = SP0·exp(−a·σ), with a in 1/MPa and σ in kPa."""
    return unloaded * math.exp(-sensitivity * overburden / 1000)


def heave_rate(potential: float, gradient: float) -> float:
    """Konrad and Morgenstern: dh/dt = 1.09·SP·grad T, in mm/d from mm²/(K·d) and K/m."""
    return 1.09 * potential * gradient / 1000


def nitrogen_per_kwh(exhaust: float) -> float:
    """kg without losses: 3600/(199 + 1.04·(θ + 195.8)), for gas that leaves at θ."""
    require("the exhaust temperature", exhaust, NITROGEN_BOILS, 0, "°C")
    return 3600 / (NITROGEN_LATENT_HEAT + NITROGEN_GAS_CAPACITY * (exhaust - NITROGEN_BOILS))
