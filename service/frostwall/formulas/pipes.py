"""Frost growth around pipes, until a row closes. Metres and seconds, but velocities in m/d.

Temperatures count from the soil's freezing point. After W. Orth, "Bodenvereisung", Grundbau-Taschenbuch.
"""

import math
from typing import NamedTuple

from scipy.integrate import quad
from scipy.special import expi, hyperu

from frostwall.formulas.plane import MEGA, Ground
from frostwall.formulas.ranges import require, root

ROW_SHARE = 0.3  # ms: neighbours take most of the ground's heat off a pipe
WATER_VISCOSITY = 1.79e-6  # m²/s at 0 °C
WATER_CONDUCTIVITY = 0.602
_POWER = 0.74


class Cylinder(NamedTuple):
    """A pipe, and the frozen radius that it is to reach: half the spacing, in a row."""

    temperature: float
    radius: float
    reach: float

    @property
    def ratio(self) -> float:
        """Z = R/r0"""
        require("the frozen radius over the pipe's radius", self.reach / self.radius, 1.05, 2000)
        return self.reach / self.radius


def _scaled_ei(x: float) -> float:
    """exp(x)·Ei(−x), whose factors alone would overflow."""
    return math.exp(x) * float(expi(-x)) if x < 500 else -float(hyperu(1, 1, x))


def staender_constant(ground: Ground, pipe: Cylinder, *, row: bool) -> float:
    """Ständer: k² from 1/X = A/B + k²·A/Y. In a row θ0 is multiplied by ms = 0.3.

    X = −λ1θp/(λ2θ0), Y = −λ1θp/(a1·L), β = a1/a2, A = exp(βk²)·Ei(−βk²),
    B = exp(k²)·Z²/(Z²−1)·{exp(−k²/Z²) − exp(−k²)/Z² + (1 + k²/Z²)·[Ei(−k²/Z²) − Ei(−k²)]}
    """
    ground.require_freezing(pipe.temperature)
    (a1, a2), z2 = ground.diffusivity, pipe.ratio**2
    drawn = -ground.conductivity.frozen * pipe.temperature
    supplied = ground.conductivity.unfrozen * ground.temperature * (ROW_SHARE if row else 1)
    y = drawn / (a1 * ground.latent_heat * MEGA)

    def surplus(logarithm: float) -> float:
        k2 = math.exp(logarithm)
        a, inner = _scaled_ei(a1 / a2 * k2), k2 / z2
        braces = math.exp(-inner) - math.exp(-k2) / z2 + (1 + inner) * float(expi(-inner) - expi(-k2))
        # Multiplied by B, which passes through zero where the pipe is large.
        return a + math.exp(k2) * z2 / (z2 - 1) * braces * (k2 * a / y - supplied / drawn)

    return math.exp(root(surplus, -60, 4, "time in which the frost gets that far"))


def staender_time(ground: Ground, pipe: Cylinder, constant: float) -> float:
    """Ständer: t = (R² − r0²)/(4·a1·k²)."""
    return (pipe.reach**2 - pipe.radius**2) / (4 * ground.diffusivity.frozen * constant)


def sanger_sayles_heat(ground: Ground, influence: float = 3.0) -> float:
    """Sanger and Sayles: L1 = L + (aR² − 1)·c2·θ0/(2·ln aR), in MJ/m³."""
    require("the radius of influence", influence, 1.1, 10, "frozen radii")
    sensible = ground.heat_capacity.unfrozen * ground.temperature
    return ground.latent_heat + (influence**2 - 1) * sensible / (2 * math.log(influence))


def sanger_sayles_time(ground: Ground, pipe: Cylinder, influence: float = 3.0) -> float:
    """Sanger and Sayles: t = R²·L1/(4·λ1·|θp|)·(2·ln(R/r0) − 1 + c1·|θp|/L1). For comparison only."""
    ground.require_freezing(pipe.temperature)
    require("the frozen radius over the pipe's radius", pipe.ratio, 2, 2000)  # it neglects r0² beside R²
    heat, cold = sanger_sayles_heat(ground, influence), -pipe.temperature
    shape = 2 * math.log(pipe.ratio) - 1 + ground.heat_capacity.frozen * cold / heat
    return pipe.reach**2 * heat * MEGA / (4 * ground.conductivity.frozen * cold) * shape


class Victor(NamedTuple):
    transfer: float  # W, in W/(m²·K)
    conduction: float  # p
    balance: float  # K
    largest_radius: float
    critical_velocity: float  # from which the row never closes
    time: float | None  # None if it never closes


def victor(ground: Ground, pipe: Cylinder, velocity: float, porosity: float) -> Victor:
    """Victor: closure of a row in groundwater of filter velocity v, with the single pipe's k².

    W = 0.99·λ2/(2r0)·(λw/λ2·2·r0·v/(ν·n))^0.74
    p = −λ1θp·exp(−βk²)/(λ2θ0·exp(−βk²) − a1·L·k²·Ei(−βk²)),  K = (−λ1θp − p·λ2·ms·θ0)/(W·θ0·r0)
    t = L·r0/(W·θ0)·∫[1..Z] z·ln z/(K − z^0.74·ln z) dz.  Growth stops where z^0.74·ln z = K.
    """
    require("the filter velocity", velocity, 1e-6, 200, "m/d")
    require("the porosity", porosity, 0.01, 1)
    require("the ground temperature", ground.temperature, 0.01, 100, "K above the freezing point")
    (k1, k2), (a1, a2), warmth = ground.conductivity, ground.diffusivity, ground.temperature
    constant, latent = staender_constant(ground, pipe, row=False), ground.latent_heat * MEGA
    reynolds = 2 * pipe.radius * velocity / 86400 / (WATER_VISCOSITY * porosity)
    transfer = 0.99 * k2 / (2 * pipe.radius) * math.pow(WATER_CONDUCTIVITY / k2 * reynolds, _POWER)
    drawn = -k1 * pipe.temperature
    conduction = drawn / (k2 * warmth - a1 * latent * constant * _scaled_ei(a1 / a2 * constant))
    balance = (drawn - conduction * k2 * ROW_SHARE * warmth) / (transfer * warmth * pipe.radius)

    def demand(z: float) -> float:
        return math.pow(z, _POWER) * math.log(z)

    largest = math.exp(root(lambda ln: demand(math.exp(ln)) - balance, 0, 60, "largest radius"))
    critical = velocity * math.pow(balance / demand(pipe.ratio), 1 / _POWER)
    time = None
    if largest > pipe.ratio * (1 + 1e-9):
        integral = quad(lambda z: z * math.log(z) / (balance - demand(z)), 1, pipe.ratio, limit=200)[0]
        time = latent * pipe.radius / (transfer * warmth) * integral
    return Victor(transfer, conduction, balance, largest * pipe.radius, critical, time)
