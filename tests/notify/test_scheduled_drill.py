"""START is a Monday, 03:00 in Berlin."""

import json
import re
from datetime import UTC, datetime

import httpx
import pytest

from frostwall.errors import BadInput
from frostwall.notify import links, scheduled_drill
from frostwall.notify.scheduled_drill import DrillWatch
from frostwall.site import parse_site
from frostwall.store import journal, outbox
from tests.support.daemon import Daemon
from tests.support.paging import DAY, HEAD, HOUR, MINUTE, PEOPLE, START, STEPS, PagingRig, until
from tests.support.servers import wait_for
from tests.support.web import SITE, Served

ROTA = "rotations: [{id: duty, people: [engineer, manager], start: 2027-01-25T18:00, shift: 10d}]\n"


def run(rig, seconds, step=20 * MINUTE):
    """As after a restart each time."""
    for _ in range(round(seconds / step)):
        rig.clock.time += step
        DrillWatch(rig.alarm_manager, rig.clock, rig.health, lambda: None).step()


def drills(rig):
    sent = journal.of_kind(rig.db, ["drill_sent"])
    return [(f"{rig.site.local(entry.time):%d %H:%M}", entry.subject) for entry in sent]


def late(rig):
    return [fault.subject for fault in rig.health.faults() if fault.rule == "drill_unanswered"]


def test_whoever_has_the_duty_is_tested_on_their_first_morning_and_then_weekly(db):
    rig = PagingRig(db, PEOPLE + ROTA + "drill: {}")
    run(rig, 15 * DAY, HOUR)
    expected = [
        ("01 10:00", "engineer"),
        ("05 10:00", "manager"),
        ("12 10:00", "manager"),
        ("15 10:00", "engineer"),
    ]
    assert drills(rig) == expected


def test_a_drill_that_was_missed_waits_for_the_next_day_and_for_a_real_call(db):
    rig = PagingRig(db, PEOPLE + STEPS + "drill: {}", start=START + 10 * HOUR)
    alarm = rig.raised()
    run(rig, 22 * HOUR)
    assert drills(rig) == []
    rig.alarm_manager.acknowledge([alarm.id], "engineer")
    run(rig, HOUR)
    assert drills(rig) == [("02 11:20", "engineer")]


def test_only_an_answer_ends_the_alarm_and_a_refused_drill_does_not_ring_later(db):
    rig = PagingRig(db, PEOPLE + "drill: {every: 1d}", start=START + 7 * HOUR - 20 * MINUTE)
    run(rig, 40 * MINUTE)
    scheduled_drill.answer(db, "manager", rig.clock.now(), "manager", "")
    assert late(rig) == []
    run(rig, 20 * MINUTE)
    assert (late(rig), outbox.ready(db, rig.clock.now())) == (["engineer"], {})
    run(rig, DAY - 40 * MINUTE)  # the next drill has just left
    assert (len(drills(rig)), late(rig)) == (4, ["engineer"])
    scheduled_drill.answer(db, "engineer", rig.clock.now(), "engineer", "")
    run(rig, 20 * MINUTE)
    assert late(rig) == []


async def test_a_drill_and_an_alarm_are_two_messages_whose_links_answer_only_themselves(db, webhook):
    people = f"people: [{{id: engineer, notify: ['{webhook.url}']}}]\npublic_url: https://shaft.example.org\n"
    rig = PagingRig(db, people + "drill: {at: '03:00'}")
    scheduled_drill.send_due(db, rig.alarm_manager.roster, START)
    alarm = rig.raised()
    async with rig.delivering():
        await until(lambda: len(outbox.sent_or_waiting(db, 0)) == 2 and not outbox.ready(db, START))
    call, test = (json.loads(request.body)["message"] for request in webhook.received)
    assert (call[:8], test[:14]) == ("CRITICAL", "TEST, no alarm")
    links.confirm(rig.alarm_manager, re.search(r"/confirm/(\S+)", test)[1], "acknowledge", START)
    assert (scheduled_drill.unanswered(db), rig.state(alarm)) == ({}, "unacknowledged")


def test_a_daemon_warns_of_an_unanswered_drill_until_its_link_is_used(tmp_path, webhook):
    site = f"""
name: Shaft
timezone: UTC
sensors: [{{id: T1}}]
people: [{{id: engineer, notify: ["{webhook.url}"]}}]
drill: {{at: "{datetime.now(UTC):%H:%M}", within: 2s}}
record: {{min_free_mb: 0}}
"""
    with Daemon(tmp_path, site):
        (test,) = wait_for(lambda: webhook.texts("TEST, no alarm"))
        wait_for(lambda: webhook.texts("WARNING", "engineer has not acknowledged the drill"))
        link = re.search(r"http://\S+/confirm/[\w-]+", test)[0]
        assert "This is a test" in httpx.get(link, trust_env=False).text
        assert (
            "has reached engineer" in httpx.post(link, data={"action": "acknowledge"}, trust_env=False).text
        )
        wait_for(lambda: webhook.texts("ALL CLEAR", "Drill not answered"))


def test_an_operator_answers_for_a_channel_without_a_link(db):
    web = Served(db, SITE + "drill: {at: '12:00'}")
    try:
        scheduled_drill.send_due(db, web.alarm_manager.roster, web.clock.now())
        assert "engineer has not acknowledged the drill" in web.http.get("/alarms").text
        web.post_form("/drills", {"person": "engineer", "by": "foreman"})
        assert "not acknowledged the drill" not in web.http.get("/alarms").text
    finally:
        web.close()
    assert [(e.by, e.subject) for e in journal.of_kind(db, ["drill_answered"])] == [("foreman", "engineer")]


@pytest.mark.parametrize(
    ("drill", "cause"),
    [
        ("every: 6h", "whole days"),
        ("at: noon", "time of day"),
        ("notify: enginer", "engineer"),
        ("within: 2d", "less"),
    ],
)
def test_a_schedule_that_cannot_work_is_refused(drill, cause):
    with pytest.raises(BadInput, match=cause):
        parse_site(f"{HEAD}{PEOPLE}drill: {{{drill}}}")
