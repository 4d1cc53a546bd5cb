"""Real delivery on loopback: a webhook, an SMTP server and an ntfy-style receiver."""

import asyncio
import email
import email.policy
import json
import logging
import re
import socket

import pytest
from aiosmtpd.controller import Controller

from frostwall.notify import channels, links
from frostwall.notify.heartbeat import Heartbeat
from frostwall.site.loading.load import parse_site
from frostwall.store import outbox
from tests.support.paging import HEAD, MINUTE, START, STEPS, PagingRig, until
from tests.support.servers import free_port


def people(*engineer, manager=None):
    text = f"people:\n  - {{id: engineer, notify: {json.dumps(engineer)}}}\n"
    return text + (f"  - {{id: manager, notify: ['{manager}']}}{STEPS}" if manager else "")


def items(rig, status):
    return [item for item in outbox.deliveries(rig.db) if item.status == status]


def faults(rig):
    return {(fault.rule, fault.subject): fault.detail for fault in rig.health.faults()}


@pytest.fixture
def hanging():
    """The URL of a service that takes the connection and never answers."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"json://127.0.0.1:{server.getsockname()[1]}?rto=600"


async def test_a_finding_reaches_a_webhook_with_a_link_that_acknowledges(db, webhook):
    rig = PagingRig(db, people(webhook.url) + "public_url: https://shaft.example.org/")
    rig.alarm_manager.set_address("http://127.0.0.1:8080")
    async with rig.delivering() as dispatcher:
        alarm = rig.raised("<b>T1</b>")
        dispatcher.wake()
        (item,) = await until(lambda: items(rig, "sent"))
    payload = json.loads(webhook.received[0].body)
    assert payload["title"] == payload["message"].splitlines()[0] == item.detail
    assert "<b>T1</b>" in payload["title"]
    token = re.search(r"https://shaft\.example\.org/confirm/(\S+)", payload["message"])[1]
    links.confirm(rig.alarm_manager, token, "acknowledge", START)
    assert rig.state(alarm) == "acknowledged"


async def test_mail_reaches_an_smtp_server_with_names_left_as_text(db):
    mails = []

    class Inbox:
        async def handle_DATA(self, server, session, envelope):
            mails.append(envelope)
            return "250 OK"

    server = Controller(Inbox(), hostname="127.0.0.1", port=free_port(), ready_timeout=60)
    server.start()
    try:
        url = f"mailto://127.0.0.1:{server.port}?from=site@example.org&to=engineer@example.org"
        rig = PagingRig(db, people(url))
        rig.raised("<b>Süd</b>")
        async with rig.delivering():
            await until(lambda: items(rig, "sent"))
    finally:
        server.stop()
    mail = email.message_from_bytes(mails[0].content, policy=email.policy.default)
    assert mails[0].rcpt_tos == ["engineer@example.org"]
    assert mail["Subject"].startswith("CRITICAL: <b>Süd</b>")
    assert "<b>Süd</b>" in mail.get_body(["plain"]).get_content()
    assert mail.get_body(["html"]) is None


@pytest.mark.parametrize("option", ["", "?mode=private"])
async def test_ntfy_gets_buttons_that_post_the_answer_and_the_top_priority(db, webhook, option):
    rig = PagingRig(db, people(f"ntfy://127.0.0.1:{webhook.port}/shaft{option}"))
    assert channels._service(rig.site.people[0].notify[0]).mode == "private"  # before anything is sent
    rig.alarm_manager.set_address("http://127.0.0.1:8080")
    rig.raised()
    async with rig.delivering():
        (request,) = await until(lambda: webhook.received)
    payload = json.loads(request.body)
    assert (payload["topic"], request.headers["X-Priority"]) == ("shaft", "max")
    assert payload["title"].startswith("CRITICAL: T1")
    assert "X-Icon" not in request.headers
    buttons = [button.split(", ") for button in request.headers["X-Actions"].split("; ")]
    assert [button[:2] for button in buttons] == [["http", "Acknowledge"], ["http", "I am on site"]]
    for button, action in zip(buttons, links.ACTIONS, strict=True):
        assert {"method=POST", f"body=action={action}"} <= set(button)
        assert links.verify(
            rig.alarm_manager, button[2].removeprefix("http://127.0.0.1:8080/confirm/"), START
        ).alarms


async def test_an_sms_channel_gets_only_the_first_line_and_the_link(db, webhook):
    rig = PagingRig(db, people({"url": webhook.url, "sms": True}))
    rig.alarm_manager.set_address("http://127.0.0.1:8080")
    rig.raised()
    async with rig.delivering():
        (request,) = await until(lambda: webhook.received)
    line, link = json.loads(request.body)["message"].splitlines()
    assert line.startswith("CRITICAL: T1")
    assert link.startswith("http://127.0.0.1:8080/confirm/")


async def test_a_failing_channel_is_retried_reported_and_well_again_after_one_message(db, webhook):
    rig, webhook.status = PagingRig(db, people(webhook.url)), 503
    rig.raised()
    async with rig.delivering():
        await until(lambda: items(rig, "waiting")[0].attempts >= 3)
        assert faults(rig) == {("channel_failed", "engineer/1"): "the service answered with status 503"}
        webhook.status = 200
        await until(lambda: items(rig, "sent") and not faults(rig), 10)
    assert len(webhook.received) == 1


async def test_retries_stop_on_acknowledgement(db, webhook):
    rig, webhook.status = PagingRig(db, people(webhook.url)), 500
    alarm = rig.raised()
    async with rig.delivering():
        await until(lambda: faults(rig))
        rig.alarm_manager.acknowledge([alarm.id], "engineer")
        rig.raised("T2")
        await until(lambda: items(rig, "waiting")[0].attempts)
        webhook.status = 200
        await until(lambda: items(rig, "sent"))
    assert webhook.texts("T2")
    assert not webhook.texts("T1")


async def test_a_message_is_given_up_at_the_channels_deadline(db, webhook):
    rig, webhook.status = PagingRig(db, people({"url": webhook.url, "deadline": "5m"})), 500
    rig.raised(severity="notice")
    async with rig.delivering():
        await until(lambda: items(rig, "waiting")[0].attempts)
        rig.clock.time += 5 * MINUTE
        (item,) = await until(lambda: items(rig, "failed"))
    assert "500" in item.detail


async def test_hanging_channels_never_delay_another(db, webhook, hanging):
    rig = PagingRig(db, people(*[{"url": hanging, "timeout": "10m"}] * 40, webhook.url))
    async with rig.delivering():
        for subject in ("T1", "T2"):
            rig.raised(subject)
            await until(lambda: webhook.texts(subject))  # noqa: B023
        assert faults(rig) == {}  # the others have not even timed out


async def test_a_channel_that_never_answers_times_out(db, hanging):
    rig = PagingRig(db, people({"url": hanging, "timeout": "0.1s"}))
    rig.raised()
    async with rig.delivering():
        assert await until(lambda: faults(rig)) == {
            ("channel_failed", "engineer/1"): "no answer within 0.1 s"
        }


@pytest.mark.parametrize(("query", "outcome"), [("", "sent"), ("?rto=0.05", "waiting")])
async def test_a_slow_service_has_the_channels_timeout_unless_its_url_says_otherwise(
    db, monkeypatch, query, outcome
):
    async def answer_slowly(reader, writer):
        await reader.readuntil(b"}")
        await (reader.read() if query else asyncio.sleep(0.3))
        writer.write(b"HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n")
        writer.close()

    monkeypatch.setattr("apprise.URLBase.socket_read_timeout", 0.05)  # in place of its 4 s
    async with await asyncio.start_server(answer_slowly, "127.0.0.1", 0) as server:
        rig = PagingRig(db, people(f"json://127.0.0.1:{server.sockets[0].getsockname()[1]}{query}"))
        rig.raised()
        async with rig.delivering():
            (item,) = await until(lambda: [item for item in outbox.deliveries(db) if item.attempts])
    assert item.status == outcome
    assert "no answer within" not in item.detail


async def test_bad_urls_are_loud_at_start_and_no_secret_reaches_a_log_or_the_record(db, caplog):
    caplog.set_level(logging.DEBUG)
    closed = f"127.0.0.1:{free_port()}"
    urls = (
        "nosuch://SECRET@host",
        "SECRET",
        f"json://me:SECRET@{closed}/SECRET",
        f"ntfy://{closed}/SECRET?mode=private",
    )
    rig = PagingRig(db, people(*urls))
    assert [line[:21] for line in channels.problems(rig.site)] == [
        "channel 1 of engineer",
        "channel 2 of engineer",
    ]
    async with rig.delivering():
        await until(lambda: len(faults(rig)) == 2)
        rig.raised()
        await until(lambda: all(item.attempts for item in items(rig, "waiting")))
    assert faults(rig)["channel_failed", "engineer/3"] == "no connection, or no answer"
    with db.read() as connection:
        assert "SECRET" not in f"{list(connection.iterdump())} {faults(rig)} {caplog.text} {rig.site}"


async def test_a_reload_that_mends_a_channel_delivers_what_waited(db, webhook):
    rig = PagingRig(db, people("jsn://127.0.0.1"))
    rig.raised()
    async with rig.delivering() as dispatcher:
        await until(lambda: faults(rig))
        dispatcher.set_site(parse_site(HEAD + people(webhook.url)))
        await until(lambda: webhook.texts("T1") and not faults(rig))


async def test_nobody_on_call_is_a_fault_and_everyone_is_told(db, webhook, second, tmp_path):
    text = people(webhook.url, manager=second.url).replace(STEPS, "\nescalation: [{notify: duty}]\n")
    rig = PagingRig(db, text + f"rotations: [{{id: duty, calendar: {tmp_path}/gone.ics}}]")
    rig.raised()
    async with rig.delivering() as dispatcher:
        await until(lambda: webhook.texts("T1") and second.texts("T1") and faults(rig))
        assert "gone.ics" in faults(rig)["nobody_on_call", "duty"]
        dispatcher.set_site(parse_site(HEAD))
        await until(lambda: list(faults(rig)) == [("nobody_on_call", "site")])


async def test_the_heartbeat_goes_out_only_while_all_is_well(db, webhook):
    rig = PagingRig(
        db,
        f"heartbeat: {{url: 'http://127.0.0.1:{webhook.port}/SECRET', every: 40ms}}\n"
        "mqtt: [{id: gateway, broker: '127.0.0.1:1', read: [{topic: t, sensor: T1}]}]",
    )
    health = rig.health
    heartbeat = Heartbeat(rig.site, health)
    task = asyncio.create_task(heartbeat.run())
    health.beat("judge", 600)
    health.beat("deliver", 600)
    await asyncio.sleep(0.2)
    assert (webhook.received, heartbeat.obstacles()) == ([], ["gateway has not been tried yet"])
    health.recover("bus_down", "gateway")
    health.fail("mirror_down", "influx", "no matter to the alarms")
    await until(lambda: len(webhook.received) >= 2)
    assert webhook.received[0].path == "/SECRET"

    for key in (("bus_down", "gateway"), ("channel_failed", "engineer/1"), ("disk", "alarms")):
        health.fail(*key, "broken")
        assert heartbeat.obstacles() == [" ".join(key)]
        health.recover(*key)
    for part in ("judge", "deliver", "collect/gateway"):
        health.beat(part, -1)
        assert heartbeat.obstacles() == [f"{part} is not running"]
        health.beat(part, 600)

    webhook.status = 404
    await until(lambda: ("heartbeat_failed", "site") in faults(rig))
    assert "SECRET" not in str(faults(rig))
    task.cancel()
