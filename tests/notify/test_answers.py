"""A message counts as sent only if the service's answer shows that it was taken."""

import asyncio
import json
from urllib.parse import unquote_plus

import pytest
import requests

from frostwall.errors import BadInput
from frostwall.notify import channels, drill
from frostwall.notify.message import Message
from frostwall.site.fields import Severity
from frostwall.site.loading.load import parse_site
from frostwall.site.people.oncall import Channel
from frostwall.store import outbox
from tests.support.paging import HEAD, PagingRig, until

MESSAGE = Message("CRITICAL: cooling failed", "The plant has an error.", Severity.CRITICAL, "en")
SERVICES = [
    "json://{}/",
    "form://{}/",
    "xml://{}/",
    "json://{}/?method=GET",
    "ntfy://{}/site?mode=private",
    "gotify://{}/token",
]


async def send(webhook, url="form://{}/", **options):
    return await channels.send(Channel(url=url.format(f"127.0.0.1:{webhook.port}"), **options), MESSAGE)


def moved(webhook, status):
    webhook.redirects = dict.fromkeys(("/", "/message"), (status, "/new?token=SECRET"))


@pytest.mark.parametrize("url", SERVICES)
async def test_a_redirect_counts_only_if_the_message_follows_it(webhook, url):
    for status in (301, 302, 303):
        moved(webhook, status)
        error = await send(webhook, url)
        assert f"redirect (status {status})" in error
        assert "SECRET" not in error
    assert (len(webhook.redirected), webhook.received) == (3, [])
    for status in (307, 308):
        moved(webhook, status)
        assert await send(webhook, url) is None
        assert "cooling failed" in unquote_plus(webhook.received.pop().body.decode())


async def test_a_redirect_that_keeps_the_message_does_not_excuse_the_next(webhook):
    webhook.redirects = {"/": (307, "/second"), "/second": (302, "/third")}
    assert "status 302" in await send(webhook)


async def test_a_message_in_the_query_is_lost_by_any_redirect_that_leaves_it_out(webhook):
    moved(webhook, 307)
    assert "redirect" in await send(webhook, "form://{}/?method=GET")


async def test_a_result_page_counts_if_it_holds_what_is_expected_and_nothing_is_sent_twice(webhook):
    moved(webhook, 303)
    webhook.answer = b"<html><p>Message queued</p></html>"
    assert await send(webhook, expect="message queued") is None
    assert [bool(request.body) for request in webhook.redirected + webhook.received] == [True, False]
    webhook.answer = b"<html><p>Please log in</p></html>"
    assert "`expect`" in await send(webhook, expect="message queued")
    moved(webhook, 301)
    assert "redirect" in await send(webhook, expect="log in")


async def test_a_lost_message_is_not_sent_in_the_record_nor_in_a_drill(db, webhook):
    moved(webhook, 301)
    rig = PagingRig(db, f"people: [{{id: a, notify: ['{webhook.url}/']}}]")
    (outcome,) = await drill.run(rig.alarm_manager.roster, "a")
    assert "redirect" in outcome.error
    rig.raised()
    async with rig.delivering():
        (item, *_) = await until(lambda: [item for item in outbox.deliveries(db) if item.attempts])
    assert (item.status, "redirect" in item.detail) == ("waiting", True)


FAILED = [
    '{"status":"failed"}',
    '{"Status": "ERROR", "reason": "bad key SECRET"}',
    '{"success": false}',
    '{"ok":false}',
    '{"error": "no credit for SECRET"}',
    '{"error": {"message": "no credit"}}',
    '{"errors": [{"code": 21, "title": "bad number"}]}',
    '{"errcode": 93000, "errmsg": "invalid webhook url"}',
    '{"code": 401}',
    '{"success": true, "data": {"messages": [{"status": "queued"}, {"status": "REJECTED_NETWORK"}]}}',
    '[{"result": "failure"}]',
    '\ufeff{"status": false}',
    '"error"',
    '<?xml version="1.0"?><response><id>0</id><status>failed</status></response>',
    '<response status="error"/>',
    "<html><body>Error: no SIM</body></html>",
    "ERROR: wrong password SECRET",
    "ERR 105",
    "Wrong parameters",
    "Message not sent",
    "Sending failed.",
    "id=0&status=failed",
    "Fehler: kein Guthaben",
    "发送失败",
]
TAKEN = [
    "",
    "OK",
    "1",
    "OK: 1 sent, 0 failed",
    "Sent 1 failed 0",
    "Error: 0",
    "No error",
    "Sent without error",
    '{"result": 412}',
    "Error code: 0",
    '{"status":"queued","error":null,"errors":[],"error_code":null,"failed":0}',
    '{"errcode": 0, "errmsg": "ok"}',
    '{"error": false, "code": 200}',
    '{"error": {"code": 0, "message": "fine"}}',
    '{"error": "000", "code": 1701}',
    '{"type": "failure", "title": "CRITICAL: cooling failed", "message": "status: failed"}',
    "CRITICAL: cooling failed",
    "<response><status>ok</status><error/><errors>0</errors></response>",
    '<!DOCTYPE html><html><title>Thanks</title><script>show({error: "x"})</script></html>',
    "[" * 100_000,
]


async def test_an_answer_that_says_that_it_failed_is_not_sent_and_is_never_quoted(webhook):
    errors = {}
    for answer in FAILED + TAKEN:
        webhook.answer = answer.encode()
        errors[answer] = await send(webhook, "form://me:SECRET@{}/SECRET", sms=True)
    assert [answer for answer, error in errors.items() if error] == FAILED
    assert set(errors.values()) == {
        None,
        "the service answered with status 200, but says that sending failed",
    }


async def test_a_refusal_that_apprise_finds_in_a_200_is_not_blamed_on_the_status(webhook):
    url = "smseagle://token@{}/+491700000000"
    webhook.answer = b'{"result": {"message_id": "748", "status": "ok"}}'
    assert await send(webhook, url) is None
    webhook.answer = b'{"result": "No modem"}'
    assert await send(webhook, url) == "the service did not take it"


async def test_a_receiver_may_repeat_the_fields_that_it_was_sent(webhook):
    webhook.answer = json.dumps({"got": {"status": "failure"}}).encode()
    assert await send(webhook, "json://{}/?:type=status") is None


@pytest.mark.parametrize(
    ("expect", "good", "bad"),
    [
        ("OK", ["OK 4711", "ok"], ["", "TOKEN?", "NOT OK"]),
        (100, ["100\n4711"], ["1001", "900"]),
        ("成功", ["发送成功了"], ["余额不足"]),
        ('"status":"sent"', ['{"status": "sent"}'], ['{"status": "held"}']),
        ("success", ['{"success": true}'], ['{"success": false}']),
        (
            {"status": ["queued", "sent"]},
            ['{"sms": [{"status": "Queued"}], "error": "slow"}', "<status>sent</status>", "status=sent"],
            ["{}", '[{"status": "sent"}, {"status": "held"}]'],
        ),
        ({"done": True, "code": 0}, ['{"done": true, "code": 0}'], ['{"done": true, "code": 7}']),
    ],
)
async def test_a_channel_says_what_a_good_answer_holds(webhook, expect, good, bad):
    for answer in good + bad:
        webhook.answer = answer.encode()
        assert (await send(webhook, expect=expect) is None) == (answer in good), answer


@pytest.mark.parametrize("expect", ["''", "{}", "[a]", "{status: {a: b}}", "{status: []}"])
def test_an_expectation_that_says_nothing_is_refused(expect):
    with pytest.raises(BadInput, match="what a good answer holds"):
        parse_site(f"{HEAD}people: [{{id: a, notify: [{{url: 'json://127.0.0.1', expect: {expect}}}]}}]")


async def test_channels_that_send_at_once_and_other_requests_do_not_see_each_others_answers(webhook, second):
    moved(webhook, 302)
    errors = await asyncio.gather(*(send(hook) for hook in (webhook, second) * 5))
    assert [error is None for error in errors] == [False, True] * 5
    with requests.Session() as session:
        session.trust_env = False
        answer = await asyncio.to_thread(session.post, f"http://127.0.0.1:{webhook.port}/", "x")
    assert answer.status_code == 200
