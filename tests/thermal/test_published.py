"""Against published benchmarks and the converged answer for the ring."""

import numpy as np
import pytest

from frostwall.thermal import DAY, HOUR
from tests.thermal import cases


@pytest.fixture(scope="module", params=[0.0, 0.4], ids=["as drawn", "turned"])
def ring(request):
    return cases.run_ring(turn=request.param)


def test_the_ring_is_within_a_fifth_of_a_kelvin_at_every_sensor_and_day(ring):
    assert np.abs(cases.ring_errors(ring)[0]).max() < 0.2


def test_the_ring_closes_within_three_per_cent_and_not_early(ring):
    assert -0.005 < cases.ring_errors(ring)[1] < 0.03


def test_the_ring_is_within_two_per_cent_of_its_thickness_and_not_too_thick(ring):
    errors = cases.ring_errors(ring)[2]
    assert errors.min() > -0.02
    assert errors.max() < 0.005


def test_the_ring_has_its_mean_temperature(ring):
    for day, known in cases.RING_MEAN_TEMPERATURE.items():
        assert ring.walls[0].mean_temperature[ring.index(day * DAY)] == pytest.approx(known, abs=0.2)


def test_the_heat_that_the_pipes_draw_is_what_the_ground_loses(ring):
    field = ring.fields[-1]
    sensible = np.where(
        field.temperature < 0, 2.9e6 * 12 - 2.0e6 * field.temperature, 2.9e6 * (12 - field.temperature)
    )
    lost = cases.integral(field, sensible + 120e6 * field.ice)
    assert ring.drawn[-1] == pytest.approx(lost + ring.energy.boundaries, rel=0.01)
    assert np.trapezoid(ring.power.sum(axis=1), ring.times) == pytest.approx(ring.drawn[-1], rel=0.01)
    assert ring.energy.imbalance < 1e-3


@pytest.mark.parametrize("freezing_range", cases.T1_DEPTHS)
def test_interfrost_t1_has_both_isotherms_within_two_per_cent(freezing_range):
    assert np.abs(cases.t1_errors(freezing_range, resolution=2)).max() < 0.02


@pytest.mark.parametrize("case", cases.TH1)
def test_interfrost_th1_thaws_to_within_two_per_cent(case):
    assert np.abs(cases.th1_errors(case)).max() < 0.02


@pytest.mark.parametrize("gradient", cases.TH2_HOURS)
def test_interfrost_th2_thaws_within_the_range_of_the_thirteen_codes(gradient):
    least, _, most = cases.TH2_HOURS[gradient]
    assert least <= cases.th2_hours(gradient) <= most


def test_the_laboratory_row_closes_in_still_water_at_the_converged_time():
    run = cases.until_closed(cases.laboratory_row(), -27, days=2)
    assert run.walls[0].closure_time / HOUR == pytest.approx(15.5, rel=0.05)
