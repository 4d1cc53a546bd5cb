"""Karlsruhe medium sand, from Orth's "Bodenvereisung"."""

import math

import pytest
from scipy.integrate import quad

from frostwall.formulas import creep, frost
from frostwall.formulas.ranges import OutOfRange

TESTS = [
    creep.LabTest(-5, 5000, 4.963e-3, 552.7),
    creep.LabTest(-10, 6000, 9.0183e-4, 2534.4),
    creep.LabTest(-10, 10000, 0.13194, 16.1),
    creep.LabTest(-15, 11000, 1.752e-2, 123.5),
    creep.LabTest(-20, 12000, 6.361e-3, 356.5),
]
SAND = creep.Law(3817, 3049, 0.591, 2.32)


def test_the_fit_gives_the_law_of_the_sand():
    assert creep.fit(TESTS) == pytest.approx(SAND, rel=1.5e-3)


@pytest.mark.parametrize("rows", [(0, 1, 3), (1, 2)])
def test_the_fit_needs_two_stresses_and_two_temperatures(rows):
    with pytest.raises(OutOfRange, match="two stresses"):
        creep.fit([TESTS[row] for row in rows])


def test_the_allowed_stress_keeps_the_temperature_in_the_inverse():
    by_hand = 3049 * 10**0.591 * (1 + 263.4 * math.log(2.32 / 1440) / 3817)
    assert creep.allowed_stress(SAND, -10, 1440) == pytest.approx(by_hand)


@pytest.mark.parametrize("minutes", [60, 1e6, 5e7])
def test_stress_stand_time_and_temperature_agree_even_over_a_century(minutes):
    stress = creep.allowed_stress(SAND, -12, minutes)
    assert creep.stand_time(SAND, stress, -12) == pytest.approx(minutes)
    assert creep.needed_temperature(SAND, stress, minutes) == pytest.approx(-12)


def test_a_stress_that_no_cold_bears_is_refused():
    with pytest.raises(OutOfRange, match="not borne"):
        creep.needed_temperature(SAND._replace(a=300), 9000, 1e6)


def test_the_strain_is_the_integral_of_a_curve_through_the_early_point():
    exponent = creep.curve_exponent(0.01, 10, 0.001, 2320)
    assert 0.001 * creep.rate_ratio(exponent, 10 / 2320) == pytest.approx(0.01)
    integral = quad(lambda t: 0.001 * math.exp(exponent * (t / 2320 - 1)) * (t / 2320) ** -exponent, 0, 4640)
    assert creep.strain(SAND, exponent, 2) == pytest.approx(integral[0])


@pytest.mark.parametrize(
    ("soil", "expected"),
    [
        (("SE",), "F1"),
        (("SU",), "F2"),
        (("SU*", 3, 2), "F3"),
        (("SU", 15, 6), "F1"),
        (("GT", 10, 10.5), "F1"),
        (("GT", 10.1, 10.5), "F2"),
        (("GU", 5.1, 40), "F2"),
    ],
)
def test_the_frost_class_follows_group_and_grading(soil, expected):
    assert frost.frost_class(*soil) == expected
