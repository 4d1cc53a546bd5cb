"""The manual's recipes as they are written, with only their hosts changed to servers on loopback."""

import json
import re
import ssl
import subprocess

import httpx
import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from frostwall.store import outbox
from tests.support import servers
from tests.support.paging import PagingRig, until
from tests.test_manual import ROOT

SECRETS = {"NTFY_PASSWORD": "one", "HOOK_KEY": "two", "MAIL_PASSWORD": "three", "SMS_TOKEN": "four"}


@pytest.fixture
def send(db, monkeypatch):
    for name, value in SECRETS.items():
        monkeypatch.setenv(name, value)

    async def send(heading, *changes):
        text = re.search(rf"## {heading}\n\n```yaml\n(.*?)```", (ROOT / "docs/phones.md").read_text(), re.S)[
            1
        ]
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        rig = PagingRig(db, text)
        assert all("127.0.0.1" in channel.url.get_secret_value() for channel in rig.site.people[0].notify)
        rig.raised()
        async with rig.delivering():
            (item,) = await until(lambda: [each for each in outbox.deliveries(db) if each.attempts])
        assert item.status == "sent", item.detail

    return send


async def test_ntfy(send, tmp_path):
    with servers.ntfy(tmp_path) as server:
        await send("ntfy", ("ntfys://", "ntfy://"), ("ntfy.example.org", f"127.0.0.1:{server.port}"))
        async with httpx.AsyncClient(trust_env=False) as http:
            arrived = (await http.get(f"http://127.0.0.1:{server.port}/shaft3/json?poll=1")).json()
    assert (arrived["priority"], arrived["title"][:12]) == (5, "CRITICAL: T1")
    assert arrived["actions"][0]["url"].startswith("https://shaft3.example.org/confirm/")


async def test_a_webhook(send, webhook):
    webhook.answer = b'{"status": "ok"}'
    await send("A webhook", ("https://hooks.example.org", f"http://127.0.0.1:{webhook.port}"))
    (request,) = webhook.received
    assert (request.path, json.loads(request.body)["type"]) == ("/two", "failure")


@pytest.fixture
def certificate(tmp_path, monkeypatch):
    files = tmp_path / "cert.pem", tmp_path / "key.pem"
    make = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=mail"
    make += " -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(
        [servers.program("openssl"), *make.split(), "-out", files[0], "-keyout", files[1]], check=True
    )
    monkeypatch.setenv("SSL_CERT_FILE", str(files[0]))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(*files)
    return context


async def test_mail(send, certificate):
    mails = []

    class Inbox:
        async def handle_DATA(self, server, session, envelope):
            mails.append(envelope)
            return "250 OK"

    def log_in(server, session, envelope, mechanism, given):
        return AuthResult(success=(given.login, given.password) == (b"frostwall", b"three"))

    rules = {
        "tls_context": certificate,
        "require_starttls": True,
        "auth_required": True,
        "authenticator": log_in,
    }
    server = Controller(Inbox(), hostname="127.0.0.1", port=servers.free_port(), ready_timeout=60, **rules)
    server.start()
    try:
        await send("Mail", ("smtp.example.org", f"127.0.0.1:{server.port}"))
    finally:
        server.stop()
    assert (mails[0].mail_from, mails[0].rcpt_tos) == ("frostwall@example.org", ["engineer@example.org"])
    assert b"Subject: CRITICAL: T1" in mails[0].content


async def test_sms(send, webhook):
    webhook.answer = b'{"result": {"message_id": "748", "status": "ok"}}'
    webhook.answers = {"/api/v2/calls/ring": b'[{"status": "queued", "message": "OK", "id": 1}]'}
    await send("SMS", ("192.168.1.20", f"127.0.0.1:{webhook.port}"))
    sms, call = (json.loads(request.body) for request in webhook.received)
    assert [sms["params"][name] for name in ("to", "highpriority", "unicode")] == ["+491700000000", 1, 1]
    assert sms["params"]["message"].startswith("CRITICAL: T1")
    assert call == {"to": ["+491700000000"], "duration": 30}
    assert webhook.received[1].headers["access-token"] == "four"
