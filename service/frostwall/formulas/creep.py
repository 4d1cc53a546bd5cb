"""Creep of frozen soil by Orth's law ("Bodenvereisung", Grundbau-Taschenbuch).

Stress in kPa, strain in %, time in minutes; temperatures count from the soil's freezing point.
"""

import math
from collections.abc import Sequence
from statistics import fmean, linear_regression
from typing import NamedTuple

from frostwall.formulas.ranges import OutOfRange, require, root

KELVIN = 273.4  # as the law was fitted
SAFETY = 10.0  # stand time over time of use
TENSION_SHARE = 0.2  # of compression; tests give 20 to 25 %
MOST_STRESS = 15_000.0  # a mean stress of 5 MPa, above which confinement counts
COLDEST, WARMEST = -60.0, -0.1


class Law(NamedTuple):
    k1: float  # K
    a: float  # kPa
    b: float
    c: float  # %


class LabTest(NamedTuple):
    temperature: float
    stress: float
    rate: float  # the least, in %/min
    stand_time: float


def reference_stress(law: Law, temperature: float) -> float:
    """σα = a·(−θ)^b, under which the least rate is 1 %/min."""
    require("the temperature", temperature, COLDEST, WARMEST, "°C")
    return law.a * math.pow(-temperature, law.b)


def least_rate(law: Law, stress: float, temperature: float) -> float:
    """ε̇m = exp[K1/T·(σ/σα − 1)] − exp[−K1/T·(σ/σα + 1)]. The second term tells only over years."""
    require("the stress", stress, 1, MOST_STRESS, "kPa")
    load, activation = stress / reference_stress(law, temperature), law.k1 / (temperature + KELVIN)
    return math.exp(min(activation * (load - 1), 600)) - math.exp(-activation * (load + 1))


def stand_time(law: Law, stress: float, temperature: float) -> float:
    """tm = C/ε̇m, after which creep speeds up to failure."""
    return law.c / least_rate(law, stress, temperature)


def allowed_stress(law: Law, temperature: float, time: float) -> float:
    """The stress whose stand time is `time`: σ = σα·T/K1·arsinh(ε̇m·exp(K1/T)/2).

    Short of years this is σα·(1 + T·ln ε̇m/K1). The published inverse lacks the T.
    """
    require("the stand time", time, 1e-3, 1e10, "min")
    reference, activation = reference_stress(law, temperature), law.k1 / (temperature + KELVIN)
    stress = reference / activation * math.asinh(law.c / time * math.exp(activation) / 2)
    require("the allowed stress", stress, 0, MOST_STRESS, "kPa")
    return stress


def needed_temperature(law: Law, stress: float, time: float) -> float:
    """The warmest temperature at which the stand time under this stress is `time`."""
    if stand_time(law, stress, WARMEST) >= time:
        return WARMEST
    if stand_time(law, stress, COLDEST) < time:
        raise OutOfRange(f"a stress of {stress:g} kPa is not borne that long even at {COLDEST:g} °C")
    return root(lambda theta: stand_time(law, stress, theta) - time, COLDEST, WARMEST, "temperature")


def curve_exponent(early_rate: float, early_time: float, rate: float, time: float) -> float:
    """β = ln(ε̇0/ε̇m)/(ln(tm/t0) + t0/tm − 1), from one early point and the least rate at tm."""
    require("the early time", early_time, 1e-12 * time, 0.9 * time, "min")
    return math.log(early_rate / rate) / (math.log(time / early_time) + early_time / time - 1)


def rate_ratio(exponent: float, share: float) -> float:
    """ε̇/ε̇m = exp(β·(t/tm − 1))·(t/tm)^−β, with `share` = t/tm."""
    require("the time", share, 1e-15, 10, "stand times")
    return math.exp(exponent * (share - 1)) * math.pow(share, -exponent)


def strain(law: Law, exponent: float, share: float) -> float:
    """The creep curve's integral from loading: ε = C·exp(−β)·Σ βⁿ/n!·τ^(n+1−β)/(n+1−β), τ = t/tm."""
    require("the curve's exponent β", exponent, 0.01, 0.99)
    require("the time", share, 0, 10, "stand times")
    powers = ((n, n + 1 - exponent) for n in range(60))
    terms = (exponent**n / math.factorial(n) * math.pow(share, power) / power for n, power in powers)
    return law.c * math.exp(-exponent) * math.fsum(terms)


def fit(tests: Sequence[LabTest]) -> Law:
    """Tests at one temperature give A = Δσ/Δln ε̇m and K1 = T·(σ/A − ln ε̇m).

    Each test then gives σα = σ·(K1/T)/(K1/T + ln ε̇m); a and b are fitted in logarithms to one σα
    for each temperature, and C is the mean of ε̇m·tm.
    """
    groups: dict[float, list[LabTest]] = {}
    for test in tests:
        require_sound(test)
        groups.setdefault(test.temperature, []).append(test)
    varied = [group for group in groups.values() if len({test.stress for test in group}) > 1]
    if not varied or len(groups) < 2:
        raise OutOfRange("the fit needs two stresses at one temperature, and a test at another temperature")
    k1 = fmean(map(_activation, varied))
    require("the fitted K1", k1, 500, 30_000, "K")
    references = [fmean(_reference(k1, test) for test in group) for group in groups.values()]
    b, ln_a = linear_regression([math.log(-theta) for theta in groups], [math.log(s) for s in references])
    require("the fitted b", b, 0.05, 2)
    return Law(k1, math.exp(ln_a), b, fmean(test.rate * test.stand_time for test in tests))


def require_sound(test: LabTest) -> None:
    require("the temperature", test.temperature, COLDEST, WARMEST, "°C")
    require("the stress", test.stress, 50, MOST_STRESS, "kPa")
    require("the least rate", test.rate, 1e-10, 100, "%/min")
    require("the least rate times the stand time", test.rate * test.stand_time, 0.1, 40, "%")


def _activation(group: Sequence[LabTest]) -> float:
    slope, at_no_stress = linear_regression([t.stress for t in group], [math.log(t.rate) for t in group])
    if slope <= 0:
        raise OutOfRange(f"at {group[0].temperature:g} °C the rate does not grow with the stress")
    return -(group[0].temperature + KELVIN) * at_no_stress


def _reference(k1: float, test: LabTest) -> float:
    activation = k1 / (test.temperature + KELVIN)
    require("the least rate", test.rate, 1.01 * math.exp(-activation), 100, "%/min")
    return test.stress * activation / (activation + math.log(test.rate))
