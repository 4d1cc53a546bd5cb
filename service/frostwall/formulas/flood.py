"""Flood walls by Hamburg's design rules (2007). Levels in m NN, loads in kN/m."""

from bisect import bisect_left
from collections.abc import Iterable
from typing import NamedTuple

from frostwall.formulas.ranges import require

WAVE_HEIGHTS = (0.4, 0.6, 0.8)
WAVE_LOADS = {"standing": (15.0, 25.0, 35.0, 50.0), "plunging": (30.0, 50.0, 70.0, 100.0)}
LEE_LOAD = 7.5
IMPACT = {"yielding": (1.2, 0.8), "rigid": (1.4, 1.0), "gate": (1.4, 1.4)}
"""Down to 1.5 m below ground, and deeper."""
PRESSURE_IMPACT = 1.4
_SHAPES = {"standing": (0.7, 0.9), "plunging": (0.3, 0.8)}  # χ1, η


class Case(NamedTuple):
    name: str
    outside: float
    inside: float


class Pressures(NamedTuple):
    water_line: float
    foot: float
    crest: float


def overtopping_factor(peak_period: float) -> float:
    """Overtopping grows by Tp/4.1 where the peak period is over 4.1 s."""
    return max(peak_period / 4.1, 1.0)


def design_cases(ground: float, *, flooded_quay: bool, tight_toe: bool) -> tuple[Case, ...]:
    """The cases with the higher water inside. After a flood that is never above the ground."""
    (outside, first, second), (below, most) = (
        ((2.5, 5.5, 4.0), (1.0, 5.0)) if flooded_quay else ((1.5, 4.5, 3.0), (2.0, 4.0))
    )
    second = min(ground - below, most) if tight_toe else second
    return (
        Case("normal tide", -1.7, 1.0),
        Case("extreme low water", -3.7, 0.0),
        Case("falling flood a", outside, min(first, ground)),
        Case("falling flood b", -1.0, min(second, ground)),
    )


def beyond_cases(outside: float, inside: float, cases: Iterable[Case]) -> float:
    """The metres by which higher water inside lies beyond the nearest case; not above 0 if one covers it.

    A case covers levels that are no lower outside and no higher inside than its own.
    """
    return min([inside - outside, *(max(case.outside - outside, inside - case.inside) for case in cases)])


def wave_load(height: float, kind: str, *, sill: bool = False) -> float:
    """F without the impact factor, acting 0.5 m below the water. A sill takes 10 % off plunging waves."""
    require("the wave height", height, 0.01, 3, "m")
    load = WAVE_LOADS[kind][bisect_left(WAVE_HEIGHTS, height)]
    return 0.9 * load if sill and kind == "plunging" else load


def wave_pressures(load: float, height: float, kind: str, depth: float, freeboard: float) -> Pressures:
    """kPa: p1 = F/((1 + χ1)/2·d + η/2·H), and χ1·p1 at the depth d, of which at most 6 m count.

    With overtopping p1 = F/((1 + χ1)/2·d + (1 + χ2)/2·Rc), and χ2·p1 at the crest, χ2 = 1 − Rc/(η·H).
    """
    require("the water depth", depth, 0.01, 50, "m")
    require("the freeboard", freeboard, 0, 20, "m")
    foot, reach = _SHAPES[kind]
    wetted = min(freeboard, reach * height)
    crest = 1 - wetted / (reach * height)
    pressure = load / ((1 + foot) / 2 * min(depth, 6.0) + (1 + crest) / 2 * wetted)
    return Pressures(pressure, foot * pressure, crest * pressure)
