"""The fibres on the pages, in the API and in the report."""

import numpy as np
import pytest

from frostwall.alarms.conditions import Condition, Event, Finding
from frostwall.site.fields import DAY, HOUR, Severity
from frostwall.status import fibre_pictures
from frostwall.store import profiles, traces
from frostwall.traces import Trace
from tests.support.reports import Diary
from tests.support.web import NOON, Served

SITE = """
name: Pit
rules: {fibre_limit: {delay: 0s}, fibre_break: {delay: 0s}}
fibres:
  - id: F
    channel: 1
    references: [{distances: [0, 8], temperature: 0}]
    stretches:
      - {chain: "A/<b>", distances: [10, 70], stations: [0, 30, 0], limit: -5}
      - {chain: B, distances: [80, 380], limit: -5}
"""
ALONG = np.arange(0, 400, 0.25)


def trace(time, warm=None, broken=999):
    """It reads 0.5 K too warm. `warm` is the °C of B from station 100 to 101."""
    values = np.where(ALONG < 9, 0.0, -12.0)
    values[(ALONG >= 180) & (ALONG < 181)] = warm or -12.0
    return Trace("F", time, ALONG, np.where(broken > ALONG, values + 0.5, np.nan))


@pytest.fixture
def web(db):
    served = Served(db, SITE)

    def see(*arguments, **options):
        served.clock.time += 600
        traces.add(db, [trace(served.clock.time, *arguments, **options)])
        served.engine.observe_profile(profiles.at(db, served.live.limits().site, "F", served.clock.time))
        served.alarm_manager.record(served.engine.step(served.clock.time))

    served.see = see
    yield served
    served.close()


def test_the_least_margin_and_the_profile_are_those_of_the_corrected_trace(web):
    web.see(-6)
    assert web.api("status")["verdict"] == "all_well"
    line = web.api("status")["fibre_lines"][0]
    assert (line["id"], line["margin"], line["station"]) == (
        "B",
        pytest.approx(1),
        pytest.approx(100.5, abs=0.5),
    )
    assert web.api("fibres")["fibres"][0]["references"][0]["deviation"] == pytest.approx(0.5)
    web.see(-2)
    assert max(web.api("fibres/lines/B")["values"]) == -2
    assert max(web.api("fibres/lines/B", time="2027-03-01T11:15Z")["values"]) == -6
    assert 'href="/fibres/B"' in web.http.get("/alarms/1").text
    assert "−3.0" in web.http.get("/").text
    page = web.http.get("/fibres/A%2F%3Cb%3E").raise_for_status().text
    assert ("A/&lt;b&gt;" in page, "A/<b>" in page, "data:image/png" in page) == (True, False, True)
    assert web.http.get("/fibres/C").status_code == 404


def test_what_a_fibre_does_not_see_is_never_well_unless_that_is_set_aside(web):
    def reasons():
        return {each["why"]: each["subjects"] for each in web.api("status")["reasons"]}

    assert reasons() == {"fibre_unseen": ["A/<b>", "B"]}
    web.see(broken=330)
    assert reasons() == {"fibre_unseen": ["B"], "other_alarms": ["F"]}
    assert "Not seen, and so not judged: 248–300" in web.http.get("/fibres/B").text
    web.alarm_manager.out_of_service([1], "engineer", "the foot is lost")
    assert (web.api("status")["verdict"], reasons()) == ("attention", {"set_aside": ["F"]})
    web.clock.time += HOUR
    assert web.api("status")["verdict"] == "cannot_tell"
    assert set(web.api("fibres/lines/B")["values"]) == {None}


def test_a_long_periods_picture_keeps_a_short_warm_spell_and_shows_a_silence(web, db):
    site, start = web.live.limits().site, NOON - 50 * DAY
    hours = [hour for hour in range(1200) if not 600 < hour < 700]
    traces.add(db, [trace(start + hour * HOUR, -1 if hour == 243 else None) for hour in hours])
    web.clock.time = raised = start + 243.2 * HOUR
    web.alarm_manager.record(
        [Finding(raised, Event.RAISED, Condition("fibre_limit", "B@100m", Severity.CRITICAL, raised))]
    )
    picture = fibre_pictures.colour_maps(db, site, ["B"], start, NOON)["B"]
    step, row = np.unravel_index(np.nanargmax(picture.values), picture.values.shape)
    assert (step, picture.places[row]) == (40, pytest.approx(100.5, abs=0.6))
    assert np.isnan(picture.values[104:116]).all()
    assert not np.isnan(picture.values[:100]).any()


def test_the_report_has_each_borehole_and_the_hours_in_which_the_fibre_was_silent(db):
    diary = Diary(db, SITE)
    halves = [half for half in range(-2, 49) if not 20 < half < 30]
    traces.add(db, [trace(diary.start + half * HOUR / 2, -6 if half == 9 else -8) for half in halves])
    assert [verdict for _, verdict in diary.course()] == ["all_well", "cannot_tell", "all_well"]
    words = diary.words()
    assert "Smallest margin of the day 1.0 K B" in words
    assert all(each in words for each in ("Fibre in A/<b>", "Fibre in B", "−8.0 °C −5.0 °C 3.0 K", "0.50 K"))


def test_the_metrics_have_a_fibres_state_and_no_margin_once_it_is_silent(web):
    def metrics():
        lines = web.http.get("/metrics").text.splitlines()
        pairs = (line.rsplit(" ", 1) for line in lines if line.startswith("frostwall_fibre"))
        return {name: float(value) for name, value in pairs if float(value)}

    web.see(-6)
    assert metrics() == {
        'frostwall_fibre_state{fibre="F",site="Pit",state="good"}': 1,
        'frostwall_fibre_margin_kelvin{fibre="F",site="Pit"}': pytest.approx(1),
    }
    web.clock.time += DAY
    assert metrics() == {'frostwall_fibre_state{fibre="F",site="Pit",state="silent"}': 1}
