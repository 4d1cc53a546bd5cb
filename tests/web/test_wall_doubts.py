"""A wall's figures are not shown as sound while something speaks against them."""

import pytest

from frostwall.alarms.conditions import Condition
from frostwall.limits import Limits
from frostwall.readings import Reading
from frostwall.site import parse_site
from frostwall.site.fields import HOUR, Severity
from frostwall.status.circuits import of_circuits
from frostwall.status.snapshot import Snapshot
from frostwall.status.walls import of_wall
from frostwall.store import readings, wall_states
from frostwall.wall_state import Interval, WallState
from tests.predict.sites import SAND
from tests.support.reports import Diary
from tests.support.web import NOON
from tests.web.test_verdict import verdict

# At noon it is day 10, and the wall has been bearing for a day.
SITE = f"""
name: Shaft
timezone: Europe/Berlin
freeze_start: 2027-02-19T12:00
soils:{SAND}
pipes:
  - {{ring: {{centre: [0, 0], radius: 4.5, count: 4}}, radius: 0.045, circuits: [C1, C2]}}
sections:
  - id: S1
    stations: [0, 10]
    soil: sand
    ground_temperature: 12
    domain: {{x: [-15, 15], y: [-15, 15]}}
    wall: ring
    requirement: {{thickness: 2.5, mean_temperature: -8}}
phases:
  - {{id: freeze-up, day: 0, coolant: -35}}
  - {{id: hold, day: 9, coolant: -35, bearing: true, started: 2027-02-28T12:00}}
end_day: 60
sensors:
  - {{id: T1, x: 4, y: 0.3, station: 5, limit: -5, no_data_after: 2d}}
  - {{id: F, quantity: flow, no_data_after: 2d}}
  - {{id: tank, quantity: level, no_data_after: 2d}}
plants: [{{id: chiller, tank_level: tank}}]
circuits: [{{id: C1, flow: F}}, {{id: C2, flow: F}}]
rules:
  ground_limit: {{delay: 0s}}
  leak: {{delay: 0s}}
"""
DEEPER = """
  - {id: S2, stations: [10, 20], soil: sand, ground_temperature: 12, wall: ring,
     domain: {x: [-15, 15], y: [-15, 15]}, requirement: {thickness: 2.5}}
phases:"""
WELL = {"T1": -9.5, "F": 4, "tank": 80}


def assess(db, time, thickness=2.8, **more):
    measures = Interval(thickness - 0.2, thickness, thickness + 0.2), Interval(-16, -15, -14)
    wall_states.save(db, [WallState("S1", time, *measures, True, reserve_hours=30, **more)])


@pytest.fixture
def web(serve):
    served = serve(SITE)
    served.push(WELL)
    return served


def test_a_bearing_wall_is_all_well_only_with_a_current_assessment(web):
    assert verdict(web) == ("cannot_tell", {"unassessed_sections": ["S1"]})
    assess(web.db, NOON)
    assert verdict(web) == ("all_well", {})
    web.clock.time += 5.9 * HOUR
    web.push(WELL)
    assert verdict(web) == ("all_well", {})
    web.clock.time += 0.2 * HOUR
    assert verdict(web) == ("cannot_tell", {"unassessed_sections": ["S1"]})
    assert "Walls without a current assessment" in web.http.get("/").text
    assert "Frostkörper ohne aktuelle Bewertung" in web.http.get("/?language=de").text


def test_no_assessment_is_missed_before_the_wall_bears_or_between_two_rounds_by_hand(serve, web):
    early = serve(SITE.replace(", started: 2027-02-28T12:00", ""), now=NOON - 48 * HOUR)
    early.push(WELL)
    assert verdict(early) == ("all_well", {})
    assess(web.db, NOON + HOUR)
    web.clock.time += 20 * HOUR
    assert verdict(web) == ("all_well", {})


def test_the_report_tells_when_the_assessment_fell_behind_the_readings(db):
    def unassessed():
        return any(reason.why == "unassessed_sections" for reason in diary.record().reasons)

    diary = Diary(db, SITE, "2027-03-01")
    assess(db, diary.start + 9 * HOUR)
    readings.add(db, [Reading("T1", diary.start + 8.5 * HOUR, -9.5)])
    assert not unassessed()
    readings.add(db, [Reading("T1", diary.start + 23.5 * HOUR, -9.5)])
    assert unassessed()
    assess(db, diary.start + 24 * HOUR)
    assert not unassessed()


@pytest.mark.parametrize("found", [{"thickness": 2.4}, {"unexplained": ("T1",)}])
def test_a_short_or_unexplained_wall_is_not_all_well_while_the_delay_runs(web, found):
    assess(web.db, NOON, **found)
    assert verdict(web) == ("attention", {"doubtful_sections": ["S1"]})


@pytest.mark.parametrize(
    ("change", "rule", "subject", "words"),
    [
        ({"tank": 60}, "leak", "chiller", "Unproven: Brine leak (chiller)."),
        ({"T1": -3}, "ground_limit", "T1", "(T1)."),
    ],
)
def test_good_figures_are_unproven_while_an_alarm_speaks_against_them(web, change, rule, subject, words):
    assess(web.db, NOON, surely_ready_at=NOON + 9 * HOUR)
    page = web.http.get("/").text
    assert ("nproven" in page, "Ready to excavate" in page) == (False, True)
    for values in (WELL, WELL, WELL | change, WELL | change):
        web.clock.time += 600
        web.push(values)
    (wall,) = web.api("status")["walls"]
    assert {"rule": rule, "subject": subject} in wall["unproven_by"]
    assert 'frostwall_wall_unproven{section="S1",site="Shaft"} 1' in web.http.get("/metrics").text
    page = web.http.get("/").text
    assert (words in page, "unproven in S1" in page, "Ready to excavate" in page) == (True, True, False)
    assert "Nicht nachgewiesen: " in web.http.get("/sections/S1?language=de").text


def with_alarm(db, text, rule, subject):
    return Snapshot(
        db, NOON, Limits(parse_site(text)), {}, [Condition(rule, subject, Severity.WARNING, NOON)]
    )


@pytest.mark.parametrize(
    ("rule", "subject", "sections"),
    [
        ("fast_warming", "T1", ["S1"]),
        ("closure_overdue", "S2", ["S2"]),
        ("low_flow", "C1", ["S1", "S2"]),
        ("low_flow", "C3", ["S1", "S2"]),  # the site file does not say where its pipes are
        ("tank_low", "chiller", []),
    ],
)
def test_an_alarm_leaves_only_the_walls_unproven_that_it_may_concern(db, rule, subject, sections):
    text = SITE.replace("\nphases:", DEEPER).replace("circuits: [{", "circuits: [{id: C3}, {")
    shot = with_alarm(db, text, rule, subject)
    assert [each.id for each in shot.site.sections if of_wall(shot, each, None).unproven_by] == sections


def test_an_old_alarm_of_a_plant_that_the_site_has_lost_breaks_no_page(db):
    circuits = of_circuits(with_alarm(db, SITE, "plant_stopped", "hired"))
    assert [circuit.state for circuit in circuits] == ["unknown", "unknown"]
