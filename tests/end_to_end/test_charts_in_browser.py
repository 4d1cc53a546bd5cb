"""Looking back, in Chromium at the size of a phone."""

import csv

import pytest
from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

from frostwall.readings import Reading
from frostwall.site.fields import DAY, HOUR
from frostwall.store import phases, readings, site_notes
from frostwall.store.site_notes import SiteNote
from tests.end_to_end.test_browser import phone  # noqa: F401
from tests.support.reports import words_of
from tests.support.servers import wait_for
from tests.support.web import NOON, SITE, WELL, Served

MIDNIGHT = NOON - 12 * HOUR  # as 1 March 2027 begins in Berlin
ODD = "=<img src=x>"
PHASES = """
freeze_start: 2027-02-01T08:00
phases: [{id: freeze, day: 0, coolant: -30}, {id: hold, day: 27, coolant: -20}]
"""


@pytest.fixture
def web(db):
    """T1 tells how many hours before that midnight it was read."""
    served = Served(db, SITE.replace("{id: air}", f"{{id: '{ODD}'}}") + PHASES)
    for name in ("T1", "T2", ODD, "C1.flow"):
        values = {hour: hour / 10 if name == "T1" else WELL.get(name, 8.0) for hour in range(-480, 12)}
        readings.add(db, [Reading(name, MIDNIGHT + hour * HOUR, value) for hour, value in values.items()])
    note = SiteNote(MIDNIGHT - 10 * DAY, NOON, "foreman", "", "<i>Pump</i> changed")
    site_notes.add(db, served.live.limits().site, note)
    yield served
    served.close()


def download(page, control):
    with page.expect_download() as waiting:
        control.tap()
    return waiting.value


def test_a_late_phase_the_daily_pdf_a_weeks_export_and_a_chain_by_depth(web, phone, tmp_path):  # noqa: F811
    complaints = []
    phone.on("pageerror", lambda error: complaints.append(str(error)))
    phone.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    phone.goto(web.url)
    asked = phone.locator("#asked")
    expect(asked).to_contain_text("Phase hold was due")
    asked.get_by_label("Started (empty: now)").fill("2027-03-01T11:00")
    asked.get_by_label("Your name").fill("Anna")
    asked.get_by_role("button", name="Confirm the start").tap()
    phone.wait_for_load_state()
    assert wait_for(lambda: phases.starts(web.db)) == {"hold": NOON - HOUR}

    phone.goto(web.url)
    daily = download(phone, phone.get_by_role("button", name="Download the PDF")).path().read_bytes()
    assert all(words in words_of(daily) for words in ("Daily report", "28 Feb"))

    phone.get_by_role("link", name="Charts").tap()
    expect(phone.get_by_label("First day")).to_have_value("2027-02-23")
    phone.get_by_label("First day").fill("2027-02-15")
    phone.get_by_label("Last day").fill("2027-02-21")
    for name in ("Chain A", ODD, "C1.flow"):
        phone.get_by_label(name).check()
    phone.get_by_role("button", name="Show").tap()

    temperatures = phone.locator("figure").first
    expect(phone.locator("figure canvas")).to_have_count(2)
    expect(temperatures.locator(".legend li")).to_have_text(["T1", "T2", ODD])
    expect(temperatures.locator(".marks li")).to_have_text(["19 Feb, 00:00 · <i>Pump</i> changed (foreman)"])
    drawn = temperatures.evaluate("figure => [figure.chart.scales.x.min, figure.chart.scales.x.max]")
    assert drawn == [MIDNIGHT - 14 * DAY, MIDNIGHT - 7 * DAY]
    assert phone.evaluate("document.documentElement.scrollWidth") <= 390

    download(phone, phone.get_by_role("button", name="Workbook")).save_as(tmp_path / "week.xlsx")
    table = CalamineWorkbook.from_path(tmp_path / "week.xlsx").get_sheet_by_index(0).to_python()
    assert table[0] == ["Time", "T1", "T2", ODD, "C1.flow"]
    assert ["Unit", "°C", "°C", "°C", "m³/h"] in table
    assert [row[1] for row in table[7:]] == [hour / 10 for hour in range(-336, -168)]

    text = download(phone, temperatures.get_by_role("link", name="CSV")).path().read_text("utf-8-sig")
    rows = list(csv.reader(text.splitlines()))
    assert rows[0] == ["time", "T1", "T2", f"'{ODD}"]
    assert [rows[7][0], rows[-1][0]] == ["2027-02-15T00:00:00+01:00", "2027-02-21T23:00:00+01:00"]

    pdf = download(phone, phone.get_by_role("button", name="Download the PDF")).path().read_bytes()
    assert "15 Feb 2027 – 21 Feb 2027" in words_of(pdf)

    temperatures.scroll_into_view_if_needed()
    box = temperatures.locator(".u-over").bounding_box()
    phone.mouse.move(box["x"] + box["width"] * 1.5 / 7, box["y"] + 50)
    phone.mouse.down()
    phone.mouse.move(box["x"] + box["width"] * 3.5 / 7, box["y"] + 50, steps=3)
    phone.mouse.up()
    expect(phone.get_by_label("First day")).to_have_value("2027-02-16")
    expect(phone.get_by_label("Last day")).to_have_value("2027-02-18")

    phone.get_by_role("link", name="Chain A").tap()
    expect(phone.get_by_role("img", name="Depth against time")).to_be_visible()
    phone.get_by_text("Choose the dates").tap()
    phone.get_by_label("Date 1").fill("2027-02-12")
    phone.get_by_label("Date 2").fill("2027-02-20")
    phone.get_by_role("button", name="Compare").tap()
    expect(phone.locator(".legend").last).to_contain_text("12 Feb 2027, 23:59")
    assert phone.evaluate("document.documentElement.scrollWidth") <= 390
    assert complaints == []
