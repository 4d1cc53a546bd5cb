import base64
import io
import re
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from frostwall.limits import Limits
from frostwall.mirror.history import wall_fields
from frostwall.predict.cache import default_folder
from frostwall.predict.calculation import calculate
from frostwall.predict.volume_frames import surface
from frostwall.predict.volume_slices import grid_in
from frostwall.status.snapshot import awaits_model
from frostwall.store import wall_states
from frostwall.wall_state import ForecastScore, Interval, WallState
from tests.end_to_end.test_browser import phone  # noqa: F401
from tests.predict.sites import edited
from tests.support.reports import words_of
from tests.support.web import Served
from tests.volumes.small_passage import PASSAGE, passage

LIVE = (
    ("day: 8\n", "day: 8\n    started: 2027-01-19T08:00\n"),
    ("    circuits: [C1, C2]\ncircuits: [{id: C1}, {id: C2}]\n", ""),
    ("sensors:", "rules: {ground_limit: {delay: 0s}, period_ending: {enabled: false}}\nsensors:"),
)


@pytest.fixture
def web(db):
    site = passage(*LIVE)
    limits = Limits(site, calculate(site, default_folder()))
    served = Served(db, edited(PASSAGE, *LIVE), limits.calculation, site.time_of(9))
    served.well = {name: limits.expected(name, site.time_of(9)) for name in site.sensors_by_id}
    served.push(served.well)
    yield served
    served.close()


def test_nothing_is_judged_well_before_a_volumes_limits_are_there():
    assert awaits_model(Limits(passage()))


def test_a_bearing_volume_shows_its_design_until_it_is_assessed_and_is_not_well(web):
    status = web.api("status")
    (wall,) = status["walls"]
    assert (status["verdict"], status["alarms"]) == ("cannot_tell", [])
    assert [reason["why"] for reason in status["reasons"]] == ["unassessed_sections"]
    assert (wall["standing"], wall["thickness"], wall["closed"]) == ("unassessed", None, None)
    assert wall["design"]["thickness"] > wall["required_thickness"] == 0.6
    assert web.api("volumes")["items"] == [wall]
    assert "bei west, " in web.http.get("/?language=de").text
    assert "V1: By design, not measured" in words_of(web.http.get("/api/v1/report?day=today").content)


def test_an_assessed_volume_is_shown_as_a_section_is_and_a_poor_fit_leads_with_the_low_end(web):
    def shown(state):
        wall_states.save(web.db, [state])
        (wall,) = web.api("volumes")["items"]
        return wall, web.http.get("/volumes/V1").text.replace("\xa0", " "), web.http.get("/metrics").text

    state = WallState(
        "V1", web.clock.now() - 600, Interval(0.62, 0.75, 0.8), closed=True, weakest=(-0.9, 0, 0.6)
    )
    wall, page, metrics = shown(state)
    assert (wall["standing"], wall["design"], wall["shown_thickness"]) == ("assessed", None, 0.75)
    assert wall["weakest_place"].startswith("at west, ")
    assert web.api("status")["verdict"] == "all_well"
    assert "<strong>0.75 m" in page
    assert re.search(r"wall_thickness_meters\S*V1.* 0.75\n", metrics)

    wall, page, metrics = shown(poor := replace(state, poor_fit=True, too_warm=("joint",)))
    assert (wall["standing"], wall["shown_thickness"]) == ("poor_fit", 0.62)
    assert web.api("status")["verdict"] == "attention"
    assert "<strong>≥ 0.62 m" in page
    assert re.search(r"wall_thickness_meters\S*V1.* 0.62\n", metrics)
    assert wall_fields(poor)["shown_thickness"] == 0.62
    report = words_of(web.http.get("/api/v1/report?day=today").content)
    for words in ("≥ 0.62", "Warmer than it allows: joint", "Weakest place: at west, "):
        assert words in report


def test_a_young_wall_that_may_have_no_thickness_is_only_probably_closed_and_not_proven(web):
    wall_states.save(web.db, [WallState("V1", web.clock.now() - 600, Interval(0, 0.7, 0.8), closed=True)])
    (wall,), page = web.api("volumes")["items"], web.http.get("/volumes/V1").text
    assert (wall["standing"], wall["shown_thickness"], wall["poor_fit"]) == ("poor_fit", 0, False)
    assert "too young" in page
    assert "<dd>probably" in page


def test_a_bearing_wall_whose_low_end_is_short_is_not_proven_however_good_the_fit(web):
    state = WallState("V1", web.clock.now() - 600, Interval(0.55, 0.66, 0.7), closed=True)
    wall_states.save(web.db, [state])
    (wall,), page = web.api("volumes")["items"], web.http.get("/volumes/V1").text.replace("\xa0", " ")
    assert (wall["standing"], wall["shown_thickness"], wall["may_fall_short"]) == ("poor_fit", 0.55, True)
    assert web.api("status")["verdict"] == "attention"
    assert "<strong>≥ 0.55 m" in page
    assert "Not proven: the wall misses" in page


def test_the_page_and_the_report_say_when_the_model_does_worse_than_no_change(web):
    scores = ForecastScore(24, 7, 60, 0.31, 0.12, True), ForecastScore(24, None, 90, 0.25, 0.84, False)
    wall_states.save(web.db, [WallState("V1", web.clock.now() - 600, Interval(0.7, 0.8, 0.9), scores=scores)])
    report = words_of(web.http.get("/api/v1/report?day=today").content)
    for shown in (" ".join(web.http.get("/volumes/V1").text.split()), report):
        for words in ("forecast worse than", "24 h ahead, last 7 days", "0.31 K", "0.84 K"):
            assert words in shown


def test_a_warm_joint_calls_and_leaves_the_wall_unproven(web):
    web.push(web.well | {"joint": 9.0})
    status = web.api("status")
    assert status["verdict"] == "act_now"
    assert {"rule": "ground_limit", "subject": "joint"} in status["walls"][0]["unproven_by"]


def test_on_a_phone_the_view_turns_and_shows_a_sensor_in_alarm(web, phone):  # noqa: F811
    def picture():
        return np.array(Image.open(io.BytesIO(phone.locator("canvas").screenshot())).convert("RGB"), int)

    def red():
        return (np.abs(picture() - (0xC2, 0x1F, 0x2C)).sum(axis=2) < 20).sum()

    complaints = []
    phone.on("pageerror", lambda error: complaints.append(str(error)))
    phone.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    phone.goto(f"{web.url}/volumes/V1")
    phone.wait_for_selector("[data-drawn=field]")
    expect(phone.locator("#slices svg.field")).to_have_count(5)  # the cover, and four slices
    assert phone.evaluate("document.documentElement.scrollWidth") == 390
    before, box = picture(), phone.locator("canvas").bounding_box()
    assert (before[..., 2] > before[..., 0] + 25).mean() > 0.05  # the frost
    assert not red()
    phone.mouse.move(box["x"] + 50, box["y"] + 50)
    phone.mouse.down()
    phone.mouse.move(box["x"] + 200, box["y"] + 50)
    assert (np.abs(picture() - before).sum(axis=2) > 20).mean() > 0.05

    with phone.expect_response("**/api/v1/volumes/V1"):
        web.push(web.well | {"joint": 9.0})
    phone.wait_for_timeout(500)
    assert red() > 10
    assert not complaints

    cover = np.array(web.api("volumes/V1")["field"]["cover"])
    thinnest = cover[cover >= 0].min() / 100
    assert thinnest == pytest.approx(web.api("volumes")["items"][0]["design"]["thickness"], abs=0.05)


def test_the_surface_of_a_ball_has_its_radius_and_its_volume():
    grid, _ = grid_in(np.full(3, -1.5), np.full(3, 1.5), 30_000)
    found = surface(grid, np.linalg.norm(grid, axis=-1) - 1)
    points = np.frombuffer(base64.b64decode(found["points"]), "<f4").reshape(-1, 3) + found["origin"]
    triangles = np.frombuffer(base64.b64decode(found["triangles"]), "<u2").reshape(-1, 3)
    assert np.linalg.norm(points, axis=1) == pytest.approx(1, abs=0.01)
    assert np.linalg.det(points[triangles]).sum() / 6 == pytest.approx(4 / 3 * np.pi, rel=0.02)
