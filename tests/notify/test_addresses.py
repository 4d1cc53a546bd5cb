import pytest
from aiosmtpd.controller import Controller

from frostwall.errors import BadInput
from frostwall.notify import channels
from frostwall.notify.message import Message
from frostwall.site import parse_site
from frostwall.site.people.oncall import Channel
from tests.support.servers import free_port
from tests.support.webhook import Webhook


def site(person, more=""):
    return parse_site(f"name: Shaft\npeople: [{{id: engineer, {person}}}]\n{more}")


@pytest.mark.parametrize(
    ("written", "link"),
    [
        ("+49 (0)170 123-4567", "tel:+491701234567"),
        ("0170/1234567", "tel:01701234567"),
        ("\u202a＋86 138 0013 8000\u202c", "tel:+8613800138000"),
        ("(212) 555-0100", "tel:2125550100"),
    ],
)
def test_a_phone_number_can_be_dialled(written, link):
    assert site(f"phone: {written}, notify: json://localhost").people[0].phone_link == link


async def test_a_plain_webhook_gets_its_path_and_query_as_written():
    path = "/hooks/a:b/?sig=a%2Bb%3D&format=x&verify=no&k=1&k=2"
    with Webhook() as hook:
        channel = Channel(url=f"http://me:pw@127.0.0.1:{hook.port}{path}")
        assert await channels.send(channel, Message("Title", "T1 is warm", None, "en")) is None
    [request] = hook.received
    assert (request.path, request.headers["Authorization"]) == (path, "Basic bWU6cHc=")
    assert "T1 is warm" in request.text


@pytest.mark.parametrize(
    ("url", "service"),
    [
        ("https://example.org/hook", "JSON"),
        ("https://ntfy.sh/topic", "ntfy"),
        ("https://ntfy.example.org/topic", "ntfy"),
        ("https://hooks.slack.com/services/T0000000/B0000000/XXXXXXXXXXXXXXXX", "Slack"),
    ],
)
def test_a_web_address_finds_its_service(url, service):
    assert channels.service_name(Channel(url=url)) == service


def test_a_mail_address_is_answered_with_a_line_that_makes_it_work(monkeypatch):
    monkeypatch.setenv("MAIL_PASSWORD", "SECRET")
    person = "notify: [on+call@example.com]"
    [answer] = channels.problems(site(person))
    mended = site(person, answer[answer.index("mail: ") :] + "\nreport: {send: office@example.com}")
    assert channels.problems(mended) == []
    service = channels._service(mended.people[0].notify[0])
    assert (service.smtp_host, [to for _, to in service.targets]) == (
        "smtp.example.org",
        ["on+call@example.com"],
    )
    assert mended.report.send[0].url.get_secret_value().endswith("&to=office@example.com")


def test_no_answer_quotes_what_was_written():
    answers = channels.problems(site("notify: [SECRET@example.org, '+49 171 7654321', 'https://a b/SECRET']"))
    assert ["`phone`" in answer for answer in answers] == [False, True, False]
    for person, more in (("phone: SECRET1x", ""), ("name: a", "mail: mailtos://a:SECRET@b.org/boss@b.org")):
        with pytest.raises(BadInput) as refusal:
            site(f"{person}, notify: json://localhost", more)
        answers.append(str(refusal.value))
    assert not [answer for answer in answers if "SECRET" in answer or "7654321" in answer]


async def test_a_plain_mail_address_is_reached_through_the_sites_server():
    class Mailbox:
        async def handle_DATA(self, _server, _session, envelope):
            letters.append(envelope)
            return "250 OK"

    letters, port = [], free_port()
    mail = f"mail: mailto://127.0.0.1:{port}?from=site@example.org"
    [channel] = site("notify: on+call@example.com", mail).people[0].notify
    server = Controller(Mailbox(), "127.0.0.1", port, server_hostname="localhost", ready_timeout=60)
    server.start()
    try:
        assert await channels.send(channel, Message("T1 is warm", "Look", None, "en")) is None
    finally:
        server.stop()
    assert [(m.rcpt_tos, b"T1 is warm" in m.content) for m in letters] == [(["on+call@example.com"], True)]


def test_many_mail_addresses_without_a_server_get_one_answer():
    [answer] = channels.problems(site("notify: [a@example.org, b@example.org, c@example.org]"))
    assert answer.startswith("channel 1 of engineer, channel 2 of engineer, channel 3 of engineer: a mail")
