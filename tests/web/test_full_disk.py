"""The pages while the record cannot be written."""

import errno

import pytest

from frostwall.alarms.conditions import Event, Finding
from frostwall.notify import links
from tests.support.paging import DAY, condition
from tests.support.records import fill_disk


@pytest.fixture
def web(web):
    """With an alarm that only the memory holds."""
    fill_disk(web.db, True)
    finding = Finding(web.clock.time, Event.RAISED, condition(since=web.clock.time))
    web.live.fallback.record([finding], web.alarm_manager.batches_recorded)
    return web


def test_the_alarm_is_listed_and_can_be_acknowledged(web):
    page = web.http.get("/alarms").text
    assert ("The record cannot be written" in page, "No alarm is open" in page) == (True, False)
    assert "Nobody has been told" not in web.http.get("/alarms/1").raise_for_status().text
    assert web.post_form("/alarms", {"answer": "acknowledge 1", "by": "foreman"}).status_code == 303
    assert [alarm["state"] for alarm in web.api("status")["alarms"]] == ["acknowledged"]


def test_its_link_answers_and_the_page_says_what_that_is_worth(web):
    token = links.sign(web.live.alarm_manager.db, 1, 1, web.clock.time + DAY)
    page = web.http.post(f"/confirm/{token}", data={"action": "acknowledge"}).raise_for_status().text
    assert "engineer has acknowledged" in page
    assert "a restart forgets the answers" in page


@pytest.mark.parametrize(("language", "words"), [("en", "nothing was stored"), ("de", "nichts wurde gesp")])
def test_a_shelf_is_refused_in_plain_words(web, language, words):
    shelf = {"answer": "shelve 1", "by": "foreman", "comment": "drilling", "duration": "1h"}
    answer = web.post_form("/alarms", shelf, headers={"Accept-Language": language})
    assert (answer.status_code, words in answer.text) == (503, True)
    assert web.api("alarms/1")["state"] == "unacknowledged"


def test_an_upload_that_finds_no_room_is_refused_with_the_reason(web, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("tempfile.mkdtemp", full)
    answer = web.http.post("/api/v1/files?by=foreman", content=b"time,T1\n")
    assert (answer.status_code, "No space left" in answer.json()["detail"]) == (503, True)
