"""Both sides of a planned handover get one notice, and hear if it is called off."""

import re

import pytest

from frostwall.notify import dispatcher, duty_watch
from frostwall.notify.handovers import planned
from frostwall.notify.roster import Roster
from frostwall.site import parse_site
from tests.daemon.running import Running
from tests.editing.admin import NOON, clock_at
from tests.support.servers import wait_for

SITE = """
name: Pit
timezone: Europe/Berlin
record: {{min_free_mb: 0}}
people:
  - {{id: anna, notify: "{hook}/anna"}}
  - {{id: ben, notify: "{hook}/ben"}}
  - {{id: carl, language: de, notify: "{hook}/carl"}}
rotations:
  - {{id: duty, people: [anna, ben], start: 2027-03-02T14:00, shift: 1d, handover_notice: 1h{more}}}
"""
COVER = ", overrides: [{person: carl, from: 2027-03-03T14:00, to: 2027-03-04T14:00}]"


@pytest.fixture(autouse=True)
def _brisk(monkeypatch):
    monkeypatch.setattr(duty_watch, "EVERY", 0.05)
    monkeypatch.setattr(dispatcher, "FIRST_PAUSE", 0.05)


def test_notices_come_once_through_a_failure_a_restart_and_a_swap(tmp_path, webhook):
    def told(count):
        wait_for(lambda: len(daemon.journal("handover_told")) >= count)
        notices = (r for r in webhook.received if "HANDOVER" in r.text or "BERGABE" in r.text)
        return [(r.path[1:], re.split(r" \d", r.text)[0]) for r in notices]

    clock = clock_at()
    with Running(tmp_path, SITE.format(hook=webhook.url, more=""), clock) as daemon:
        webhook.redirects["/ben"] = 302, "/elsewhere"  # which drops a message
        clock.offset += 3600
        wait_for(lambda: any(b"HANDOVER" in request.body for request in webhook.redirected))
        webhook.redirects.clear()
        assert sorted(told(2)) == [
            ("anna", "HANDOVER: your duty ends at"),
            ("ben", "HANDOVER: your duty begins at"),
        ]
        assert webhook.texts("You take over from anna", "Open alarms:")
    with Running(tmp_path, SITE.format(hook=webhook.url, more=COVER), clock) as daemon:
        assert sorted(told(5)[2:]) == [
            ("anna", "HANDOVER: your duty ends at"),
            ("ben", "HANDOVER CANCELLED: nothing changes for you at"),
            ("carl", "ÜBERGABE: Ihr Dienst beginnt am"),
        ]
    assert webhook.texts("You hand over to carl")


def test_a_rotation_without_a_notice_sends_none_and_a_cover_is_a_handover():
    def due(text):
        found = planned(Roster(parse_site(text)), NOON)
        return [(each.person, each.takes, each.time - start) for start, each in found if start < NOON + 7200]

    text = SITE.format(hook="json://127.0.0.1:1", more=COVER)
    assert due(text) == [("carl", True, 3600), ("anna", False, 3600)]
    assert due(text.replace(", handover_notice: 1h", "")) == []
