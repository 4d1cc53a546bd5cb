"""What a dolphin bears, by Blum with the spatial earth resistance of DIN 4085:2017. kN and m."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from frostwall.formulas.ranges import OutOfRange, require, root

DEEPEST = 60.0
_STEP = 0.02


class Factors(NamedTuple):
    load: float  # γQ
    earth: float  # γEp
    steel: float  # γM


FACTORS = {
    "ice": Factors(1.0, 1.1, 1.1),
    **dict.fromkeys(("mooring", "waves", "current"), Factors(1.2, 1.15, 1.1)),
    "berthing": Factors(1.0, 1.0, 1.0),
}


class Stratum(NamedTuple):
    bottom: float  # depth below the bed; the last goes on
    unit_weight: float  # buoyant, kN/m³
    friction: float  # φ in degrees


class Dolphin(NamedTuple):
    diameter: float
    wall: float
    corrosion: float  # lost from the outside, above the bed
    yield_strength: float  # MPa
    strata: tuple[Stratum, ...]
    wall_friction: float = 0.12  # −δ/φ

    @property
    def width(self) -> float:
        return self.diameter - 2 * self.corrosion


class Blum(NamedTuple):
    theoretical_embedment: float  # t1
    moment: float
    counter_force: float  # C
    embedment: float
    steel_use: float


def section_modulus(diameter: float, wall: float) -> float:
    """Wel = π·(D⁴ − d⁴)/(32·D), in m³."""
    require("the tube's wall, less corrosion,", wall, 0.001, diameter / 2, "m")
    return math.pi * (diameter**4 - (diameter - 2 * wall) ** 4) / (32 * diameter)


def earth_coefficient(friction: float, wall_friction: float) -> float:
    """K = (1 + sin φ)/(1 − sin φ)·(1 − 0.53·δ)^(0.26 + 5.96·φ)·cos δ, with δ negative."""
    require("the angle of friction", friction, 10, 45, "°")
    phi = math.radians(friction)
    delta, rankine = -wall_friction * phi, (1 + math.sin(phi)) / (1 - math.sin(phi))
    return rankine * math.pow(1 - 0.53 * delta, 0.26 + 5.96 * phi) * math.cos(delta)


def resisting_width(width: float, depth: float, friction: float) -> float:
    """e/(σ'·K): b + 0.9·z·tan φ while b ≥ 0.3·z, and 1.25·0.55·(1 + 2·tan φ)·√(b·z) below."""
    tangent = math.tan(math.radians(friction))
    if width >= 0.3 * depth:
        return width + 0.9 * depth * tangent
    return 1.25 * 0.55 * (1 + 2 * tangent) * math.sqrt(width * depth)


def _slices(dolphin: Dolphin) -> Iterator[tuple[float, float, float, float]]:
    """Top, height, and the earth resistance e with and without wall friction."""
    top, stress = 0.0, 0.0
    for index, (bottom, weight, friction) in enumerate(dolphin.strata, 1):
        bottom = DEEPEST if index == len(dolphin.strata) else min(bottom, DEEPEST)
        rough, smooth = (earth_coefficient(friction, share) for share in (dolphin.wall_friction, 0.0))
        while (height := min(_STEP, bottom - top)) > 1e-9:
            push = (stress + weight * height / 2) * resisting_width(dolphin.width, top + height / 2, friction)
            yield top, height, push * rough, push * smooth
            top, stress = top + height, stress + weight * height


def blum(dolphin: Dolphin, force: float, lever: float, factors: Factors) -> Blum:
    """H·γQ, `lever` above the bed, stands against e/γEp. At t1 the moment is back at zero.

    The shear there is C, and the extra length is 0.5·C·γEp/e(t1) with δ = 0. Steel use is elastic,
    M/Wel over fy/γM: at the largest moment, or at the bed where the tube has corroded.
    """
    require("the force", force, 1e-3, 1e6, "kN")
    require("the load's height above the bed", lever, 0, 60, "m")
    shear = force * factors.load
    moment = largest = at_bed = shear * lever
    for top, height, rough, smooth in _slices(dolphin):
        taken = rough * height / factors.earth
        below = moment + (shear - taken / 2) * height
        if below <= 0:
            share = moment / (moment - below)
            depth, counter = top + share * height, share * taken - shear
            stress = max(
                largest / section_modulus(dolphin.diameter, dolphin.wall),
                at_bed / section_modulus(dolphin.width, dolphin.wall - dolphin.corrosion),
            )
            use = stress * factors.steel / (1000 * dolphin.yield_strength)
            return Blum(depth, largest, counter, depth + 0.5 * counter * factors.earth / smooth, use)
        moment, shear, largest = below, shear - taken, max(largest, below)
    raise OutOfRange(f"a force of {force:g} kN is not held within {DEEPEST:g} m of soil")


def capacity(dolphin: Dolphin, embedment: float, lever: float, factors: Factors) -> float:
    """The force up to which neither the steel nor the built embedment is used up."""
    require("the embedment", embedment, 0.5, 40, "m")

    def excess(force: float) -> float:
        found = blum(dolphin, force, lever, factors)
        return max(found.steel_use, found.embedment / embedment) - 1

    # Climbed from below: over a soft layer the embedment jumps, and the first failure counts.
    force = 0.01
    while excess(1.25 * force) < 0:
        force *= 1.25
    return root(excess, force, 1.25 * force, "force that it bears", halvings=14)
