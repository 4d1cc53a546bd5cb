"""Calls and answers while the record cannot be written."""

import re

import pytest

from frostwall.errors import StoreError
from frostwall.notify import links
from frostwall.notify.record_outage import Fallback
from frostwall.store import alarms, journal, outbox
from tests.notify.test_delivery import faults, people
from tests.support.paging import DAY, MINUTE, START, PagingRig, calls, condition, until
from tests.support.records import fill_disk


async def test_with_a_full_disk_alarms_are_sent_and_escalate_and_nobody_is_told_twice_after(
    db, webhook, second
):
    rig = PagingRig(db, people(webhook.url, manager=second.url))
    findings = rig.findings("raised", condition())
    async with rig.delivering() as dispatcher:
        fill_disk(db, True)
        with pytest.raises(StoreError):
            rig.alarm_manager.record(findings)
        webhook.status = 500
        dispatcher.send_unrecorded(findings)
        await until(lambda: faults(rig))
        webhook.status = 200
        await until(lambda: webhook.texts("T1", "record cannot be written"))
        rig.clock.time += 20 * MINUTE
        await until(lambda: second.texts("T1") and webhook.texts("unanswered"))
        await until(lambda: not outbox.ready(dispatcher.fallback.alarm_manager.db, rig.clock.time))

        fill_disk(db, False)
        rig.alarm_manager.record(findings)
        await until(lambda: "record_restored" in rig.events())
        rig.raised("T2")
        await until(lambda: webhook.texts("T2"))
        assert (len(webhook.texts("T1")), len(second.texts("T1"))) == (2, 1)
        assert alarms.latest(db, condition().key).called == START
        rig.find("cleared", condition())
        await until(lambda: webhook.texts("ALL CLEAR") and second.texts("ALL CLEAR"))


async def test_whoever_was_told_from_memory_gets_the_all_clear_from_the_record(db, webhook, second):
    rig = PagingRig(db, people(webhook.url, manager=second.url))
    findings = rig.findings("raised", condition())
    async with rig.delivering() as dispatcher:
        dispatcher.send_unrecorded(findings)
        await until(lambda: webhook.received)
        rig.clock.time += 20 * MINUTE
        await until(lambda: second.received and len(webhook.received) == 2)
        await until(lambda: not outbox.ready(dispatcher.fallback.alarm_manager.db, rig.clock.time))
        rig.alarm_manager.record(findings + rig.findings("cleared", condition()))
        await until(lambda: second.texts("ALL CLEAR"))


async def test_a_disk_that_fills_later_neither_stops_the_escalation_nor_repeats_a_message(
    db, webhook, second
):
    rig = PagingRig(db, people(webhook.url, manager=second.url) + "paging: {critical: {repeat: 1h}}")
    rig.raised()
    fill_disk(db, True)
    async with rig.delivering():
        await until(lambda: webhook.received)
        rig.clock.time += 20 * MINUTE
        await until(lambda: second.texts("T1"))
    assert len(webhook.received) == 1


def from_memory(rig, *conditions):
    """A fallback that has these alarms, and the findings that the record still lacks."""
    fallback, findings = Fallback(rig.alarm_manager, rig.clock), rig.findings("raised", *conditions)
    fill_disk(rig.db, True)
    fallback.record(findings, rig.alarm_manager.batches_recorded)
    return fallback, findings


def waiting(fallback):
    db = fallback.alarm_manager.db
    items = (item for item in outbox.deliveries(db) if item.status == "waiting")
    return {(item.route.person, alarms.get(db, item.alarm).key[1]) for item in items}


def test_an_answer_given_in_memory_stops_the_calls_and_reaches_the_record_with_its_time(rig):
    fallback, findings = from_memory(rig, condition())
    rig.clock.time += MINUTE
    fallback.answer(lambda alarm_manager: alarm_manager.on_site([1], "engineer", "valve opened"))
    rig.clock.time += 30 * MINUTE
    fallback.tick()
    assert waiting(fallback) == set()

    fill_disk(rig.db, False)
    rig.alarm_manager.record(findings)
    fallback.tick()
    (entry,) = (entry for entry in journal.entries(rig.db) if entry.event == "on_site")
    assert (entry.time, entry.by, entry.detail) == (START + MINUTE, "engineer", "valve opened")
    assert (fallback.in_use, rig.wait(150 * MINUTE)) == (False, [])


def test_an_answer_given_in_memory_does_not_silence_what_has_become_worse(rig):
    fallback, findings = from_memory(rig, condition(severity="warning"))
    fallback.answer(lambda alarm_manager: alarm_manager.acknowledge([1], "engineer"))
    fill_disk(rig.db, False)
    rig.alarm_manager.record(findings + rig.findings("changed", condition()))
    fallback.tick()
    assert calls(rig.told()) == [(0, "engineer", "CRITICAL")]


def test_a_link_from_before_the_disk_filled_still_stops_the_calls(rig):
    alarm, fallback = rig.raised(), Fallback(rig.alarm_manager, rig.clock)
    token = links.sign(rig.db, 1, 1, START + DAY)
    fill_disk(rig.db, True)
    fallback.answer(lambda alarm_manager: links.confirm(alarm_manager, token, "acknowledge", START))
    rig.clock.time += 30 * MINUTE
    fallback.tick()
    assert waiting(fallback) == set()
    fill_disk(rig.db, False)
    fallback.tick()
    assert rig.state(alarm) == "acknowledged"


def test_an_alarm_recorded_in_a_moment_of_room_is_sent_though_the_disk_fills_again(rig):
    fallback, findings = from_memory(rig, condition("T1"))
    fill_disk(rig.db, False)
    rig.alarm_manager.record(findings + rig.findings("raised", condition("T2")))
    fill_disk(rig.db, True)
    fallback.record(rig.findings("raised", condition("T3")), rig.alarm_manager.batches_recorded)
    assert {("engineer", "T2"), ("engineer", "T3")} <= waiting(fallback)


async def test_a_message_from_memory_has_a_link_that_answers(db, webhook):
    rig = PagingRig(db, people(webhook.url))
    rig.alarm_manager.set_address("http://127.0.0.1:8080")
    fill_disk(db, True)
    async with rig.delivering() as dispatcher:
        dispatcher.send_unrecorded(rig.findings("raised", condition()))
        (text,) = await until(lambda: webhook.texts("record cannot be written"))
        token = re.search(r"/confirm/([\w-]+)", text)[1]
        grant = dispatcher.fallback.answer(
            lambda alarm_manager: links.confirm(alarm_manager, token, "acknowledge", START)
        )
    assert [alarm.state for alarm in grant.alarms] == ["acknowledged"]
