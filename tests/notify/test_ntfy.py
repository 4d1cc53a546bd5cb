"""Against a real ntfy server with its default settings."""

import json
from urllib.parse import urlencode

import httpx
import pytest

from frostwall.alarms.conditions import Event, Finding
from frostwall.notify import channels, waking
from frostwall.notify.alarm_manager import AlarmManager
from frostwall.notify.calls import to_send
from frostwall.notify.message import Message, MessageComposer
from frostwall.site.fields import Severity
from frostwall.site.loading.load import parse_site
from frostwall.site.people.oncall import Channel
from frostwall.store import alarms
from frostwall.store.database import Database
from frostwall.store.outbox import Route
from tests.support import servers
from tests.support.clock import ManualClock
from tests.support.daemon import Daemon
from tests.support.modbus import ModbusServer
from tests.support.paging import START, condition
from tests.support.servers import wait_for


@pytest.fixture
def ntfy(tmp_path):
    with servers.ntfy(tmp_path) as server:
        server.url = f"ntfy://127.0.0.1:{server.port}/site?mode=private"
        yield server


def published(ntfy, event="message"):
    answer = httpx.get(f"http://127.0.0.1:{ntfy.port}/site/json?poll=1", trust_env=False)
    return [one for one in map(json.loads, answer.raise_for_status().iter_lines()) if one["event"] == event]


def press(button):
    """What the app does with an `http` action."""
    request = {"headers": button["headers"], "content": button["body"], "trust_env": False, "timeout": 60}
    httpx.request(button["method"], button["url"], **request).raise_for_status()


def site(sensors, where, plc, ntfy, **more):
    read = {"address": 0, "scale": 0.1, "sensors": sensors}
    return json.dumps(
        {
            "name": "Schacht 3, Baulos Nord",
            "sensors": [{"id": name, "where": where, "limit": -5} for name in sensors],
            "modbus": [
                {"id": "plc", "tcp": plc.address, "every": "0.2s", "devices": [{"unit": 1, "read": [read]}]}
            ],
            "people": [{"id": "a", "notify": [ntfy.url]}],
            "rules": {"ground_limit": {"delay": "0s"}},
            "record": {"min_free_mb": 0},
            **more,
        },
        ensure_ascii=False,
    )


def test_a_daemons_long_call_and_the_next_arrive_and_their_buttons_answer_them(tmp_path, ntfy):
    def call_on(sensor):
        return wait_for(lambda: [m for m in published(ntfy) if sensor in m["title"]], sensor)[0]

    def breaches():
        with Database(daemon.data) as db:
            return {alarm.key[1]: alarm for alarm in alarms.all_open(db) if alarm.key[0] == "ground_limit"}

    holes = [f"Скважина-{n:03}" for n in range(100)]
    with ModbusServer() as plc:
        plc.set(0, [-20] * 100 + [-120])
        with Daemon(tmp_path, site([*holes, "LATER"], "северная сторона", plc, ntfy)) as daemon:
            flood = call_on("(+99 more)")
            plc.set(100, [-20])
            later = call_on("LATER")
            assert (flood["priority"], later["priority"]) == (5, 5)
            assert [button["label"] for button in flood["actions"]] == ["Acknowledge", "I am on site"]
            press(flood["actions"][0])
            assert {name for name, alarm in breaches().items() if alarm.acknowledged} == set(holes)
            cleared = wait_for(lambda: published(ntfy, "message_clear"), "the ringing to stop")
            assert [one["sequence_id"] for one in cleared] == [flood["id"]]
            press(later["actions"][1])
            assert {name: alarm.on_site.by for name, alarm in breaches().items() if alarm.on_site} == {
                "LATER": "a"
            }


@pytest.mark.parametrize(
    ("name", "where", "count", "language"),
    [
        ("Скважина-", "северная сторона", 100, "en"),
        ("Schacht3-Nord-Messkette-Fühler", "Nordseite, hinter dem Ausbau, über der Sohle", 60, "de"),
        ("联络通道测温孔", "左线隧道北侧管片后方" * 8, 400, "zh"),
        ("🧊" * 20, '"\\🧊' * 30, 100, "de"),
    ],
    ids=["Russian", "German", "Chinese", "signs"],
)
async def test_a_flood_arrives_as_text_in_any_script(db, ntfy, name, where, count, language):
    names = [f"{name}{n:03}" for n in range(count)]
    text = site(names, where, ModbusServer(), ntfy, language=language)
    alarm_manager = AlarmManager(db, parse_site(text), ManualClock(START))
    alarm_manager.record([Finding(START, Event.RAISED, condition(one)) for one in names])
    link = "https://schacht3.baulos-nord.example.org/confirm/" + "x" * 41
    items = to_send(db, Route("a", 1), START)
    message = MessageComposer(db, alarm_manager.roster.site, language, START).compose(items, link)
    assert await channels.send(Channel(url=ntfy.url), message) is None
    (arrived,) = published(ntfy)
    assert "attachment" not in arrived
    assert (f"(另有 {count - 1} 条)" if language == "zh" else f"(+{count - 1} ") in arrived["title"]
    assert all(part in arrived["message"] for part in (names[0], "°C", link))
    assert [button["url"] for button in arrived["actions"]] == [link, link]


@pytest.mark.parametrize("letter", ["a", "я", "测", "🧊", '"'])
async def test_texts_around_the_servers_limits_all_arrive(ntfy, letter):
    lengths = [4095 // len(letter.encode()) + n for n in (0, 1)]
    lengths += [size // (len(json.dumps(letter)) - 2) for size in (7000, 7450, 7900, 8200)]
    for length in lengths:
        message = Message("CRITICAL: T1", letter * length, Severity.CRITICAL, "en")
        assert await channels.send(Channel(url=ntfy.url), message) is None
    assert [one["title"] for one in published(ntfy)] == ["CRITICAL: T1"] * len(lengths)


async def test_a_button_may_be_labelled_in_any_script(ntfy):
    header = waking.buttons("https://example.org/confirm/x", {"acknowledge": "确认"})
    url = f"{ntfy.url}&{urlencode({'actions': header})}"
    assert await channels.send(Channel(url=url), Message("Title", "Text", None, "en")) is None
    (button,) = published(ntfy)[0]["actions"]
    assert (button["label"], button["body"]) == ("确认", "action=acknowledge")
