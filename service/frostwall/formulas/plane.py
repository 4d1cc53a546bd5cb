"""Frost growth from a plane. Metres and seconds; temperatures count from the soil's freezing point.

Index 1 is frozen soil, 2 unfrozen. The methods follow W. Orth, "Bodenvereisung", Grundbau-Taschenbuch.
"""

import math
from typing import NamedTuple

from frostwall.formulas.ranges import require, root
from frostwall.formulas.soil import Pair

MEGA = 1e6


class Ground(NamedTuple):
    conductivity: Pair  # W/(m·K)
    heat_capacity: Pair  # MJ/(m³·K)
    latent_heat: float  # MJ/m³
    temperature: float  # θ0

    @property
    def diffusivity(self) -> Pair:
        """a = λ/c, in m²/s."""
        return Pair(*(k / (c * MEGA) for k, c in zip(self.conductivity, self.heat_capacity, strict=True)))

    def require_freezing(self, cold: float) -> None:
        require("the latent heat", self.latent_heat, 1, 340, "MJ/m³")
        require("the ground temperature", self.temperature, 0, 100, "K above the freezing point")
        require("the cooling", -cold, 0.01, 200, "K below the freezing point")


def _gauss_over_erfc(z: float) -> float:
    return math.exp(-z * z) / math.erfc(z) if z < 25 else z * math.sqrt(math.pi)


def neumann(ground: Ground, plane: float) -> float:
    """Neumann: p of x = p·√t, in m/√s, from a plane at θE.

    L·p·√π/2 = −λ1θE/√a1·exp(−p²/4a1)/erf(p/√(4a1)) − λ2θ0/√a2·exp(−p²/4a2)/erfc(p/√(4a2))
    """
    ground.require_freezing(plane)
    (k1, k2), (root1, root2) = ground.conductivity, map(math.sqrt, ground.diffusivity)

    def surplus(p: float) -> float:
        z = p / (2 * root1)
        drawn = -k1 * plane / root1 * math.exp(-z * z) / math.erf(z)
        supplied = k2 * ground.temperature / root2 * _gauss_over_erfc(p / (2 * root2))
        return drawn - supplied - ground.latent_heat * MEGA * p * math.sqrt(math.pi) / 2

    return root(surplus, 1e-12, 10 * root1, "growth rate")


def front_gradient(ground: Ground, plane: float, growth: float) -> float:
    """Neumann: the gradient on the frozen side of the front, times √t: |θE|·exp(−ξ²)/(erf ξ·√(π·a1))."""
    a1 = ground.diffusivity.frozen
    xi = growth / math.sqrt(4 * a1)
    return -plane * math.exp(-xi * xi) / (math.erf(xi) * math.sqrt(math.pi * a1))


def plane_share(spacing: float, radius: float, half_thickness: float) -> float:
    """The steady row's mean temperature in its plane over the pipes': E = (πx/D)/(πx/D + ln(D/2πr0)).

    Pipes that nearly touch are a plane.
    """
    depth = math.pi * half_thickness / spacing
    return depth / (depth + max(math.log(spacing / (math.tau * radius)), 0.0))


def half_thickness_at_closure(spacing: float, growth: float, growth_precooled: float) -> float:
    """Ständer: xs = (π/4)·(D/2)·pv/pi, with pi the growth into ground that is at its freezing point."""
    return math.pi / 4 * spacing / 2 * growth / growth_precooled


def wall_time(half_thickness: float, at_closure: float, growth: float, closure: float) -> float:
    """Ständer: t = ((x − xs)/pv + √ts)², from the start of freezing; ts is already in it."""
    require("the half thickness", half_thickness, at_closure, 30, "m")
    return ((half_thickness - at_closure) / growth + math.sqrt(closure)) ** 2


def berggren_factor(ground: Ground, surface: float) -> float:
    """Modified Berggren: KB = ξ·√(2/μ), from exp(−ξ²)/erf ξ − α·exp(−ξ²)/erfc ξ = √π·ξ/μ.

    α = θ0/|θs| and μ = |θs|·c1/L.
    """
    ground.require_freezing(surface)
    alpha, mu = ground.temperature / -surface, -surface * ground.heat_capacity.frozen / ground.latent_heat

    def surplus(xi: float) -> float:
        return math.exp(-xi * xi) / math.erf(xi) - alpha * _gauss_over_erfc(xi) - math.sqrt(math.pi) * xi / mu

    return root(surplus, 1e-9, 5, "frost depth") * math.sqrt(2 / mu)


def frost_depth(ground: Ground, factor: float, frost_index: float) -> float:
    """Modified Berggren: KB·√(172800·λ·FI/L), with FI in K·days and λ the mean of λ1 and λ2."""
    mean = sum(ground.conductivity) / 2
    return factor * math.sqrt(172800 * mean * frost_index / (ground.latent_heat * MEGA))
