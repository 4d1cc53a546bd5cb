import io

import pytest

from frostwall.errors import BadInput
from frostwall.site.fields import Address
from frostwall.store import journal
from frostwall.web.server import WebServer
from tests.support.web import PASSWORD

PUSH = {"readings": [{"sensor": "T1", "value": -10}]}


def test_another_address_than_loopback_is_refused_without_an_account(web):
    with pytest.raises(BadInput, match="frostwall user add"):
        WebServer(web.live, Address("0.0.0.0", 0))


@pytest.mark.parametrize("headers", [{"Host": "site.example.invalid"}, {"X-Forwarded-For": "127.0.0.2"}])
def test_without_accounts_nothing_is_served_through_a_proxy_or_another_name(web, headers):
    assert web.http.get("/api/v1/status", headers=headers).status_code == 401


def test_once_there_is_a_user_every_route_but_the_public_ones_asks_for_a_login(web):
    web.push({"T1": -3})
    api = web.api("openapi.json")["paths"]
    web.logged_in("engineer", "operator")
    for path, methods in api.items():
        for method in methods:
            filled = path.replace("{id}", "1").replace("{action}", "acknowledge")
            assert web.http.request(method, filled).status_code == 401, (method, path)
    for page in (
        "/",
        "/alarms",
        "/alarms/1",
        "/journal",
        "/deliveries",
        "/chains/A",
        "/circuits",
        "/sensors",
    ):
        assert web.http.get(page).headers["location"].startswith("/login"), page
    assert [web.http.get(path).status_code for path in ("/metrics", "/healthz")] == [401, 200]


def test_a_viewer_looks_and_an_operator_acts_under_their_own_name(web):
    web.push({"T1": -3})
    viewer, operator = web.logged_in("client", "viewer"), web.logged_in("engineer", "operator")
    answer = {"answer": "acknowledge 1", "comment": "on my way", "by": "somebody else"}
    assert viewer.get("/alarms/1").status_code == 200
    assert web.post_form("/alarms", answer, viewer).status_code == 403
    assert web.post_form("/alarms", answer, operator).status_code == 303
    newest = journal.entries(web.db)[0]
    assert (newest.event, newest.by, newest.detail) == ("acknowledged", "engineer", "on my way")


def test_a_post_needs_the_csrf_token_and_our_own_origin(web):
    web.push({"T1": -3})
    foreign = {"Origin": "http://other.example.invalid"}
    assert web.http.post("/api/v1/readings", json=PUSH, headers=foreign).status_code == 403
    operator, answer = web.logged_in("engineer", "operator"), {"answer": "acknowledge 1"}
    assert operator.post("/alarms", data=answer).status_code == 403
    assert (
        web.post_form("/alarms", answer, operator, headers={"Sec-Fetch-Site": "same-site"}).status_code == 403
    )
    assert operator.post("/api/v1/alarms/1/acknowledge").status_code == 403
    assert operator.get("/api/v1/alarms/1").json()["state"] == "unacknowledged"
    token = {"X-CSRF-Token": operator.cookies["frostwall_csrf"]}
    assert operator.post("/api/v1/alarms/1/acknowledge", headers=token).json()["state"] == "acknowledged"


def test_guessing_passwords_is_slowed_but_locks_no_other_user_out(web):
    web.logged_in("engineer", "operator")
    tries = [web.post_form("/login", {"name": "engineer", "password": "wrong"}).status_code for _ in range(6)]
    assert tries == [403] * 5 + [429]
    assert web.post_form("/login", {"name": "engineer", "password": PASSWORD}).status_code == 429
    assert web.logged_in("manager", "viewer").get("/").status_code == 200


@pytest.mark.parametrize(("wanted", "reached"), [("/alarms", "/alarms"), ("//other.example.invalid", "/")])
def test_a_login_leads_on_only_to_our_own_pages(web, wanted, reached):
    web.logged_in("engineer", "operator")
    answer = web.post_form("/login", {"name": "engineer", "password": PASSWORD, "next": wanted})
    assert answer.headers["location"] == reached
    assert "HttpOnly" in answer.headers["set-cookie"]


def test_logging_out_ends_the_login_on_the_server(web):
    http = web.logged_in("engineer", "operator")
    kept = dict(http.cookies)
    web.post_form("/logout", {}, http)
    assert web.client(cookies=kept).get("/api/v1/status").status_code == 401


def test_users_and_tokens_are_managed_beside_the_daemon_and_only_hashes_are_kept(web, frostwall, monkeypatch):
    def command(*words, typed=""):
        monkeypatch.setattr("sys.stdin", io.StringIO(typed + "\n"))
        return frostwall(*words, "--data", web.db.folder)

    assert "10 to 256" in command("user", "add", "engineer", typed="short").err
    assert command("user", "add", "engineer", "--role", "operator", typed=PASSWORD).status == 0
    assert "already" in command("token", "add", "engineer").err
    assert command("user", "list").out.split() == ["operator", "engineer"]
    web.post_form("/login", {"name": "engineer", "password": PASSWORD})
    assert web.http.get("/api/v1/status").status_code == 200
    command("user", "password", "engineer", typed="another long password")
    assert web.http.get("/api/v1/status").status_code == 401

    token = command("token", "add", "logger", "--role", "operator").out.strip()
    program = web.client(headers={"Authorization": f"Bearer {token}"})
    assert program.post("/api/v1/readings", json=PUSH).json() == {"accepted": 1}
    record = b"".join(path.read_bytes() for path in web.db.folder.glob("frostwall.sqlite*"))
    assert b"$argon2id$" in record
    assert PASSWORD.encode() not in record
    assert token.encode() not in record
    command("token", "remove", "logger")
    assert program.get("/metrics").status_code == 401
