import pytest

from frostwall.formulas import soil


def test_johansen_gives_the_handbook_values_for_quartz_sand():
    assert soil.conductivity(0.406, 1, 1, 15.52) == pytest.approx((4.630, 2.676), abs=0.001)
    assert soil.dry_conductivity(0.406, 15.52) == pytest.approx(0.2254, abs=0.0001)
    assert soil.heat_capacity(15.52, 0.406) == pytest.approx((2.020, 2.870), abs=0.001)
    assert soil.latent_heat(0.406) == pytest.approx(135.5, abs=0.05)


def test_half_saturated_soil_lies_between_dry_and_saturated_by_the_kersten_number():
    # Ke is 0.5 frozen, and 1 + 0.7·log10(0.5) = 0.7893 unfrozen.
    assert soil.conductivity(0.406, 1, 0.5, 15.52) == pytest.approx((2.428, 2.160), abs=0.002)


def test_sea_water_freezes_near_minus_two_degrees():
    assert soil.freezing_point(35) == pytest.approx(-1.92, abs=0.02)
