"""Resistance to temperature. Both give None where no temperature has that resistance."""

import math

from frostwall.site.sources.modbus import Thermistor

KELVIN = 273.15
_A, _B, _C = 3.9083e-3, -5.775e-7, -4.183e-12


def thermistor_celsius(ohms: float, curve: Thermistor) -> float | None:
    """1/T = a + b ln R + c (ln R)³ (Steinhart and Hart, 1968), or 1/T = 1/T₀ + ln(R/R₀)/β."""
    if ohms <= 0:
        return None
    if curve.beta and curve.ohms:
        inverse = 1 / (curve.at + KELVIN) + math.log(ohms / curve.ohms) / curve.beta
    else:
        log = math.log(ohms)
        inverse = (curve.a or 0.0) + (curve.b or 0.0) * log + (curve.c or 0.0) * log**3
    return 1 / inverse - KELVIN if inverse > 0 else None


def platinum_celsius(ohms: float, nominal: float) -> float | None:
    """R/R₀ = 1 + A t + B t² + C (t − 100) t³, with C = 0 above 0 °C (IEC 60751, −200 to 850 °C)."""
    ratio = ohms / nominal
    if not 0.1852 <= ratio <= 3.9049:
        return None
    t = (math.sqrt(_A**2 - 4 * _B * (1 - ratio)) - _A) / (2 * _B)
    if t < 0:
        for _ in range(3):  # Newton, from at most 2.5 K away
            residual = 1 + _A * t + _B * t**2 + _C * (t - 100) * t**3 - ratio
            t -= residual / (_A + 2 * _B * t + _C * (4 * t - 300) * t**2)
    return t
