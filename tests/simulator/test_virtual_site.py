import pytest

from frostwall.collect.files import FileReadings, Options
from frostwall.errors import BadInput
from frostwall.predict.plan import plan_of, probe_numbers
from frostwall.predict.section_model import plane_section
from frostwall.simulator import (
    BlockedCircuit,
    BrineLeak,
    DeadSensor,
    PlantFailure,
    SeepageWindow,
    VirtualSite,
    WarmExcavation,
    write_logger_file,
)
from frostwall.site import parse_site
from frostwall.thermal import COARSE, DAY, HOUR, TemperatureSeries
from frostwall.thermal.plane import PlaneModel
from tests.simulator.shaft import SITE, TEXT, day, shaft


@pytest.fixture(scope="module")
def healthy():
    return shaft()


def test_before_freezing_the_ground_is_undisturbed_and_the_plant_stands(healthy):
    values = healthy.true_values(day(-1))
    assert values["east"] == pytest.approx(12)
    assert (values["running"], values["C1.flow"]) == (0, 0)
    assert not healthy.walls(day(-1))["S1"].closed


def test_the_ground_is_the_thermal_model_and_the_brine_carries_away_its_heat(healthy):
    plan = plan_of(SITE, SITE.sections[0])
    run = PlaneModel(plane_section(plan), COARSE).run(TemperatureSeries.constant(-35), 10 * DAY)
    values = healthy.true_values(day(10))
    assert values["east"] == pytest.approx(run.probes[-1, probe_numbers(SITE, plan)["east"]], abs=0.3)
    # Two pipes of 15 m; 2 m³/h of calcium chloride brine, at 1,250 kg/m³ and 2.76 kJ/(kg·K).
    carried = (values["C1.return"] - values["supply"]) * 2 / 3600 * 1250 * 2760
    assert carried == pytest.approx(run.power[-1, :2].sum() * 15, rel=0.03)
    assert (values["supply"], values["out"], values["back"], values["running"]) == (-35, 8, 8, 1)


def test_a_healthy_wall_keeps_its_requirement(healthy):
    assert healthy.requirement_lost(day(0), day(19)) is None


def test_values_do_not_depend_on_the_order_in_which_they_are_asked_for(healthy):
    stepwise = shaft()
    for hours in range(0, 200, 7):
        stepwise.scan(day(0) + hours * HOUR)
    assert stepwise.scan(day(9)) == healthy.scan(day(9))


def test_a_blocked_circuit_warms_its_return_and_its_own_ground_until_it_is_repaired(healthy):
    blocked = shaft(BlockedCircuit("C1", start=day(8), end=day(10)))
    during, usual = blocked.true_values(day(9.9)), healthy.true_values(day(9.9))
    assert (during["C1.flow"], during["C3.flow"], during["out"], during["supply"]) == (0, 2, 6, -35)
    assert during["C1.return"] > 0
    assert during["east"] > usual["east"] + 5
    assert during["west"] == pytest.approx(usual["west"], abs=0.5)
    after = blocked.true_values(day(10.01))
    assert after["C1.flow"] == 2
    assert after["C3.return"] < after["C1.return"] < -25
    assert blocked.true_values(day(11.9))["east"] < during["east"] - 5


def test_a_stopped_plant_shows_on_its_instruments_and_in_time_costs_the_wall():
    failed = shaft(PlantFailure(start=day(13)))
    values = failed.true_values(day(13.5))
    assert (values["running"], values["out"], values["C3.flow"]) == (0, 0, 0)
    assert values["supply"] > 0
    assert values["pressure"] < 1
    assert day(13.5) < failed.requirement_lost(day(0), day(29)) < day(29)


def test_a_weak_plant_runs_on_with_warm_brine(healthy):
    values = shaft(PlantFailure(warmer=12, start=day(2))).true_values(day(4))
    assert (values["running"], values["supply"]) == (1, -23)
    assert values["east"] > healthy.true_values(day(4))["east"] + 2


def test_a_leak_drains_the_tank_and_opens_the_wall_where_the_brine_goes(healthy):
    leaking = shaft(BrineLeak("P1", rate=0.05, start=day(12.5), end=day(14)))
    values, usual = leaking.true_values(day(13.5)), healthy.true_values(day(13.5))
    assert values["out"] - values["back"] == pytest.approx(0.05)
    assert usual["tank"] - values["tank"] == pytest.approx(0.05 * 24 / 1.5)
    assert values["pressure"] < usual["pressure"]
    assert day(12.5) < leaking.requirement_lost(day(12), day(14.9)) < day(14.9)


def test_a_seepage_window_keeps_the_wall_open(healthy):
    seeping = shaft(SeepageWindow((1.11, 0.46), velocity=10, start=day(0)))
    assert healthy.walls(day(9))["S1"].closed
    assert not seeping.walls(day(9))["S1"].closed
    assert seeping.true_values(day(9))["east"] > 0


def test_seepage_that_begins_after_the_excavation_opens_a_wall_that_had_closed(healthy):
    seeping = shaft(SeepageWindow((1.11, 0.46), velocity=10, start=day(13)))
    assert seeping.walls(day(12.9))["S1"].closed
    assert not seeping.walls(day(14.9))["S1"].closed
    assert seeping.true_values(day(14.9))["east"] > healthy.true_values(day(14.9))["east"] + 5


def test_a_warm_excavation_warms_the_face_from_its_start_on(healthy):
    warm = shaft(WarmExcavation(air=35, start=day(13)))
    assert warm.true_values(day(12.9))["face"] == pytest.approx(
        healthy.true_values(day(12.9))["face"], abs=0.5
    )
    assert warm.true_values(day(14.9))["face"] > healthy.true_values(day(14.9))["face"] + 5


def test_the_plant_follows_planned_on_off_cooling():
    site = parse_site(TEXT.replace("coolant: -35}", "coolant: -35, cycle: {on: 18h, off: 6h}}"))
    cycling = shaft(site=site)
    flows = [cycling.true_values(day(1) + hours * HOUR)["C1.flow"] for hours in (1, 17, 19, 23, 25)]
    assert flows == [2, 2, 0, 0, 2]


def test_the_truth_may_differ_from_the_site_file(healthy):
    usual = healthy.true_values(day(4))
    assert shaft(conductivity=0.8).true_values(day(4))["east"] > usual["east"] + 1
    assert shaft(latent_heat=1.5).true_values(day(4))["east"] > usual["east"] + 0.3
    assert shaft(warmer=2).true_values(day(0))["east"] == pytest.approx(14)


@pytest.mark.parametrize("truth", [{"patchiness": 0.25}, {"pipe_scatter": 0.1}])
def test_patchy_soil_and_misplaced_pipes_follow_the_seed(truth):
    first, again, other = (shaft(seed=seed, **truth).true_values(day(4)) for seed in (1, 1, 2))
    assert first == again
    assert abs(first["east"] - other["east"]) + abs(first["west"] - other["west"]) > 0.3


def test_a_site_with_only_its_own_limits_reads_healthy():
    site = parse_site(
        """
name: Own limits
sensors: [{id: T, limit: -5}, {id: air, quantity: oxygen}, {id: well, quantity: level}, {id: S}, {id: R}]
circuits: [{id: C, supply: S, return: R}]
watches: [{sensor: well, below: 4, above: 6}]
"""
    )
    values = VirtualSite(site).scan(1.8e9)
    assert values["T"] < -8
    assert values["air"] > 20
    assert 4.5 < values["well"] < 5.5
    assert values["S"] < -20


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (BlockedCircuit("C9", start=0), "no circuit C9"),
        (BrineLeak("P99", start=0), "no pipe P99"),
        (DeadSensor("north", start=0), "no sensor north"),
        (PlantFailure(start=5, end=4), "must end after"),
    ],
)
def test_a_fault_that_could_not_happen_is_refused(fault, words):
    with pytest.raises(BadInput, match=words):
        shaft(fault)


def test_a_logger_file_reads_back_as_the_readings_that_were_written(tmp_path):
    virtual = VirtualSite(SITE, [DeadSensor("west", start=day(1))])
    written = list(virtual.readings(day(0), day(2), 6 * HOUR))
    assert len(written) == 9 * 13 - 5
    write_logger_file(tmp_path / "log.csv", SITE, written)
    read = FileReadings(tmp_path / "log.csv", SITE, Options())
    assert sorted(r[:3] for r in read if r.value is not None) == sorted(r[:3] for r in written)
