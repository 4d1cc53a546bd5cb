import re
from importlib.resources import files
from string import Formatter
from urllib.parse import quote

import pytest

from frostwall.alarms.lifecycle.alarm import State
from frostwall.alarms.lifecycle.timers import Kind
from frostwall.readings import Quality
from frostwall.site.fields import Severity
from frostwall.status import labels
from frostwall.status.circuits import CircuitState
from frostwall.status.german import GERMAN
from frostwall.status.sensors import SensorStatus
from frostwall.status.verdict import Why
from frostwall.store import outbox
from tests.support.web import SITE

PAGES = ("/", "/alarms", "/alarms/1", "/journal", "/deliveries", "/circuits", "/sensors", "/readings")
MARKUP = "<b>x/{0}&'#?"


@pytest.mark.parametrize("language", ["en", "de"])
def test_names_and_comments_stay_text_and_no_secret_shows(serve, language):
    web = serve(SITE.replace("id: T1", f'id: "{MARKUP}"').replace("chain: A", f'chain: "{MARKUP}"'))
    web.push({MARKUP: -3})
    web.post_form("/alarms", {"answer": "acknowledge 1", "by": MARKUP, "comment": MARKUP})
    name = quote(MARKUP, safe="")
    for path in (*PAGES, f"/chains/{name}", f"/sensors/{name}"):
        page = web.http.get(path, headers={"Accept-Language": language}).raise_for_status().text
        assert "<b>" not in page, path
        assert "top-secret" not in page, path
        assert not re.search(r'(src|href)="(https?:)?//', page), path
    assert "&lt;b&gt;x/{0}&amp;" in page


def test_the_language_follows_the_browser_until_it_is_chosen(web):
    german = {"Accept-Language": "de-CH,de;q=0.9"}
    assert "Alles in Ordnung" in web.http.get("/", headers=german).text
    assert "−9,5\u00a0°C" in web.http.get("/", headers=german).text
    web.http.get("/?language=en")
    assert "All well" in web.http.get("/", headers=german).text


def test_every_text_of_the_pages_is_there_in_german_with_the_same_blanks():
    def blanks(text):
        return {name for _, name, _, _ in Formatter().parse(text)} - {None}

    templates = "".join(path.read_text() for path in (files("frostwall.web") / "templates").iterdir())
    texts = {match[2] for match in re.finditer(r"""\bt\((["'])(.*?)\1""", templates)}
    terms = {
        t.replace("_", " ")
        for kind in (State, Kind, Quality, Severity, outbox.DeliveryStatus, CircuitState, SensorStatus)
        for t in kind
    }
    texts |= {*labels.VERDICTS.values(), *labels.REASONS.values(), *labels.SOURCES.values()}
    assert labels.REASONS.keys() == set(Why)
    assert len(texts) > 100
    assert (texts | terms) - GERMAN.keys() == set()
    assert [text for text, german in GERMAN.items() if blanks(text) != blanks(german)] == []


def test_a_reading_by_hand_is_judged_and_journalled(web):
    web.clock.time += 60
    entered = {"sensor": "T1", "value": "−3,5", "by": "foreman"}
    assert "−3.5" in web.post_form("/readings", entered, follow_redirects=True).text
    assert web.api("status")["verdict"] == "act_now"
    entry = web.api("journal")["items"][0]
    assert (entry["event"], entry["by"], entry["subject"]) == ("readings_entered", "foreman", "T1")
    assert "not a number" in web.post_form("/readings", entered | {"value": "cold"}).text


def test_an_upload_shows_what_it_stored_and_what_it_passed_over(web):
    file = {"file": ("logger.csv", b"time,T1,T9\n2027-02-20 08:00,-11,1\n2027-02-20 09:00,-999,1\n")}
    page = web.post_form("/readings/file", {"by": "foreman"}, files=file).text
    assert "2 readings: 2 new, 1 faulty" in page
    assert "T9" in page


def test_a_page_that_is_not_there_says_so(web):
    answer = web.http.get("/sensors/T9")
    assert (answer.status_code, "no sensor &#39;T9&#39;" in answer.text) == (404, True)


def test_an_alarms_amounts_are_written_like_the_others_and_its_sensors_name_is_left_alone(serve):
    web = serve(SITE.replace("id: T1", "id: T-1.5 m"))
    web.push({"T-1.5 m": -3})
    assert "T-1.5 m (chain A, station 2.0\u00a0m) is at −3.0\u00a0°C" in web.http.get("/alarms").text
