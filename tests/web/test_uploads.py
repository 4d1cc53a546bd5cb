"""An upload is shown before it is stored, and what the user corrects is kept for the next."""

import html
import re

from playwright.sync_api import expect

from frostwall.store import readings, traces
from frostwall.web.uploads import MOST_WAITING
from tests.end_to_end.test_browser import phone  # noqa: F401
from tests.support import traces as made

FILE = "Date,Time,Probe <b>,air\n{0},08:00,14,1.5\n{0},09:00,5,1.5\n"


def stored(db, sensor):
    return [(reading.time, reading.value) for reading in readings.between(db, 0, 1_803_000_000, [sensor])]


def send(web, content, name="logger.csv"):
    return web.post_form("/readings/preview", {"by": "foreman"}, files={"file": (name, content)}).text


def press(web, page, action, http=None, **changes):
    found = re.findall(r'<input[^>]* name="([^"]+)"[^>]* value="([^"]*)"', page)
    fields = {name: html.unescape(value) for name, value in found} | changes | {"action": action}
    return web.post_form(re.search(r'action="(/readings/preview/\w+)"', page)[1], fields, http)


def test_on_a_phone_a_file_is_corrected_and_the_next_needs_no_correction(web, db, phone, tmp_path):  # noqa: F811
    def upload(date):
        (path := tmp_path / "logger.csv").write_text(FILE.format(date))
        phone.goto(f"{web.url}/readings")
        form = phone.locator("form[enctype]")
        form.get_by_label("Your name").fill("foreman")
        form.locator("[type=file]").set_input_files(path)
        form.get_by_role("button", name="Import").click()

    upload("02/01/2027")
    expect(phone.locator("#understood")).to_contain_text("ambiguous")
    expect(phone.get_by_role("button", name="Store")).to_have_count(0)
    phone.get_by_label("Order of the date").select_option("mdy")
    phone.get_by_label("time zone").fill("UTC")
    phone.get_by_role("button", name="Check again").click()
    expect(phone.locator("#rows")).to_contain_text("2027-02-01 08:00")
    phone.get_by_label("Sensor: Probe <b>").fill("T1")
    phone.get_by_label("Unit: Probe <b>").fill("°F")
    phone.get_by_role("button", name="Store").click()
    expect(phone.locator("#understood")).to_contain_text("look at it once more")
    expect(phone.locator("#columns")).to_contain_text("14 → −10.00")
    assert phone.evaluate("document.documentElement.scrollWidth") <= 390
    assert stored(db, "T1") == []
    phone.get_by_role("button", name="Store").click()
    expect(phone.locator("main")).to_contain_text("4 readings: 4 new")
    assert stored(db, "T1") == [(1_801_468_800, -10), (1_801_472_400, -15)]

    upload("02/03/2027")
    expect(phone.locator("#understood")).to_contain_text("choices that foreman kept")
    phone.get_by_role("button", name="Store").click()
    expect(phone.locator("main")).to_contain_text("4 readings: 4 new")
    assert stored(db, "T1")[2] == (1_801_641_600, -10)
    assert not list(db.folder.glob("waiting-*"))


def test_a_choice_is_kept_only_for_its_shape_and_not_for_scripts_and_can_be_forgotten(web):
    content = FILE.format("2027-02-01").encode()
    corrected = press(web, send(web, content), "check", **{"sensor.0": "T1", "sensor.1": ""}).text
    assert "2 readings: 2 new" in press(web, corrected, "store").text
    assert "kept for" not in send(web, content.replace(b"air", b"supply"))
    assert "'Probe <b>'" in web.http.post("/api/v1/files?by=me", content=content).json()["remarks"][0]
    press(web, press(web, send(web, content), "reset").text, "store")
    assert "kept for" not in send(web, content)


def test_a_file_that_fits_no_sensor_still_shows_its_columns_and_a_slip_is_named(web):
    page = send(web, b"time,X\n2027-02-01 08:00,-3\n")
    assert "no column is a sensor" in page
    assert press(web, page, "store").status_code == 400
    slip = press(web, page, "check", **{"sensor.0": "T9", "unit.0": "furlong"}).text
    assert "furlong" in slip
    again = press(web, slip, "check", **{"unit.0": ""}).text
    assert "no sensor &#39;T9&#39;" in again
    assert 'value="store"' in press(web, again, "check", **{"sensor.0": "T1"}).text


def test_only_a_few_files_wait_and_one_that_is_gone_says_so(web, db):
    for _ in range(MOST_WAITING + 2):
        page = send(web, b"")
    assert len(list(db.folder.glob("waiting-*"))) == MOST_WAITING
    assert press(web, page, "discard").status_code == 303
    assert "Upload it again" in press(web, page, "store").text


def test_a_trace_is_shown_before_it_is_stored(serve, db):
    site = "name: Pit\nfibres: [{id: F, channel: 2, stretches: [{chain: B, distances: [0, 2.5], limit: -5}]}]"
    web = serve(site, now=1_804_300_000)
    page = press(web, send(web, made.sensornet(), "a.ddf"), "check", zone="UTC+1").text
    assert ("channel 2" in page, "2027-03-05 09:00" in page, traces.times(db, "F", 0, 2e9)) == (
        True,
        True,
        [],
    )
    assert "1 traces: 1 new" in press(web, page, "store").text
    assert traces.times(db, "F", 0, 2e9) == [1_804_237_200]


def test_a_script_gives_a_unit_with_the_file(web, db):
    web.http.post("/api/v1/files?by=me&unit=T1%3DF", content=b"time,T1\n2027-02-01 09:00,14\n")
    assert stored(db, "T1") == [(1_801_468_800, -10)]
