"""How each service is made to wake someone, and to stop. Pushover and Twilio are stand-ins on loopback."""

import json
from urllib.parse import parse_qsl, urlsplit
from xml.etree import ElementTree

import pytest
from apprise.plugins.pushover import NotifyPushover
from apprise.plugins.twilio import NotifyTwilio

from frostwall.notify import channels, ringing_watch
from frostwall.notify.message import Message
from frostwall.site.fields import Severity
from frostwall.site.people.oncall import Channel
from frostwall.store import alarms
from tests.support.paging import HOUR, PagingRig, until

PUSHOVER = "pover://user@token"
TWILIO = f"twilio://AC{'a' * 32}:{'b' * 32}@+15551230000/+15551230001?method=call"
RECEIPT = "r" * 30


@pytest.fixture
def service(webhook, monkeypatch):
    here = f"http://127.0.0.1:{webhook.port}"
    monkeypatch.setattr(NotifyPushover, "notify_url", f"{here}/1/messages.json")
    monkeypatch.setattr(NotifyTwilio, "notify_call_url", here + "/2010-04-01/Accounts/{sid}/Calls.json")
    monkeypatch.setattr(ringing_watch, "EVERY", 0.02)
    monkeypatch.setattr(ringing_watch, "ASK_EVERY", 0.05)
    webhook.answer = json.dumps({"status": 1, "receipt": RECEIPT, "acknowledged": 0, "sid": "CA1"}).encode()
    return webhook


def rig_of(db, url, language="en"):
    people = f"people: [{{id: engineer, language: {language}, notify: ['{url}']}}]\n"
    return PagingRig(db, people + "public_url: https://shaft.example.org")


def posted(service, ending):
    found = (request for request in service.received if urlsplit(request.path).path.endswith(ending))
    return [dict(parse_qsl(request.body.decode())) for request in found]


@pytest.mark.parametrize("ending", ["acknowledged", "cleared"])
async def test_pushover_rings_for_a_critical_alarm_until_it_is_answered_or_over(db, service, ending):
    rig = rig_of(db, PUSHOVER)
    first, second = rig.raised("T1"), rig.raised("T2")
    async with rig.delivering():
        (sent,) = await until(lambda: posted(service, "/1/messages.json"))
        assert (sent["priority"], sent["retry"], sent["expire"]) == ("2", "60", "900")
        assert sent["url"].startswith("https://shaft.example.org/confirm/")
        rig.alarm_manager.acknowledge([first.id], "manager")
        asked = len(service.received)
        await until(lambda: len(service.received) > asked + 2)
        assert not posted(service, "cancel.json")  # the other alarm still waits
        if ending == "cleared":
            rig.cleared(second)
        else:
            rig.alarm_manager.acknowledge([second.id], "manager")
        assert await until(lambda: posted(service, f"/1/receipts/{RECEIPT}/cancel.json")) == [
            {"token": "token"}
        ]


async def test_an_acknowledgement_in_pushovers_app_answers_what_was_told_and_no_more(db, service):
    rig = rig_of(db, PUSHOVER)
    told, worse = rig.raised("T1"), rig.raised("T2", "warning")
    async with rig.delivering():
        await until(lambda: posted(service, f"/1/receipts/{RECEIPT}.json"))
        service.answer = b'{"status": 1}'  # the next call gets no receipt
        rig.find("changed", rig.raised("T2").condition)
        await until(lambda: len(posted(service, "messages.json")) == 2)
        service.answer = b'{"status": 1, "acknowledged": 1}'
        await until(lambda: rig.state(told) == "acknowledged")
    assert alarms.get(db, told.id).acknowledged.by == "engineer"
    assert rig.state(worse) == "unacknowledged"


def test_only_what_waits_for_someone_wakes(db):
    rig = rig_of(db, PUSHOVER)
    alarm = rig.raised()
    assert [told.message.wakes for told in rig.told()] == [True]
    rig.alarm_manager.acknowledge([alarm.id], "engineer")
    (missed,) = rig.wait(2 * HOUR)
    assert ("NOBODY ON SITE" in missed.message.first_line, missed.message.wakes) == (True, True)
    rig.alarm_manager.on_site([alarm.id], "engineer")
    (reminder,) = rig.wait(4 * HOUR)
    assert ("REMINDER" in reminder.message.first_line, reminder.message.wakes) == (True, False)


@pytest.mark.parametrize(
    ("url", "name", "levels"),
    [
        (PUSHOVER, "priority", [2, 1, -1]),
        (PUSHOVER + "?priority=normal", "priority", [0, 0, 0]),
        ("gotify://127.0.0.1/token", "priority", [10, 8, 5]),
        (f"prowl://{'a' * 40}", "priority", [2, 1, 0]),
        ("bark://127.0.0.1/key", "level", ["critical", "timeSensitive", None]),
        ("smseagles://token@127.0.0.1/+491700000000", "priority", [1, 0, 0]),
    ],
)
def test_a_critical_alarm_a_warning_and_an_all_clear_get_the_services_own_levels(url, name, levels):
    messages = (Message("Line", "Text", each, "en") for each in (Severity.CRITICAL, Severity.WARNING, None))
    assert [getattr(channels._service(Channel(url=url), each), name) for each in messages] == levels


@pytest.mark.parametrize(
    ("language", "voice", "word"),
    [
        ("en", {"language": "en-US"}, "CRITICAL"),
        ("de", {"language": "de-DE"}, "KRITISCH"),
        ("zh", {"language": "cmn-CN", "voice": "Polly.Zhiyu"}, "紧急"),
    ],
)
async def test_a_voice_call_speaks_the_persons_language_and_ends_when_answered(
    db, service, language, voice, word
):
    rig = rig_of(db, TWILIO, language)
    raised = [rig.raised(f"<Dial>{n}</Dial> & 测温孔" * 3) for n in range(60)]
    async with rig.delivering():
        (call,) = await until(lambda: posted(service, "/Calls.json"))
        rig.alarm_manager.acknowledge([alarm.id for alarm in raised], "manager")
        assert await until(lambda: posted(service, "/Calls/CA1.json")) == [{"Status": "canceled"}]
    _, said = ElementTree.fromstring(call["Twiml"])
    assert (said.tag, said.attrib, list(said)) == ("Say", voice | {"loop": "2"}, [])
    assert (word in said.text, "<Dial>0</Dial>" in said.text, "http" in said.text) == (True, True, False)
    assert len(call["Twiml"]) <= 4000
    assert len({request.headers["Authorization"] for request in service.received}) == 1


async def test_an_smseagle_that_makes_no_wake_up_call_is_a_failing_channel(webhook):
    channel = Channel(url=f"smseagle://token@127.0.0.1:{webhook.port}/+491700000000", ring="30s")
    webhook.answer = b'{"result": {"message_id": "748", "status": "ok"}}'
    assert await channels.send(channel, Message("ALL CLEAR", "", None, "en")) is None
    assert "no wake-up call" in await channels.send(channel, Message("Line", "", Severity.CRITICAL, "en"))
    assert [request.path for request in webhook.received] == ["/jsonrpc/sms"] * 2 + ["/api/v2/calls/ring"]
    assert channels.problem(Channel(url=PUSHOVER, ring="30s")) == channels.NO_RING
