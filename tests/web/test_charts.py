"""Charts over any period, their downloads, and a chain by depth."""

import base64
import csv
import io
import re

import numpy as np
import pytest
from openpyxl import load_workbook
from PIL import Image

from frostwall.depth_pictures import ColourMap
from frostwall.export import workbook
from frostwall.export.wide import Selection
from frostwall.limits import Limits
from frostwall.readings import Quality, Reading
from frostwall.site import parse_site
from frostwall.site.fields import DAY, HOUR
from frostwall.status import chain_history, chains
from frostwall.status.translator import Translator
from frostwall.store import hand_readings, limit_history, readings, site_notes, site_versions
from frostwall.store.site_notes import SiteNote
from tests.support.web import NOON, SITE

MIDNIGHT = NOON - 12 * HOUR  # as 1 March 2027 begins in Berlin


@pytest.fixture
def past(web):
    """Ten days in which T1 cools by 1 K a day. T2 stays at +3 °C, but is faulty on 26 February."""
    times = MIDNIGHT - 10 * DAY + 300 * np.arange(2880)
    given = [Reading("T1", time, -1 - (time - times[0]) // DAY) for time in times.tolist()]
    for time in times.tolist():
        faulty = -3 <= (time - MIDNIGHT) / DAY < -2
        given.append(Reading("T2", time, 3.0, Quality.STUCK if faulty else Quality.GOOD))
    readings.add(web.db, given)
    return web


def test_a_download_has_whole_days_under_depths_units_and_limits(past):
    answer = past.http.get(
        "/export", params={"chain": "A", "from": "2027-02-25", "to": "2027-02-26", "every": "1d"}
    )
    assert "pit-2027-02-25-to-2027-02-26.csv" in answer.headers["content-disposition"]
    assert list(csv.reader(answer.content.decode("utf-8-sig").splitlines())) == [
        ["time", "T1", "T2"],
        ["Unit", "°C", "°C"],
        ["Chain", "A", "A"],
        ["Depth along the borehole, m", "2.0", "4.0"],
        ["Limit at the start", "-5.0", "-5.0"],
        ["Limit at the end", "-5.0", "-5.0"],
        ["Source of the limit", "engineer's own", "engineer's own"],
        ["Mean over", "1d", "1d"],
        ["2027-02-25T00:00:00+01:00", "-7.0", "3.0"],
        ["2027-02-26T00:00:00+01:00", "-8.0", ""],
    ]


@pytest.mark.parametrize(
    ("query", "status", "words"),
    [
        ("from=2027-02-26&to=2027-02-25", 400, "ends before it begins"),
        ("from=soon", 400, "is not a day"),
        ("from=1980-01-01", 400, "ten years"),
        ("to=9999-12-31", 400, "after 2200"),
        ("sensor=T9", 404, "no sensor"),
        ("chain=B", 404, "no chain"),
        ("format=xlsx", 400, "Choose means"),
    ],
)
def test_a_download_is_refused_with_the_cause(past, monkeypatch, query, status, words):
    monkeypatch.setattr(workbook, "MOST_VALUES", 3000)
    answer = past.http.get(f"/api/v1/export?{query}")
    assert (answer.status_code, words in answer.json()["detail"]) == (status, True)


def test_the_colour_map_leaves_a_faulty_day_blank_and_profiles_are_of_the_chosen_days(past):
    query = {"from": "2027-02-19", "to": "2027-02-28", "on": ["2027-02-20", "2027-02-26", ""]}
    page = past.http.get("/charts/chains/A", params=query).text
    png = base64.b64decode(re.search(r'base64,([^"]+)"', page)[1])
    pixels = np.asarray(Image.open(io.BytesIO(png)).convert("RGBA")).astype(int)
    upper, lower = pixels[0, 12::24], pixels[-1, 12::24]  # each day's noon
    assert (lower[:, 3] > 0).tolist() == [True] * 7 + [False] + [True] * 2
    assert (upper[:, 2] > upper[:, 0]).all()  # frozen is blue
    assert lower[0, 0] > lower[0, 2]
    assert (np.diff(upper[:, :3].sum(axis=1)) < 0).all()  # colder is darker
    assert re.findall(r"<title>(\d+)\sFeb\s2027, 23:59: (\S+)", page) == [
        ("20", "−2.0"),
        ("20", "3.0"),
        ("26", "−8.0"),
    ]


def test_one_warm_point_among_thousands_shows_in_a_colour_map():
    values = np.full((2, 20_000), -10.0)
    values[1, 12_345] = 4.0
    pixels = np.asarray(ColourMap(0, 1, np.arange(20_000) / 4, values).image().convert("RGB"))
    assert np.argwhere(pixels[..., 0] > pixels[..., 2]).tolist() == [[12_345 * len(pixels) // 20_000, 1]]


def test_a_series_marks_hand_readings_and_the_notes_that_concern_it(web):
    by_hand = [Reading("T1", NOON - HOUR, -11.0)]
    readings.add(web.db, by_hand)
    hand_readings.mark(web.db, by_hand, NOON, "foreman")
    for subject in ("", "A", "T2"):
        site_notes.add(
            web.db, web.live.limits().site, SiteNote(NOON - 60, NOON, "foreman", subject, "Pump changed")
        )
    series = web.api("series/T1")
    assert series["by_hand"] == {"times": [NOON - HOUR], "values": [-11.0]}
    assert [mark["text"] for mark in series["marks"]] == [
        "Pump changed (foreman)",
        "A: Pump changed (foreman)",
    ]


def test_a_past_time_has_the_limit_that_held_then(db, tmp_path):
    texts = [SITE.replace("limit: -5}", f"limit: {limit}}}") for limit in (-3, -4, -5)]
    for day, text in enumerate(texts):
        site_versions.add(db, tmp_path / "site.yaml", text, parse_site(text), NOON + day * DAY)
    present, times = Limits(parse_site(SITE)), [NOON + (day + 0.5) * DAY for day in range(3)]
    whole = limit_history.between(db, present, times[0], times[-1])
    assert [whole.at("T1", time).alarm for time in times] == [-3, -4, -5]
    assert [limit_history.between(db, present, t, t).at("T1", t).alarm for t in times] == [-3, -4, -5]


def test_a_workbook_marks_hand_readings_and_keeps_notes_as_text(web):
    site, by_hand = web.live.limits().site, [Reading("T1", NOON - HOUR, -11.0)]
    readings.add(web.db, by_hand)
    hand_readings.mark(web.db, by_hand, NOON, "foreman")
    site_notes.add(web.db, site, SiteNote(NOON - 60, NOON, "foreman", "", "=1+1"))
    chosen = Selection(site, ["T1"], MIDNIGHT, NOON + HOUR)
    book = load_workbook(io.BytesIO(workbook.write(web.db, chosen, Limits(site).at, Translator("en", NOON))))
    assert [(cell.value, cell.font.i) for cell in book["Readings"]["B"][-2:]] == [(-11, True), (-12, False)]
    assert [(cell.value, cell.data_type) for cell in book["Notes"]["B"][1:]] == [
        ("T1: read by hand, entered by foreman", "s"),
        ("=1+1 (foreman)", "s"),
    ]


def test_a_site_without_sensors_has_an_empty_download(serve):
    assert serve("name: Empty").http.get("/export?every=1d").text == "\ufefftime\n"


def test_a_moved_sensor_is_drawn_where_it_was_at_each_time(past, serve):
    moved = serve(SITE + "sensor_changes: [{sensor: T1, from: 2027-02-24T00:00, station: 6}]")
    shot, t = moved.live.snapshot(), Translator("en", NOON)
    moments = [MIDNIGHT - 8 * DAY - 1, MIDNIGHT - DAY - 1]
    chain = chains.of_chain(shot, "A")
    profiles, colours = chain_history.of_chain(shot, chain, MIDNIGHT - 10 * DAY, MIDNIGHT, moments, t)
    assert [(line.places, line.values) for line in profiles[:2]] == [([2, 4], [-2, 3]), ([4, 6], [3, -9])]
    assert colours.places == [2, 4, 6]
    np.testing.assert_equal(colours.values[[12, -12]], [[-1, 3, np.nan], [np.nan, 3, -10]])


def test_a_move_shows_from_its_date_and_not_before(serve):
    web = serve(SITE + "sensor_changes: [{sensor: T1, from: 2027-03-01T13:00, station: 6}]")
    web.push({"T1": -1.0})
    assert "2.0 m" in web.http.get("/api/v1/alarms").text.replace("\xa0", " ")
    assert web.http.get("/api/v1/chains").json()["items"][0]["places"] == [2, 4]
    web.clock.time += HOUR
    assert web.http.get("/api/v1/chains").json()["items"][0]["places"] == [4, 6]
