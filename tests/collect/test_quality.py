import math
import random

import pytest

from frostwall.collect.quality import QualityCheck
from frostwall.readings import Quality, Reading
from frostwall.site import parse_site
from frostwall.site.ground.phases import Phase

NOW, HOUR = 1.8e9, 3600
CHAIN = "{id: a, chain: T}, {id: b, chain: T}, {id: c, chain: T}"


def site_of(sensors=CHAIN, coolant=None, more=""):
    site = parse_site(f"name: t\nsensors: [{sensors}]\n{more}")
    return site.replaced(phases=(Phase(id="freeze", day=0, coolant=coolant),)) if coolant else site


def qualities(values, site=None, step=60, sensor="a"):
    readings = [Reading(sensor, NOW + i * step, value) for i, value in enumerate(values)]
    return [reading.quality for reading in QualityCheck(site or site_of()).screen(readings, None)]


@pytest.mark.parametrize("coolant", [None, -35])
@pytest.mark.parametrize("value", [-999, -11111, -200, -327.67, -127, -126.3, -143.1, 85.0, 537.327, 6553.5])
def test_a_fault_keeps_its_value_and_is_never_good(value, coolant):
    [reading] = QualityCheck(site_of(coolant=coolant)).screen([Reading("a", NOW, value)], NOW)
    assert reading.value == value
    assert reading.quality is not Quality.GOOD


@pytest.mark.parametrize("value", [-45, -18, -0.1, 0, 12, 60])
def test_ordinary_values_are_good_on_a_site_without_phases(value):
    assert qualities([value]) == ["good"]


def test_ground_cannot_be_much_colder_than_the_coolant_but_pipework_gets_more_room():
    site = site_of("{id: a, chain: T}, {id: supply}", coolant=-30)
    assert qualities([-38, -48], site) == ["good", "too_cold"]
    assert qualities([-48, -58], site, sensor="supply") == ["good", "too_cold"]


@pytest.mark.parametrize(
    "site",
    [
        lambda: site_of(coolant=-196),
        lambda: site_of(coolant=-80),
        lambda: site_of(more="plants: [{id: P, coolant: nitrogen}]"),
        lambda: site_of("{id: a, limit: -90}"),
        lambda: site_of("{id: a, range: [-199, 30]}"),
    ],
)
def test_minus_150_is_real_beside_nitrogen(site):
    assert qualities([-150, -200, -127], site()) == ["good", "fault_code", "fault_code"]


def test_a_sensors_power_up_value_is_real_when_it_was_approached():
    assert qualities([83.5, 85.0, 85.0, 20, 85.0]) == ["good"] * 4 + ["fault_code"]
    assert qualities([-126.5, -127.0], site_of(coolant=-196)) == ["good", "good"]


@pytest.mark.parametrize("code", [-99.0, -99.9, -100.0])
def test_beside_nitrogen_a_loggers_code_is_cold_ground_only_when_it_was_approached(code):
    site = site_of("{id: a, chain: T}, {id: exhaust}", coolant=-196)
    assert qualities([code, -98.0, code], site) == ["fault_code", "good", "good"]
    assert qualities([code], site, sensor="exhaust") == ["good"]


@pytest.mark.parametrize("code", [-888.88, -999999])
def test_a_loggers_code_is_no_flow(code):
    assert qualities([code], site_of("{id: a, quantity: flow}")) == ["fault_code"]


def test_fault_values_are_raw_and_plausibility_is_calibrated():
    site = site_of("{id: a, calibration: {scale: 0.1, offset: -0.3}, fault_values: [77]}")
    screened = QualityCheck(site).screen([Reading("a", NOW, value) for value in (-185, -999, 77, -900)], NOW)
    assert [reading[2:] for reading in screened] == [
        (-18.8, "good"),
        (-999, "fault_code"),
        (77, "fault_code"),
        (-90.3, "too_cold"),
    ]


def test_other_quantities_have_only_the_loggers_codes_and_their_own_range():
    site = site_of("{id: a, quantity: flow, range: [0, 900]}")
    assert qualities([85.0, 850, -999, 901], site) == ["good", "good", "fault_code", "out_of_range"]


def test_no_number_is_never_good():
    assert qualities([None, math.nan, -math.inf]) == ["not_a_number"] * 3


def test_a_fast_rise_is_always_believed():
    assert set(qualities([-25.0] * 20 + [8.0, 11.0, -25.0])) == {"good"}


def test_a_sudden_fall_is_doubted_until_the_next_reading_confirms_it():
    assert qualities([-2.0] * 20 + [-30, -2, -30, -30.1])[20:] == ["spike", "good", "spike", "good"]


def test_beside_nitrogen_a_jump_to_minus_126_never_becomes_ground():
    site = site_of(coolant=-196)
    assert set(qualities([-20.0] * 20 + [-126.2, -125.8, -126.1] * 50, site)[20:]) == {"spike"}
    assert set(qualities([10 - 4.1 * i for i in range(45)], site)) == {"good"}


def test_a_reload_does_not_forget_a_doubt():
    site = site_of(coolant=-196)
    screen = QualityCheck(site)
    screen.screen([Reading("a", NOW + i, -20.0) for i in range(20)], None)
    screen.set_site(site)
    assert screen.screen([Reading("a", NOW + 30, -126.0)], None)[0].quality == "spike"


def noisy(level, count=100):
    dice = random.Random(1)
    return [round(level + dice.gauss(0, 0.05), 2) for _ in range(count)]


def test_a_noisy_sensor_in_frozen_ground_that_goes_dead_flat_is_stuck_until_it_moves():
    found = qualities([*noisy(-15), *[-15.123] * 72, -15.2], step=HOUR)
    assert found == ["good"] * 148 + ["stuck"] * 24 + ["good"]


@pytest.mark.parametrize(
    "values",
    [
        pytest.param(noisy(0) + [0.0] * 500, id="at the freezing point"),
        pytest.param(noisy(-1.9) + [-1.9] * 500, id="at the freezing point of salty ground"),
        pytest.param(noisy(12) + [12.0] * 500, id="undisturbed"),
        pytest.param([-18.0] * 500, id="a steady signal"),
        pytest.param([-0.1 * i for i in range(180)] + [-18.0] * 500, id="cooled, then steady"),
        pytest.param([-18.0, -18.1] * 50 + [-18.0] * 500, id="flickered between two counts"),
    ],
)
def test_flat_ground_is_not_stuck(values):
    assert set(qualities(values, step=HOUR)) == {"good"}


@pytest.mark.parametrize(("drift_of_c", "quality"), [(0.05, "stuck"), (0, "good")])
def test_a_sensor_is_stuck_when_both_its_neighbours_move_without_it(drift_of_c, quality):
    rows = [{"a": -15 + 0.05 * hour, "b": -14.0, "c": -13 + drift_of_c * hour} for hour in range(60)]
    readings = [
        Reading(name, NOW + i * HOUR, value) for i, row in enumerate(rows) for name, value in row.items()
    ]
    assert QualityCheck(site_of()).screen(readings, None)[-2].quality == quality


def test_a_clock_in_the_future_cannot_hide_later_readings():
    screen = QualityCheck(site_of())
    ahead = [Reading("a", NOW + 9e7, -20.0), Reading("a", NOW + 9e7, -20.0), Reading("b", NOW + 200, -9.0)]
    assert [(r.time, r.value, r.quality) for r in screen.screen(ahead, NOW)] == [
        (NOW, -20, "future_time"),
        (NOW + 0.001, -20, "future_time"),
        (NOW, -9, "good"),
    ]
    later = Reading("a", NOW + 5, 3.0)
    assert screen.screen([later], NOW + 5) == [later]


def test_a_reading_that_is_already_faulty_is_left_alone():
    reading = Reading("a", NOW, 5.0, Quality.RETAINED)
    assert QualityCheck(site_of("{id: a, calibration: {offset: 1}}")).screen([reading], NOW) == [reading]


@pytest.mark.parametrize(("coolant", "value"), [(None, -60.0), (-35, -42.0)])
@pytest.mark.parametrize("step", [1, 6 * HOUR])
def test_a_jump_to_below_the_coolant_never_becomes_ground(coolant, value, step):
    found = qualities([-3.0, -3.1, *[value] * 20, -3.0], site_of(coolant=coolant), step)
    assert found == ["good"] * 2 + ["spike"] * 20 + ["good"]


@pytest.mark.parametrize("value", [32767, 3276.7, -327.68, 6553.5])
def test_the_end_of_a_register_is_no_flow(value):
    assert qualities([0, value], site_of("{id: a, quantity: flow}")) == ["good", "fault_code"]


@pytest.mark.parametrize(
    ("calibration", "payload", "value", "quality"),
    [
        ("scale: 0.01", -200, -2.0, "good"),
        ("scale: 0.01", -127, -1.27, "good"),
        ("scale: 0.01", -999, -9.99, "good"),
        ("scale: 0.01", 85, 0.85, "good"),
        ("scale: 0.1", -200, -20.0, "good"),
        ("scale: 0.1", -100, -10.0, "good"),
        ("scale: 0.1", -99, -9.9, "good"),
        ("scale: 0.1", 850, 850, "fault_code"),
        ("scale: 0.01", 8500, 8500, "fault_code"),
        ("scale: 0.01, offset: -0.12", -12700, -12700, "fault_code"),
        ("scale: 0.01", -32768, -32768, "fault_code"),
        ("scale: 0.01", -9999, -9999, "fault_code"),
        ("scale: 0.0625", 1360, 1360, "fault_code"),
        ("scale: 0.001", -32768, -32768, "fault_code"),
        ("scale: 0.5556, offset: -17.78", 185, 185, "fault_code"),
        ("scale: 0.5556, offset: -17.78", -40, -40, "fault_code"),
        ("offset: -273.15", 358.15, 358.15, "fault_code"),
        ("offset: -0.12", 85.0, 85.0, "fault_code"),
        ("scale: 1.02, offset: -0.12", -127.0, -127.0, "fault_code"),
    ],
)
def test_codes_that_are_meant_in_degrees_follow_a_scale_that_changes_the_unit(
    calibration, payload, value, quality
):
    site = site_of(f"{{id: a, limit: -5, calibration: {{{calibration}}}}}")
    assert QualityCheck(site).screen([Reading("a", NOW, payload)], NOW) == [("a", NOW, value, quality)]


def test_a_loggers_code_in_hundredths_is_no_recovery_but_ground_may_pass_through_it():
    site = site_of("{id: a, limit: -5, calibration: {scale: 0.01}}")
    assert qualities([-200, -999, -990, -999, -1500, -127], site) == ["good", "fault_code", *["good"] * 4]


@pytest.mark.parametrize("end", [-40.0, -50.0, -55.0])
def test_the_end_of_a_modules_range_is_ground_only_when_it_was_approached(end):
    site = site_of(coolant=-196)
    assert qualities([-3, end, end, end + 2, end], site) == [
        "good",
        "fault_code",
        "fault_code",
        "good",
        "good",
    ]


def test_a_computer_clock_that_is_set_back_does_not_let_a_fault_through():
    screen = QualityCheck(site_of())
    screen.screen([Reading("a", NOW, -3.0)], NOW)
    assert screen.screen([Reading("a", NOW - HOUR, -60.0)], NOW - HOUR)[0].quality == "spike"
