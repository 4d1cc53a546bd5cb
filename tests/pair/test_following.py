"""Who may follow, and what the standby makes of the first's site. Both daemons run in the test's process."""

import os
import time

import pytest

from frostwall.daemon import site_watch
from frostwall.daemon.followed_site import FollowedSite
from frostwall.errors import BadInput
from frostwall.pair import exchange, progress, setup
from frostwall.pair.connection import Connection
from frostwall.pair.messages import PATH, SiteFiles
from frostwall.site.loading.redaction import redacted
from frostwall.store import accounts, alarms, outbox
from frostwall.store.accounts import Account, Role
from frostwall.store.database import Database
from tests.daemon.running import Running, SetClock
from tests.support.servers import wait_for

SITE = """
name: Pit
rules: {{first_down: {{delay: 5s}}, standby_unready: {{delay: 0s}}, standby_lost: {{delay: 0s}}}}
sensors: [{{id: T1, limit: -5}}]
people:
  - {{id: engineer, notify: ["{hook}/engineer"]}}
record: {{min_free_mb: 0}}
"""
UNREADY = "standby_unready", "standby"


@pytest.fixture(autouse=True)
def _own_environment(monkeypatch):
    monkeypatch.setattr(os, "environ", os.environ.copy())
    monkeypatch.setattr(site_watch, "LOOK_EVERY", 0.05)


@pytest.fixture
def first(tmp_path, webhook):
    (tmp_path / "first").mkdir()
    with Running(tmp_path / "first", SITE.format(hook=webhook.url)) as running:
        yield running


def token(first, name, role=Role.OPERATOR):
    with Database(first.data) as db:
        return accounts.add_token(db, Account(name, role), time.time(), "test")


def standby(first, folder, **options):
    os.environ["FROSTWALL_STANDBY_TOKEN"] = token(first, "cabin")
    (folder / "second").mkdir()
    address = f"http://127.0.0.1:{first.port}"
    return Running(folder / "second", first.site.read_text(), standby_for=address, **options)


def reported(first):
    with Database(first.data) as db:
        alarm = alarms.latest(db, UNREADY)
    return alarm.condition.facts["detail"] if alarm and alarm.standing else ""


def test_only_one_operators_token_may_follow_and_the_journal_says_which(first, tmp_path):
    with Database(tmp_path / "second") as db:
        progress.take_role(db, second=True)
        request = exchange.ask(db, [], time.time())

    def follow(secret, **changed):
        headers = {"Authorization": f"Bearer {secret}"} if secret else {}
        return first.post(PATH, content=request.model_copy(update=changed).model_dump_json(), headers=headers)

    cabin, script = token(first, "cabin"), token(first, "script")
    refused = [None, "fw_wrong", token(first, "display", Role.VIEWER)]
    assert [follow(secret).status_code for secret in refused] == [403, 401, 403]
    assert "same on both" in follow(cabin, versions=(0, 5)).text
    assert follow(cabin).status_code == 200
    assert follow(script).json() == {"detail": "only the token 'cabin' may follow this site"}
    assert follow(cabin, identity="another").status_code == 403
    assert first.post(PATH, content="[]", headers={"Authorization": f"Bearer {cabin}"}).status_code == 400
    assert [(entry.by, entry.detail) for entry in first.journal("standby_joined")] == [("cabin", "127.0.0.1")]
    token(first, "standby")
    assert follow(cabin).json() == {"detail": "only the token 'standby' may follow this site"}


def test_the_first_reports_a_missing_secret_and_a_wrong_clock_and_a_removed_token_retires(
    first, tmp_path, webhook
):
    clock = SetClock()
    with standby(first, tmp_path, clock=clock) as second:
        text = first.site.read_text()
        first.site.write_text(text.replace("limit: -5}", "limit: -5}, {id: T2, limit: -7}"))
        wait_for(lambda: second.get("/api/v1/sensors/T2").status_code == 200, "the standby to have T2")

        foreman = f'people:\n  - {{id: foreman, notify: ["{webhook.url}/foreman"]}}'
        first.site.write_text(text.replace("people:", foreman))
        wait_for(lambda: "people foreman notify" in reported(first), "the missing secret to be reported")
        webhook.wait_for("WARNING", "not ready")
        second.site.write_text(first.site.read_text())
        wait_for(lambda: not reported(first), "the standby to be ready")

        clock.offset = 3600
        wait_for(lambda: "3600 s ahead" in reported(first), "the clock to be reported")
        assert second.post(
            "/api/v1/notes", json={"text": "By the first's clock", "by": "engineer"}
        ).is_success
        (note,) = wait_for(lambda: first.journal("note"), "the note")
        assert note.time < time.time() + 60

        with Database(first.data) as db:
            keys = outbox.link_key(db), outbox.partner_key(db)
            accounts.remove(db, "token", "cabin", time.time(), "test")
        webhook.wait_for("WARNING", "wrong or has been removed")
        assert len(first.journal("standby_retired")) == 1
        assert not {UNREADY, ("standby_lost", "standby")} & first.standing()
        assert second.journal("took_over") == []
        with Database(first.data) as db:
            assert all(keys)
            assert not {outbox.link_key(db), outbox.partner_key(db)} & {*keys}


def follow(folder, own, firsts, files=None):
    """The standby's site, once the first's has come without its secrets."""
    (folder / "data").mkdir(exist_ok=True)
    if own:
        (folder / "site.yaml").write_text(own)
    text = redacted(firsts, lambda secret: secret.encode().hex()[-12:])
    setup.keep_files(folder / "data", SiteFiles(text=text, files=files or {}))
    site_file = FollowedSite(folder / "site.yaml", folder / "data")
    site_file.reload()
    return site_file


def test_the_site_is_the_firsts_with_the_standbys_own_secrets_and_address(tmp_path):
    os.environ["KEY"] = "of-the-standby"
    own = """
name: Old name
public_url: https://standby.example.org
sensors: [{id: T1}]
people: [{id: manager, notify: ["json://127.0.0.1/m"]}, {id: engineer, notify: ["json://127.0.0.1/${KEY}?a=b,c"]}]
"""
    firsts = """
name: Pit
public_url: https://first.example.org
sensors: [{table: tables/sensors.csv}]
people:
  - {id: engineer, notify: [{url: "json://127.0.0.1/first", severity: warning}]}
rotations: [{id: duty, calendar: duty.ics}]
"""
    files = {"tables/sensors.csv": b"Sensor,Limit\nT7,-6\n", "duty.ics": b"BEGIN:VCALENDAR\nEND:VCALENDAR\n"}
    site = follow(tmp_path, own, firsts, files).site
    assert (site.name, site.sensors[0].limit, site.public_url) == ("Pit", -6, "https://standby.example.org")
    (channel,) = site.people[0].notify
    assert (channel.url.get_secret_value(), channel.severity) == (
        "json://127.0.0.1/of-the-standby?a=b,c",
        "warning",
    )
    assert site.rotations[0].calendar.read_bytes() == files["duty.ics"]

    assert (
        FollowedSite(tmp_path / "site.yaml", tmp_path, "https://standby.example.org").site.public_url is None
    )
    refusal = follow(tmp_path, own, firsts + 'heartbeat: {url: "${NOT_ON_THE_STANDBY}"}\n', files).refusal
    assert "NOT_ON_THE_STANDBY is not set" in refusal


@pytest.mark.parametrize("standby_ahead", [False, True])
def test_a_secret_that_has_changed_on_the_first_alone_is_noticed(tmp_path, standby_ahead):
    old, new = (
        SITE.format(hook=f"json://127.0.0.1/{topic}").replace("/engineer", "") for topic in ("old", "new")
    )
    assert follow(tmp_path, old, old).outdated == []
    if standby_ahead:
        assert follow(tmp_path, new, old).outdated == []
    else:
        for _ in ("noticed", "after a restart"):
            assert follow(tmp_path, None, new).outdated == ["people engineer notify"]
    assert follow(tmp_path, new, new).outdated == []


@pytest.mark.parametrize(
    ("url", "secret", "said"),
    [
        ("127.0.0.1:8080", "fw_a", "takes the address"),
        ("http://user:word@127.0.0.1", "fw_a", "takes the address"),
        ("http://127.0.0.1:port", "fw_a", "takes the address"),
        ("http://127.0.0.1:8080", " ", "needs a token in FROSTWALL_STANDBY_TOKEN"),
        ("http://127.0.0.1:8080", "fw_a\nb", "something other than a token"),
    ],
)
def test_a_standby_without_an_address_or_a_token_does_not_start(url, secret, said):
    os.environ["FROSTWALL_STANDBY_TOKEN"] = secret
    with pytest.raises(BadInput, match=said):
        Connection(url)
