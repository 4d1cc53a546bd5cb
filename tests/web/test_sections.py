import math

import pytest

from frostwall.store import phases, wall_states
from frostwall.wall_state import Forecast, Interval, WallState
from tests.support.servers import wait_for

SITE = """
name: Shaft
timezone: Europe/Berlin
freeze_start: 2027-02-19T12:00
soils:
  sand:
    conductivity: {frozen: 3.2, unfrozen: 2.0}
    heat_capacity: {frozen: 2.0, unfrozen: 2.9}
    latent_heat: 120
pipes:
  - {ring: {centre: [0, 0], radius: 4.5, count: 36}, radius: 0.045, circuits: [C1, C2]}
sections:
  - id: S1
    soil: sand
    ground_temperature: 12
    domain: {x: [-15, 15], y: [-15, 15]}
    wall: ring
    resolution: coarse
    requirement: {thickness: 2.5, mean_temperature: -8}
phases:
  - {id: freeze-up, day: 0, coolant: -35}
  - {id: hold, day: 9, coolant: -35}
  - id: dig
    day: 31
    coolant: -35
    excavation: {circle: {centre: [0, 0], radius: 2}, air: {temperature: 8, heat_transfer: 4}}
end_day: 32
sensors:
  - {id: T1, x: 3.9848, y: 0.3486, limit: -5}
  - {id: F1, quantity: flow}
circuits:
  - {id: C1, flow: F1, design_flow: 4}
  - {id: C2}
rules:
  low_flow: {delay: 0s}
"""


def test_the_field_shows_the_wall_and_the_slider_the_past_and_the_plan(serve):
    web = serve(SITE)
    web.push({"T1": -9.5, "F1": 4})
    web.clock.time += 86400
    web.push({"T1": -10.5, "F1": 0})
    assert "being calculated" in web.http.get("/sections/S1").text
    field = wait_for(lambda: web.api("sections/S1", time="2027-03-21T12:00")["field"], "the field", 240)
    radii = sorted(
        sum(map(math.hypot, line[::2], line[1::2])) / (len(line) / 2) for line in field["lines"]["-2"]
    )
    # An independent fine-mesh solution of this ring is 2.80 m thick on day 30.
    assert (radii[-1] - radii[0], field["source"]) == (pytest.approx(2.80, rel=0.05), "design")

    def seen(**when):
        view = web.api("sections/S1", **when)
        states = [pipe["state"] for pipe in view["pipes"]]
        return view["sensors"][0]["sensor"]["value"], states[0], states[-1], len(view["excavations"])

    assert seen() == (-10.5, "failed", "unknown", 0)
    assert seen(time="2027-03-01T12:30") == (-9.5, "cooling", "unknown", 0)
    assert seen(time="2027-03-23T00:00") == (None, "unknown", "unknown", 1)
    assert len(web.api("sections/S1")["wall"]["unproven_pipes"]) == 18
    assert "calculated, not measured" in web.http.get("/sections/S1?day=31.5").text
    plan, record = (web.http.get(f"/sections/S1?day={day}").text for day in (31.5, 10.25))
    assert ("The plan, not" in plan, "no data" in plan, "The record, not" in record) == (True, False, True)


def test_the_wall_is_shown_with_its_interval_and_not_as_current_once_it_is_old(serve):
    web = serve(SITE)
    thickness, mean = Interval(2.6, 2.8, 3.0), Interval(-16, -15, -14)
    wall_states.save(web.db, [WallState("S1", web.clock.now(), thickness, mean, True, reserve_hours=30)])
    page = web.http.get("/").text.replace("\u00a0", " ")
    assert ("2.60 m to 3.00 m" in page, "in S1, if the plant stops now" in page) == (True, True)
    web.clock.time += 86400
    page = web.http.get("/").text
    assert ("Out of date" in page, "if the plant stops now" in page) == (True, False)


def test_the_present_shows_the_fitted_field_and_a_reserve_beyond_the_horizon(serve):
    web = serve(SITE)
    thickness, mean = Interval(2.6, 2.8, 3.0), Interval(-16, -15, -14)
    state = WallState(
        "S1", web.clock.now(), thickness, mean, True, (4, 0), reserve_hours=720, set_aside=("T1",)
    )
    wall_states.save(web.db, [state])
    wall_states.save_field(web.db, "S1", {"time": 0, "view": [-6, 6, -6, 6], "colder_than": [], "lines": {}})
    page = web.http.get("/sections/S1").text
    assert all(text in page for text in ("fitted to the readings", "more than 30", "Assessed without T1"))
    assert "fitted to the readings" not in web.http.get("/sections/S1?day=1").text
    web.clock.time += 86400
    assert "fitted to the readings" not in web.http.get("/sections/S1").text


def test_a_phase_that_is_due_is_confirmed_from_the_overview(serve):
    web = serve(SITE)
    assert "Phase hold was due" in web.http.get("/").text
    confirm = {"phase": "hold", "by": "engineer"}
    assert web.post_form("/phases/start", confirm | {"time": "2027-01-01T00:00"}).status_code == 400
    assert web.post_form("/phases/start", confirm | {"time": "2027-03-01T11:00"}).status_code == 303
    assert phases.starts(web.db) == {"hold": web.clock.now() - 3600}


def test_working_circuits_do_not_speak_for_a_wall_without_a_sensor(serve):
    web = serve(SITE.replace("x: 3.9848, y: 0.3486, ", "").replace("{id: C2}", "{id: C2, flow: F1}"))
    web.push({"T1": -9.5, "F1": 4})
    status = web.api("status")
    assert (status["verdict"], status["reasons"][0]["subjects"]) == ("cannot_tell", ["S1"])


def test_an_old_assessment_gives_no_forecast(serve):
    web = serve(SITE)
    now = web.clock.now()
    forecasts = {"T1": Forecast((now + 3600, now + 86400), (-9.0, -10.0))}
    wall_states.save(web.db, [WallState("S1", now, forecasts=forecasts)])
    assert web.api("series/T1", end="2027-03-04T00:00")["forecast"]["values"] == [-9.0, -10.0]
    web.clock.time += 12 * 3600
    assert web.api("series/T1", end="2027-03-04T00:00")["forecast"]["values"] == []
