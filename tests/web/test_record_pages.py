"""Readings by hand, withdrawals, notes and past days: on a phone in Chromium, and through the API."""

import pytest
from playwright.sync_api import expect

from frostwall.collect.hand_check import query
from frostwall.readings import Quality, Reading
from frostwall.site import parse_site
from frostwall.store import readings, site_versions
from tests.end_to_end.test_browser import phone  # noqa: F401
from tests.support.web import NOON, SITE

DAY = 86400


def stored(web, sensor):
    return [(r["value"], r["quality"], r["entered_by"]) for r in web.api("readings", sensor=sensor)["items"]]


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_round_a_withdrawal_and_a_note_on_a_phone(web, phone):  # noqa: F811
    def press(name):
        assert fits(phone), phone.url
        phone.get_by_role("button", name=name, exact=True).first.tap()

    def follow(name):
        phone.get_by_role("link", name=name, exact=True).first.tap()

    web.clock.time += 600
    phone.goto(web.url)
    follow("Enter readings")
    follow("A round by hand")
    phone.get_by_label("Your name").fill("Anna")
    for sensor, value in (("T1", "13.2"), ("T2", "-9,6"), ("supply", "-30 C")):
        phone.get_by_label(sensor, exact=True).fill(value)
    press("Store")
    expect(phone.locator("main")).to_contain_text(
        "13.2 °C is far from this sensor's other readings: −12.0 °C"
    )
    assert (stored(web, "T1")[1:], stored(web, "T2")[1:]) == ([], [(-9.6, "good", "Anna")])
    phone.get_by_label("supply (°C)").fill("")
    phone.get_by_label("13.2 is what I measured").tap()
    press("Store")
    expect(phone.get_by_role("status")).to_contain_text("Readings stored: 1")
    assert web.api("status")["verdict"] == "act_now"

    phone.goto(f"{web.url}/sensors/T1")
    expect(phone.locator("#sensor")).to_contain_text("by hand")
    follow("Stored readings")
    follow("Withdraw")
    phone.get_by_label("Your name").fill("Ben")
    phone.get_by_label("Reason").fill("the minus was missing")
    phone.get_by_label("The right value").fill("-13.2")
    press("Withdraw")
    expect(phone.locator("td.void")).to_have_text("13.2 °C")
    assert stored(web, "T1")[1:] == [(13.2, "withdrawn", "Anna"), (-13.2, "good", "Ben")]
    assert not web.api("alarms/1")["standing"]

    phone.get_by_text("Undo", exact=True).tap()
    phone.locator("details").get_by_label("Reason").fill("only to try it")
    press("Let these readings count again")
    expect(phone.locator("main")).to_contain_text("undone")
    assert stored(web, "T1")[1] == (13.2, "good", "Anna")

    follow("Sensor T1")
    withdrawal = phone.locator(".entry", has_text="the minus was missing")
    for words in ("readings withdrawn", "undone", "Ben"):
        expect(withdrawal).to_contain_text(words)
    expect(phone.locator(".entry", has_text="only to try it")).to_be_visible()
    follow("Write a note")
    phone.get_by_label("What happened").fill("<b>Cable</b> moved\nfor the drill rig")
    press("Store")
    expect(phone.locator("#notes")).to_contain_text("T1 <b>Cable</b> moved")
    follow("Journal")
    expect(phone.locator("#journal")).to_contain_text("for the drill rig")


@pytest.mark.parametrize(
    ("before", "after", "typed", "queried"),
    [
        (-13.0, None, -13.2, False),
        (-13.0, None, 13.2, True),
        (-13.0, None, -1.32, True),
        (-13.0, None, -31.2, True),
        (-0.8, None, 0.9, True),
        (-0.2, None, 0.2, False),
        (8.0, -4.0, 2.0, False),
        (None, -13.0, 13.0, True),
        (None, None, 13.2, False),
    ],
)
def test_what_is_queried(db, before, after, typed, queried):
    around = [Reading("T1", NOON + days * DAY, v) for days, v in ((-1, before), (1, after)) if v is not None]
    broken = [Reading("T1", NOON - 1000 + n, -999.0, Quality.FAULT_CODE) for n in range(900)]
    readings.add(db, around + broken)
    assert bool(query(db, parse_site(SITE), Reading("T1", NOON, typed))) is queried


def test_the_api_queries_withdraws_and_takes_notes(web):
    def post(path, **body):
        return web.http.post(f"/api/v1/{path}", json=body)

    typo = [{"sensor": "T1", "value": 13.2, "time": "2027-03-01T12:00:30"}]
    web.clock.time += 60
    assert post("readings", readings=typo, by="Anna").status_code == 409
    post("readings", readings=typo, by="Anna", confirmed=True).raise_for_status()
    span = {"sensor": "T1", "start": typo[0]["time"], "end": typo[0]["time"], "reason": "typo"}
    assert "Give your name" in post("withdrawals", **span).json()["detail"]
    assert post("withdrawals", **span, by="Ben").json()["count"] == 1
    web.push({"T2": -9.5})
    assert (web.api("sensors/T1")["value"], web.api("alarms/1")["standing"]) == (-12, True)
    post("withdrawals/1/undo", reason="it was real", by="Ben").raise_for_status()
    web.push({"T2": -9.5})
    assert web.api("sensors/T1").items() >= {"value": 13.2, "by_hand": True}.items()
    assert [(each["kind"], each["undone"]) for each in web.api("amendments")["items"]] == [
        ("withdrawn", True),
        ("restored", False),
    ]
    post("notes", text="Pump 2 swapped", by="Ben").raise_for_status()
    assert [note["text"] for note in web.api("notes")["items"]] == ["Pump 2 swapped"]


def test_a_viewer_can_neither_withdraw_nor_write_nor_fetch_the_site_file(web):
    viewer = web.logged_in("client", "viewer")
    for path in ("/withdrawals", "/withdrawals/1/undo", "/notes", "/readings/round"):
        assert web.post_form(path, {}, viewer).status_code == 403
    assert viewer.get("/versions/1/file").status_code == 403
    assert "Withdraw" not in viewer.get("/stored/T1").raise_for_status().text


def test_yesterday_is_shown_with_the_sensors_and_limits_of_then(serve, db, tmp_path):
    edited = SITE.replace("station: 2, limit: -5}", "station: 3, limit: -15}\n  - {id: '<b>new'}")
    for text, time, by in ((SITE, NOON - 2 * DAY, None), (edited, NOON - 1, "Anna")):
        site_versions.add(db, tmp_path / "site.yaml", text, parse_site(text), time, by)
    readings.add(db, [Reading("T1", NOON - DAY / 2 - 60, -12.0)])
    web = serve(edited)
    pages = {
        path: web.http.get(path).raise_for_status().text
        for path in ("/day", "/day?day=today", "/versions", "/versions/2", "/versions/2/file", "/sensors/T1")
    }
    assert all(text in pages["/day"] for text in ("Sensors: 6", "−5.0", "7.0\u00a0K"))
    assert "Sensors: 7" in pages["/day?day=today"]
    assert "station: 2 → 3; limit: -5 → -15" in pages["/sensors/T1"]
    assert "sensors added: &lt;b&gt;new" in pages["/versions"]
    assert [path for path, page in pages.items() if "top-secret" in page] == []
    assert web.api("site-versions")["items"][0]["by"] == "Anna"
