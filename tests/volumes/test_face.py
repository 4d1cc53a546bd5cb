"""Asking where the face is, and being told from a phone or a program."""

import pytest
from playwright.sync_api import expect

from frostwall.site.fields import DAY, HOUR
from frostwall.store import journal, phases
from tests.alarms.rig import Rig
from tests.end_to_end.test_browser import phone  # noqa: F401
from tests.predict.sites import edited
from tests.support.web import Served
from tests.volumes.small_passage import PASSAGE, passage

# The linings are 2 m apart, and the digging begins on 19 January at 08:00, at 1 m a day.
STARTED = ("day: 8\n", "day: 8\n    started: 2027-01-19T08:00\n")
ASKED = ("face_unconfirmed", "dig")


def text(*positions, more=""):
    face = ", ".join(f"{{at: 2027-01-{at}, dug: {dug}}}" for at, dug in positions)
    changes = ("advance: 1\n", f"advance: 1\n      face: [{face}]\n"), ("end_day: 11", f"{more}end_day: 30")
    return edited(PASSAGE, ("name: Small passage\n", ""), *changes)


def digging(written, confirmed=True):
    rig = Rig(written, confirmed=confirmed, day=-100)
    rig.now = rig.began = rig.limits.site.time_of(8)
    rig.step()
    return rig


def test_a_face_is_asked_for_after_thirty_hours_and_again_after_each_position():
    rig = digging(text())
    rig.wait(29 * HOUR)
    assert ASKED not in rig.standing
    rig.wait(2 * HOUR)
    assert (rig.standing[ASKED].severity, rig.standing[ASKED].facts["value"]) == ("notice", 0)
    rig.reload(text(("20T14:00", 0.7)))
    rig.wait(28 * HOUR)
    assert ASKED not in rig.standing
    rig.wait(2 * HOUR)
    assert rig.standing[ASKED].facts["value"] == 0.7


def test_a_face_that_is_through_only_by_the_plan_is_still_asked_for():
    rig = digging(text(("20T08:00", 1.5)))
    rig.wait(5 * DAY)
    assert ASKED in rig.standing


@pytest.mark.parametrize(
    ("written", "confirmed"),
    [
        (text(("20T08:00", 1.95)), True),
        (text(more="  - {id: lining, day: 12, coolant: -30}\n"), True),
        (text(), False),
    ],
    ids=["through", "next phase", "not begun"],
)
def test_nobody_is_asked_for_a_face_that_does_not_advance(written, confirmed):
    rig = digging(written, confirmed)
    rig.wait(5 * DAY)
    assert ASKED not in rig.standing


@pytest.fixture
def web(db):
    first = ("advance: 1\n", "advance: 1\n      face: {at: 2027-01-19T20:00, dug: 0.2}\n")
    served = Served(db, edited(PASSAGE, STARTED, first), now=passage().time_of(9))
    yield served
    served.close()


def test_a_foreman_enters_the_metres_on_a_phone_and_takes_them_back(web, phone):  # noqa: F811
    phone.goto(web.url)
    card = phone.locator("#faces")
    expect(card).to_contain_text("take 0.70 m of 2.00 m as dug")
    card.get_by_label("Metres dug").fill("0,")
    web.clock.time += 0.1 * DAY
    expect(card).to_contain_text("take 0.80 m", timeout=30_000)  # the page renews itself meanwhile
    phone.keyboard.type("9")
    card.get_by_label("name").fill("foreman")
    with phone.expect_navigation():
        card.get_by_role("button", name="Confirm the face").click()
    assert [(face.time, face.dug) for face in phases.faces(web.db)] == [(web.clock.now(), 0.9)]
    card.get_by_label("name").fill("foreman")
    with phone.expect_navigation():
        card.get_by_role("button", name="Take the last position back").click()
    assert phases.faces(web.db) == []
    told = {(entry.event, entry.by) for entry in journal.entries(web.db)}
    assert told >= {("face_confirmed", "foreman"), ("face_withdrawn", "foreman")}


def test_a_program_confirms_a_face_and_an_impossible_one_is_refused(web):
    def post(phase="dig", **body):
        return web.http.post(f"/api/v1/phases/{phase}/face", json={"by": "survey", **body})

    (face,) = web.api("status")["faces"]
    assert (face["length"], face["dug"]) == pytest.approx((2, 0.7), abs=0.005)
    assert "cannot be at 30 m" in post(dug=30).text
    assert "would go back" in post(dug=0.1).text
    assert "no face advances" in post("freeze-up", dug=1).text
    assert "not a number" in web.post_form("/phases/face", {"phase": "dig", "dug": "far", "by": "x"}).text
    assert phases.faces(web.db) == []
    assert post(dug=1.1).status_code == 204
    assert [each.dug for each in phases.faces(web.db)] == [1.1]


def test_a_viewer_sees_the_face_and_cannot_move_it(web):
    viewer = web.logged_in("client", "viewer")
    assert "as dug" in viewer.get("/").text
    assert "Confirm the face" not in viewer.get("/").text
    assert web.post_form("/phases/face", {"phase": "dig", "dug": "1"}, viewer).status_code == 403
