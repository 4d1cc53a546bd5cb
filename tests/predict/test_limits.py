import math

import pytest

from frostwall.curves import Source
from frostwall.limits import Limits
from frostwall.predict.cache import default_folder
from frostwall.predict.calculation import calculate
from frostwall.predict.model_inputs import coolant_series, model_of
from frostwall.predict.plan import plan_of
from frostwall.site import parse_site
from frostwall.thermal.plane import PlaneModel
from tests.predict import sites
from tests.predict.sites import BY_STATION, HOLD, SECOND_SECTION, THAW, TOO_THICK, strip


def limits_of(site):
    return Limits(site.as_planned(), calculate(site.as_planned(), None))


def meets(plan, looks=()):
    """Judged on one run from undisturbed ground, with none of the search's restarts or early stops."""
    run = model_of(plan).run(coolant_series(plan), plan.end, times=[*plan.starts, *looks])
    wall, requirement = run.walls[0], plan.requirement
    good = wall.closed & (wall.thickness >= (requirement.thickness or 0))
    good &= wall.mean_temperature <= (requirement.mean_temperature or math.inf)
    spans = [(plan.starts[i], plan.ends[i]) for i, phase in enumerate(plan.phases) if phase.bearing]
    return all(good[(run.times >= start) & (run.times <= end)].all() for start, end in spans)


def test_the_ring_has_the_limits_of_a_separate_solver_within_twelve_runs(monkeypatch):
    steps, run = [], PlaneModel.run

    def counted(*arguments, **options):
        result = run(*arguments, **options)
        steps.append(len(result.times))
        return result

    monkeypatch.setattr(PlaneModel, "run", counted)
    limits = limits_of(parse_site(sites.RING))
    assert limits.calculation.sections["S1"].limit_coolant == pytest.approx(sites.RING_COOLANT, abs=0.5)
    times = [limits.site.time_of(day) for day in sites.RING_DAYS]
    for sensor, values in sites.RING_LIMITS.items():
        assert [limits.at(sensor, time).limit for time in times] == pytest.approx(values, abs=0.5)
    for sensor, values in sites.RING_EXPECTED.items():
        assert [limits.at(sensor, time).expected for time in times] == pytest.approx(values, abs=0.3)
    assert sum(steps) <= 12 * steps[0]


@pytest.mark.parametrize(
    "changes",
    [
        [("    requirement: {thickness: 1.0, mean_temperature: -7}\n", "")],
        [
            ("coolant: -35", "coolant: -35, ramp: 2d"),
            ("bearing", "ramp: 1d, cycle: {on: 5d, off: 12h}, bearing"),
        ],
        [("coolant: -35", "coolant: -190"), ("day: 12", "day: 3"), ("end_day: 24", "end_day: 6")],
        [(HOLD, "  - {id: pause, day: 11.75, coolant: off}\n" + HOLD), THAW],
    ],
    ids=["closure alone", "ramps and cycles", "nitrogen", "a pause and a thaw"],
)
def test_each_limit_coolant_holds_and_a_warmer_one_does_not(changes):
    site = strip(*changes)
    found = limits_of(site).calculation.sections["S1"].limit_coolant
    assert list(found) == ["freeze-up", "hold"]
    plan = plan_of(site, site.sections[0])
    for index, phase in enumerate(plan.phases):
        if phase.id in found:
            assert not meets(plan.with_coolant(index, found[phase.id] + 0.5))
            plan = plan.with_coolant(index, found[phase.id])
            assert meets(plan)


@pytest.mark.parametrize("end_day", [24, 100])
def test_the_requirement_also_holds_between_the_solvers_steps(end_day):
    """The mean is warmest a day after the coolant is eased by 1.5 K, which shortens no step."""
    site = strip(("resolution: coarse", "resolution: default"), ("end_day: 24", f"end_day: {end_day}"))
    found = limits_of(site).calculation.sections["S1"].limit_coolant
    plan = plan_of(site, site.sections[0]).with_coolants(found)
    assert meets(plan, [hour * 3600 for hour in range(12 * 24, 18 * 24, 3)])


def test_a_phase_that_needs_no_cooling_gets_the_grounds_temperature():
    site = strip((HOLD, "  - {id: main, day: 1, coolant: -35}\n" + HOLD))
    coolants = limits_of(site).calculation.sections["S1"].limit_coolant
    assert coolants["freeze-up"] == 12
    assert -35 < coolants["main"] < 0


def test_a_design_that_falls_short_says_how_and_is_judged_against_the_expected_field():
    limits = limits_of(strip(TOO_THICK))
    design = limits.calculation.sections["S1"]
    (shortfall,) = design.shortfalls
    assert (shortfall.phase, shortfall.measure, shortfall.day, shortfall.required) == (
        "hold",
        "thickness",
        12,
        3,
    )
    assert 1 < shortfall.found < 2
    assert shortfall.period == (12, 24)
    assert not design.limit_coolant
    found = limits.at("near", limits.site.time_of(15))
    assert (found.limit, found.alarm, found.source) == (None, found.expected + 0.5, Source.EXPECTED)


def test_a_wall_that_never_closes_is_reported_with_where_it_stays_open():
    site = strip(("coolant: -35", "coolant: -3"), ("coolant: -30", "coolant: -3"))
    design = limits_of(site).calculation.sections["S1"]
    assert design.closure is None
    assert design.openings[0] == pytest.approx((0, 0), abs=0.1)
    assert [shortfall.measure for shortfall in design.shortfalls] == ["closed"]


def test_a_sensor_has_no_limit_once_it_is_dug_out():
    dig = "excavation: {y: [4, 5], air: {temperature: 10, heat_transfer: 5}}, bearing"
    limits = limits_of(strip(("bearing", dig)))
    assert limits.at("far", limits.site.time_of(12)).expected == pytest.approx(12, abs=0.1)
    assert limits.at("far", limits.site.time_of(12.01)) is None


def test_sections_calculated_side_by_side_give_what_each_gives_alone():
    shares, no_search = [], (", bearing: true", "")
    both = calculate(strip(no_search, SECOND_SECTION, *BY_STATION).as_planned(), None, shares.append)
    alone = calculate(strip(no_search, ("y: 4.5}", "y: 0.3}")).as_planned(), None)
    assert both.curves["near"].expected == alone.curves["near"].expected
    assert both.sections["S2"].closure > both.sections["S1"].closure  # its ground is warmer
    assert both.curves["far"].expected[-1] > both.curves["near"].expected[-1]
    assert max(shares) == 1


@pytest.fixture(scope="module")
def unconfirmed():
    site = strip(THAW)
    return Limits(site, calculate(site, default_folder()))


def test_an_unconfirmed_phase_takes_the_safer_limits(unconfirmed):
    site = unconfirmed.site
    planned = Limits(site.as_planned(), unconfirmed.calculation)
    assert unconfirmed.at("near", site.time_of(11)) == planned.at("near", site.time_of(11))
    assert unconfirmed.at("near", site.time_of(18)).alarm < planned.at("near", site.time_of(18)).alarm - 0.5


def test_an_unconfirmed_thaw_leaves_the_limits_in_force(unconfirmed):
    site = unconfirmed.site
    holding = Limits(site.with_phase_starts({"hold": site.time_of(12)}), unconfirmed.calculation)
    assert all(holding.at("near", site.time_of(day)).alarm < -2 for day in (19.999, 20, 20.001, 24, 100))
    assert Limits(site.as_planned(), unconfirmed.calculation).at("near", site.time_of(20)) is None


def test_no_limit_is_colder_than_expected_while_a_shafts_core_freezes():
    site = parse_site(
        sites.edited(
            sites.RING,
            ("radius: 4.5, count: 36", "radius: 1.5, count: 12"),
            ("thickness: 2.5, mean_temperature: -8", "thickness: 1.2"),
            ("day: 40", "day: 14"),
            ("end_day: 90", "end_day: 15"),
            ("x: 2.9886, y: 0.2615", "x: 0, y: 0"),
        )
    )
    curves = calculate(site.as_planned(), None).curves["T1"]
    assert all(limit >= expected for limit, expected in zip(curves.limit, curves.expected, strict=True))
