"""Creep of frozen soil: the law from lab tests, and what follows from it."""

from collections.abc import Iterator
from pathlib import Path

import typer

from frostwall.cli.calc.inputs import File, Switch, TimeInput, number
from frostwall.cli.calc.sheet import ORTH, Given, Term, calculation
from frostwall.formulas import creep

app = typer.Typer()

MINUTES_A_DAY = 1440
FREEZING_POINT = number("the freezing point, from which temperatures count", "°C", -30, 0.5, 0)
LAW = {
    "k1": number("the law's K1", "K", 500, 30_000),
    "a": number("the law's a", "kPa", 20, 50_000),
    "b": number("the law's b", "", 0.05, 2),
    "c": number("the law's C", "%", 0.1, 40),
    "freezing_point": FREEZING_POINT,
}
STRESS = number("the stress σ", "kPa", 20, creep.MOST_STRESS)
TEMPERATURE = number("the temperature θ", "°C", creep.COLDEST, creep.WARMEST)
TENSION = Switch(f"tension, of which soil bears {100 * creep.TENSION_SHARE:g} % of compression")
USE = {
    "time_of_use": TimeInput("the time of use"),
    "safety": number("stand time over time of use", "", 1, 1000, creep.SAFETY),
    "tension": TENSION,
}


def _law(v: Given) -> creep.Law:
    return creep.Law(v.k1, v.a, v.b, v.c)


def _share(v: Given) -> float:
    return creep.TENSION_SHARE if v.tension else 1.0


def _stand_time(v: Given) -> Iterator[Term]:
    law, stress, theta = _law(v), v.stress / _share(v), v.temperature - v.freezing_point
    rate = "ε̇m = exp[K1/T·(σ/σα − 1)] − exp[−K1/T·(σ/σα + 1)], T = θ + 273.4 K"
    yield Term("reference_stress", creep.reference_stress(law, theta), "kPa", "σα = a·(−θ)^b")
    yield Term("least_rate", creep.least_rate(law, stress, theta), "%/min", rate)
    yield Term("stand_time", creep.stand_time(law, stress, theta) / MINUTES_A_DAY, "d", "tm = C/ε̇m")


@calculation(app, "creep-fit", ORTH, tests=File("a table of creep tests"), freezing_point=FREEZING_POINT)
def creep_fit(v: Given) -> Iterator[Term]:
    """Fit Orth's creep law to tests: columns temperature, stress, rate and stand time."""
    from frostwall.cli.calc.lab_tests import read_lab_tests

    tests = read_lab_tests(Path(v.tests), v.freezing_point)
    law = creep.fit(tests)
    for count, test in enumerate(tests, 1):
        ratio = creep.stand_time(law, test.stress, test.temperature) / test.stand_time
        read = f"{test.temperature:g} °C, {test.stress:g} kPa, {test.rate:g} %/min, {test.stand_time:g} min"
        yield Term(f"test_{count}", ratio, "", f"fitted over measured stand time at {read}")
    yield Term("k1", law.k1, "K", "K1 = T·(σ/A − ln ε̇m), with A = Δσ/Δln ε̇m at one temperature")
    yield Term("a", law.a, "kPa", "σα = σ·(K1/T)/(K1/T + ln ε̇m) = a·(−θ)^b, fitted in logarithms")
    yield Term("b", law.b)
    block = f"creep: {{k1: {law.k1:.0f}, a: {law.a:.0f}, b: {law.b:.3f}, c: {law.c:.2f}}}"
    yield Term("c", law.c, "%", f"the mean of ε̇m·tm. For the soil in a site file: {block}")


@calculation(app, "stand-time", ORTH, **LAW, stress=STRESS, temperature=TEMPERATURE, tension=TENSION)
def stand_time(v: Given) -> Iterator[Term]:
    """How long frozen soil bears a stress before its creep speeds up."""
    steps = list(_stand_time(v))
    yield from steps
    yield Term("time_of_use", float(steps[-1].value or 0) / creep.SAFETY, "d", f"tm/{creep.SAFETY:g}")


@calculation(app, "allowed-stress", ORTH, **LAW, temperature=TEMPERATURE, **USE)
def allowed_stress(v: Given) -> Iterator[Term]:
    """The stress that frozen soil bears for a time of use."""
    law, theta, time = _law(v), v.temperature - v.freezing_point, v.safety * v.time_of_use
    yield Term("stand_time", time / MINUTES_A_DAY, "d", "tm = safety × time of use")
    yield Term("least_rate", law.c / time, "%/min", "ε̇m = C/tm")
    yield Term("reference_stress", creep.reference_stress(law, theta), "kPa", "σα = a·(−θ)^b")
    stress = _share(v) * creep.allowed_stress(law, theta, time)
    yield Term("stress", stress, "kPa", "σ = σα·T/K1·arsinh(ε̇m·exp(K1/T)/2) ≈ σα·(1 + T·ln ε̇m/K1)")


@calculation(app, "needed-temperature", ORTH, **LAW, stress=STRESS, **USE)
def needed_temperature(v: Given) -> Iterator[Term]:
    """The temperature at which frozen soil bears a stress for a time of use."""
    law, time = _law(v), v.safety * v.time_of_use
    yield Term("stand_time", time / MINUTES_A_DAY, "d", "tm = safety × time of use")
    yield Term("least_rate", law.c / time, "%/min", "ε̇m = C/tm")
    theta = creep.needed_temperature(law, v.stress / _share(v), time)
    yield Term("temperature", theta + v.freezing_point, "°C", "at which the law gives that ε̇m")


@calculation(
    app,
    "creep-strain",
    ORTH,
    **LAW,
    stress=STRESS,
    temperature=TEMPERATURE,
    tension=TENSION,
    early_rate=number("a rate ε̇0 early in creep under this stress", "%/min", 1e-12, 100),
    early_time=TimeInput("the time t0 of that rate"),
    time=TimeInput("the time t since loading"),
)
def creep_strain(v: Given) -> Iterator[Term]:
    """Creep strain over time."""
    law = _law(v)
    stand = creep.stand_time(law, v.stress / _share(v), v.temperature - v.freezing_point)
    rate, share = law.c / stand, v.time / stand
    exponent = creep.curve_exponent(v.early_rate, v.early_time, rate, stand)
    total = creep.strain(law, exponent, share)
    yield from _stand_time(v)
    yield Term("exponent", exponent, "", "β = ln(ε̇0/ε̇m)/(ln(tm/t0) + t0/tm − 1)")
    yield Term(
        "rate", rate * creep.rate_ratio(exponent, share), "%/min", "ε̇ = ε̇m·exp(β·(t/tm − 1))·(t/tm)^−β"
    )
    for percent in (10, 25, 50, 75):
        part = creep.strain(law, exponent, share * percent / 100)
        yield Term(f"strain_at_{percent}", part, "%", f"after {percent} % of t")
    yield Term("strain", total, "%", "ε = ∫ ε̇ dt")
