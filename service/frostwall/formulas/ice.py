"""Loads from freshwater ice, in kN, kPa and m."""

import math
from bisect import bisect_left
from collections.abc import Sequence

from frostwall.formulas.ranges import require

COLDEST = -5.0  # the mean ice temperature down to which the strength formula is known
CONTACT = {"brittle": 0.5640, "ductile": 0.7925, "frozen-in": 1.1280}
_SHEET = 0.33


def mean_temperature(surface: float) -> float:
    """EAU 2012: θm is half the surface's temperature, as the underside is at 0 °C."""
    return min(surface, 0.0) / 2


def strength(temperature: float, own: Sequence[tuple[float, float]] = ()) -> float:
    """EAU 2012: σ0 = 1100 + 350·|θm|.

    `own` are tested (θm, strength) pairs. They hold as far as they reach, and join the formula's end.
    """
    points = sorted(own)
    if points and points[-1][0] < COLDEST:
        points.append((COLDEST, strength(COLDEST)))
    require("the mean ice temperature", temperature, coldest_known(own), 0, "°C")
    if not points or not points[0][0] <= temperature <= points[-1][0]:
        return 1100 - 350 * temperature
    index = bisect_left(points, (temperature, -math.inf))
    if index == 0:
        return points[0][1]
    (cold, strong), (warm, weak) = points[index - 1 : index + 1]
    return strong + (weak - strong) * (temperature - cold) / (warm - cold)


def coldest_known(own: Sequence[tuple[float, float]] = ()) -> float:
    return min([COLDEST, *(temperature for temperature, _ in own)])


def line_load(thickness: float, strength: float) -> float:
    """EAU 2012, a closed sheet: p = 0.33·h·σ0, in kN/m."""
    return _SHEET * thickness * strength


def sheet_thickness(load: float, strength: float) -> float:
    """The sheet that gives a line load: h = p/(0.33·σ0)."""
    return load / (_SHEET * strength)


def pile_force(width: float, thickness: float, strength: float, contact: str) -> float:
    """EAK 1993 as corrected, after HSVA, a slender round vertical pile: P = c·σc·d^0.5·h^1.1."""
    require("the pile's width", width, 0.05, 2, "m")
    require("the ice thickness", thickness, 0, 3, "m")
    return CONTACT[contact] * strength * math.sqrt(width) * math.pow(thickness, 1.1)


def pile_thickness(width: float, force: float, strength: float, contact: str) -> float:
    """The ice that puts a force on a pile: h = (P/(c·σc·d^0.5))^(1/1.1)."""
    return math.pow(force / pile_force(width, 1.0, strength, contact), 1 / 1.1)
