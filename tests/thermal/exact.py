"""Closed-form solutions."""

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import erf, erfc, erfcx, j0, j1, y0, y1

from frostwall.thermal import DAY
from tests.thermal.cases import SAND, column, fields_of, integral


def neumann(soil, surface, initial):
    """Plane freezing or thawing: the factor p of the front's depth p·√t, and T(x, t)."""
    phases = [
        (soil.frozen_conductivity, soil.frozen_capacity),
        (soil.unfrozen_conductivity, soil.unfrozen_capacity),
    ]
    (k1, c1), (k2, c2) = phases if surface < soil.freezing_point else phases[::-1]
    s1, s2 = 2 * np.sqrt(k1 / c1), 2 * np.sqrt(k2 / c2)
    near, far = surface - soil.freezing_point, initial - soil.freezing_point

    def balance(p):
        behind = k1 * abs(near) / s1 * np.exp(-((p / s1) ** 2)) / erf(p / s1)
        return behind - k2 * abs(far) / s2 / erfcx(p / s2) - soil.latent_heat * p * np.sqrt(np.pi) / 4

    p = brentq(balance, 1e-9, 0.02)

    def temperature(x, t):
        z = np.asarray(x) / np.sqrt(t)
        inside, outside = near * (1 - erf(z / s1) / erf(p / s1)), far * (1 - erfc(z / s2) / erfc(p / s2))
        return soil.freezing_point + np.where(z < p, inside, outside)

    return p, temperature


def neumann_error(resolution):
    """The size of the temperature error, integrated over depth (K·m) and averaged over days 10 to 20."""
    _, temperature = neumann(SAND, -30, 12)
    _, fields = fields_of(column(SAND, 12, -30, depth=14, width=2), np.linspace(10, 20, 6) * DAY, resolution)
    return np.mean(
        [integral(f, np.abs(f.temperature - temperature(f.nodes[:, 0], f.time))) / 2 for f in fields]
    )


def convective_half_space(x, t, conductivity, capacity, transfer):
    """The share of the way from the initial temperature to the air's (Carslaw and Jaeger)."""
    root = np.sqrt(conductivity / capacity * t)
    z = np.asarray(x) / (2 * root)
    return erfc(z) - np.exp(-(z**2)) * erfcx(z + transfer * root / conductivity)


def cylinder_flux(t, radius, conductivity, capacity, transfer=np.inf):
    """W/m per kelvin into a cold cylinder behind a film, in endless ground (Jaeger's integral)."""
    fourier, slack = conductivity / capacity * t / radius**2, conductivity / (transfer * radius)

    def integrand(log):
        u = np.exp(log)
        return np.exp(-fourier * u**2) / ((j0(u) + slack * u * j1(u)) ** 2 + (y0(u) + slack * u * y1(u)) ** 2)

    # Below u = exp(-30) the integrand is its small-argument form, which integrates to an arctangent.
    tail = np.pi / 2 * (np.pi / 2 + np.arctan(2 / np.pi * (-30 - np.log(2) + np.euler_gamma - slack)))
    return 8 * conductivity / np.pi * (quad(integrand, -30, 5, limit=200)[0] + tail)
