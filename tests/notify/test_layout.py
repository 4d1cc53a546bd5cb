"""Every message fits its service. Nothing is sent here but to the webhook on loopback."""

import json
import re
from urllib.parse import parse_qs, urlsplit

import pytest

from frostwall.notify import channels, sms
from frostwall.notify import shortening as layout
from frostwall.notify.calls import to_send
from frostwall.notify.message import Message, MessageComposer
from frostwall.site.people.oncall import Channel
from frostwall.store.database import Database
from frostwall.store.outbox import Route
from tests.support.paging import START, PagingRig, condition

LINK = "https://schacht3.baulos-nord.example.org/confirm/" + "x" * 41
NAMES = ["T", "Schacht3-Nord-Messkette-Fühler", "Скважина-", "联络通道测温孔", "🧊<&>_*"]


@pytest.fixture(scope="module", params=NAMES, ids=["English", "German", "Russian", "Chinese", "signs"])
def flood(request, tmp_path_factory):
    """The message for 300 breaches at once."""
    with Database(tmp_path_factory.mktemp("record")) as db:
        rig = PagingRig(db)
        rig.find("raised", *(condition(f"{request.param}{n:03}") for n in range(300)))
        return MessageComposer(db, rig.site, "en", START).compose(
            to_send(db, Route("engineer", 1), START), LINK
        )


def laid_out(url, message, **options):
    channel = Channel(url=url, **options)
    return layout.title_and_body(channel, channels._service(channel), message)


@pytest.mark.parametrize(
    ("url", "title_bytes", "body_bytes"),
    [
        ("wecombot://key", 0, 2048),
        ("pover://user@token", 250, 1024),
        (f"discord://{'1' * 18}/{'a' * 68}", 256, 2000),
        ("tgram://123456789:abcdefg_hijklmnop/1", 0, 4096),
        ("bark://127.0.0.1/key", 250, 4096),
        ("ntfy://127.0.0.1/site?mode=private", 200, 4095),
    ],
)
def test_a_flood_fits_and_still_says_what_is_wrong_how_many_and_the_link(flood, url, title_bytes, body_bytes):
    title, body = laid_out(url, flood)
    assert len(title.encode()) <= title_bytes
    assert body_bytes / 4 < len(body.encode()) <= body_bytes
    assert all(part in f"{title}\n{body}" for part in ("CRITICAL", "-3.2", "(+299 more)", LINK))


def test_a_reports_summary_loses_its_last_lines():
    lines = [f"Zeile {n}: " + "ä" * 50 for n in range(20)]
    title, body = laid_out("pover://user@token", Message("Bericht", "\n".join(lines), None, "de"))
    assert (title, body.splitlines()) == ("Bericht", [*lines[:9], "..."])  # 110 bytes each, of 1,024


def test_the_escapes_of_a_service_that_takes_markdown_count():
    message = Message("Title", "\n".join(["_" * 99] * 9), None, "en")  # 899 bytes, and 1,790 once escaped
    assert laid_out("rocket://me:password@127.0.0.1/#site", message)[1].count("_") <= 500


def test_a_voice_call_is_no_sms():
    url = f"twilio://AC{'a' * 32}:{'b' * 32}@+15551230000/+15551230001?method=call"
    assert laid_out(url, Message("Title", "What to do", None, "en")) == ("Title", "What to do")


def test_each_shorter_text_names_or_counts_every_alarm(flood):
    name = re.match(r"CRITICAL: (\S+)000", flood.text)[1]
    for text in (flood.text, *flood.shorter_texts):
        counted = re.search(r"(\d+) more", text)
        named = set(re.findall(rf"{re.escape(name)}\d{{3}}", text))
        assert len(named) + (int(counted[1]) if counted else 0) == 300


@pytest.mark.parametrize("limit", [70, 160, 250, 700])
async def test_a_channels_own_limit_holds_for_what_is_sent(webhook, flood, limit):
    assert await channels.send(Channel(url=webhook.url, max_bytes=limit), flood) is None
    payload = json.loads(webhook.received[0].body)
    assert len((payload["title"] + payload["message"]).encode()) <= limit
    assert payload["message"].startswith("CRITICAL: ")
    assert "(+299 more)" in payload["message"]
    assert (LINK in payload["message"]) or limit < 250


async def test_a_message_in_the_query_fits_a_web_servers_request_line(webhook, flood):
    url = f"form://127.0.0.1:{webhook.port}/?method=GET"
    assert await channels.send(Channel(url=url), flood) is None
    assert len(webhook.received[0].path) < 8000
    assert LINK in parse_qs(urlsplit(webhook.received[0].path).query)["message"][0]


def test_an_sms_takes_three_parts_at_most_and_one_where_the_service_joins_none(flood):
    one, three = (160, 459) if flood.first_line.replace("ü", "u").isascii() else (70, 201)
    _, joined = laid_out("form://127.0.0.1", flood, sms=True)
    assert len(joined.encode("utf-16-be")) // 2 <= three
    assert all(part in joined for part in ("-3.2", "-5.0", "(+299 more)", LINK))
    assert laid_out(f"twilio://AC{'a' * 32}:{'b' * 32}@+15551230000/+15551230001", flood) == ("", joined)
    _, single = laid_out("voipms://password:me@example.org/15551230000/15551230001", flood)
    assert len(single.encode("utf-16-be")) // 2 <= one
    assert all(part in single for part in ("CRITICAL", "000", "(+299 more)"))


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("a" * 160, 1),
        ("a" * 161, 2),
        ("€" * 81, 2),
        ("ü\n" * 153, 2),
        ("я" * 70, 1),
        ("я" * 135, 3),
        ("🧊" * 36, 2),
    ],
    ids=range(7),
)
def test_sms_parts_are_counted_as_the_network_does(text, parts):
    assert sms.parts(text) == parts


def test_no_cut_falls_inside_a_number_or_between_a_letter_and_its_mark():
    line = "T12 น้ำ -13.25 C (+3 more) - Shaft"
    cuts = {sms.shorten(line, "(+3 more)", lambda short, n=n: len(short) <= n) for n in range(14, 40)}
    assert all("(+3 more)" in cut for cut in cuts)
    assert {number for cut in cuts for number in re.findall(r"-?\d+(?:\.\d+)?", cut)} == {"12", "-13.25", "3"}
    assert not any("น..." in cut for cut in cuts)
