import pytest

from frostwall.formulas import dolphin, flood, ice
from frostwall.formulas.ranges import OutOfRange

STRATA = tuple(dolphin.Stratum(*row) for row in ((0.95, 10, 25), (1.95, 9, 23), (3.85, 11, 35), (9, 12, 25)))
LEIPZIG = dolphin.Dolphin(0.61, 0.016, 0.0015, 355, STRATA, 0.12)


def test_a_sheet_loads_the_pontoon_s_three_dolphins():
    load = ice.line_load(0.05, ice.strength(ice.mean_temperature(-5)))
    assert (load, load * 29 / 3) == pytest.approx((32.6, 315.0), abs=0.02)


@pytest.mark.parametrize(("contact", "force"), [("brittle", 231.4), ("ductile", 325.1), ("frozen-in", 462.8)])
def test_the_force_on_a_pile_and_its_inverse(contact, force):
    assert ice.pile_force(0.61, 0.3, 1975, contact) == pytest.approx(force, abs=0.05)
    assert ice.pile_thickness(0.61, force, 1975, contact) == pytest.approx(0.3, abs=1e-4)


def test_colder_ice_has_a_strength_only_as_far_as_own_values_reach():
    own = [(-10, 4000), (-15, 5000)]
    assert [ice.strength(theta, own) for theta in (-2, -7.5, -12.5, -15)] == pytest.approx(
        [1800, 3425, 4500, 5000]
    )
    for theta, known in ((-5.01, ()), (-15.01, own)):
        with pytest.raises(OutOfRange, match="mean ice temperature"):
            ice.strength(theta, known)


def test_the_earth_coefficients_and_the_section_modulus():
    found = [dolphin.earth_coefficient(friction, 0.12) for friction in (25, 23, 35)]
    assert found == pytest.approx([2.661, 2.438, 4.270], abs=5e-4)
    assert dolphin.section_modulus(0.61, 0.016) == pytest.approx(4320.7e-6, rel=2e-5)


@pytest.mark.parametrize(
    ("case", "force", "lever", "expected"),
    [("ice", 316.1, 1.45, (6.17, 1245, 12.54, 0.893)), ("mooring", 100, 5.2, (5.06, 852, 11.50, 0.611))],
)
def test_blum_gives_the_built_dolphin(case, force, lever, expected):
    found = dolphin.blum(LEIPZIG, force, lever, dolphin.FACTORS[case])
    figures = found.theoretical_embedment, found.moment, 5.2 + found.embedment, found.steel_use
    assert figures == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(("embedment", "force"), [(7.34, 316.1), (20, None)])
def test_the_capacity_is_set_by_the_soil_or_else_the_steel(embedment, force):
    factors = dolphin.FACTORS["ice"]
    found = dolphin.capacity(LEIPZIG, embedment, 1.45, factors)
    if force:
        assert found == pytest.approx(force, rel=5e-3)
    else:
        assert dolphin.blum(LEIPZIG, found, 1.45, factors).steel_use == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(
    ("ground", "flooded", "tight", "levels"),
    [
        (5.5, False, False, [(1.5, 4.5), (-1, 3.0)]),
        (5.5, False, True, [(1.5, 4.5), (-1, 3.5)]),
        (7.0, False, True, [(1.5, 4.5), (-1, 4.0)]),
        (5.0, True, False, [(2.5, 5.0), (-1, 4.0)]),
        (6.5, True, True, [(2.5, 5.5), (-1, 5.0)]),
    ],
)
def test_a_falling_flood_depends_on_quay_toe_and_ground(ground, flooded, tight, levels):
    cases = flood.design_cases(ground, flooded_quay=flooded, tight_toe=tight)
    assert [case[1:] for case in cases] == [(-1.7, 1.0), (-3.7, 0.0), *levels]


def test_levels_are_covered_only_by_a_case_that_is_as_bad_on_both_sides():
    cases = flood.design_cases(5.5, flooded_quay=False, tight_toe=False)
    pairs = ((-1.7, 1.0), (6.0, 5.0), (-2.0, 1.0), (2.0, 4.7), (-4.0, 0.0))
    assert [max(flood.beyond_cases(*pair, cases), 0) for pair in pairs] == pytest.approx(
        [0, 0, 0.3, 0.2, 0.3]
    )


def test_wave_loads_step_with_the_height():
    assert [flood.wave_load(h, "standing", sill=True) for h in (0.4, 0.41, 0.8, 0.81)] == [15, 25, 35, 50]
    assert flood.wave_load(0.6, "plunging", sill=True) == 45


def test_wave_pressures_with_and_without_overtopping():
    assert flood.wave_pressures(25, 0.6, "standing", 8, 1) == pytest.approx((25 / 5.37, 17.5 / 5.37, 0))
    assert flood.wave_pressures(70, 0.5, "plunging", 2, 0.2) == pytest.approx(
        (70 / 1.45, 21 / 1.45, 35 / 1.45)
    )
