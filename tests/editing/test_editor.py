"""A change is shown first, can be undone, loses nobody else's, and opens nothing of the computer."""

import codecs
import errno
import os
import re
from pathlib import Path

import pytest

from frostwall.editing import files
from frostwall.editing.words import Refused
from frostwall.notify import channels
from frostwall.site import load_site
from frostwall.site.people.oncall import Channel
from frostwall.store import site_versions
from frostwall.store.database import Database
from tests.daemon.running import Running
from tests.editing.admin import Admin, clock_at, text_of
from tests.support.servers import wait_for

SITE = """\
# Pit, as agreed on Monday
name: Pit
timezone: Europe/Berlin
record: {min_free_mb: 0}
rules: {ground_limit: {delay: 0s}}
people:
  - id: anna   # days
    name: ${ANNAS_NAME}
    notify: [${ANNAS_URL}]
sensors:
  - {id: T1, chain: A, station: 2, limit: -5}   # north
  - {id: T2, chain: A, station: 4, limit: -5}
"""


@pytest.fixture
def daemon(tmp_path, webhook, monkeypatch):
    monkeypatch.setenv("ANNAS_URL", f"{webhook.url}/top-secret")
    monkeypatch.setenv("ANNAS_NAME", "Anna Hidden")
    with Running(tmp_path, SITE, clock_at()) as running:
        yield running


@pytest.fixture
def admin(daemon):
    return Admin(daemon)


def limits(daemon):
    return [sensor.limit for sensor in load_site(daemon.site).sensors]


def test_the_alarms_that_a_draft_names_are_those_that_then_come_and_go(daemon, admin):
    admin.push(T1=-8, T2=-3)
    daemon.wait_until_standing(("ground_limit", "T2"))
    draft = admin.draft("limit?sensor=T1", limit="−9,5")
    assert re.search(r"Would come.* T1 .*−8.0 .*−9.5 .* Limits .*T1 now −5.0 °C .* −9.5 °C", text_of(draft))
    assert "Would end" not in draft.text
    assert (daemon.site.read_text(), daemon.standing()) == (SITE, {("ground_limit", "T2")})
    admin.send(draft)
    assert daemon.site.read_text() == SITE.replace("-5}   # north", "-9.5}   # north")

    for form, typed in (("limit?sensor=T2", {"limit": "-1"}), ("recalibrate?sensor=T2", {"offset": "-6"})):
        draft = admin.draft(form, **typed)
        assert re.search(r"Would end: T2 ", text_of(draft))
        assert ("an alarm comes later or never: 1" in draft.text) == ("limit" in typed)
    admin.make("limit?sensor=T2", limit="-1")
    admin.push(T1=-8, T2=-3)
    daemon.wait_until_standing(("ground_limit", "T1"))
    with Database(daemon.data) as db:
        assert (site_versions.latest(db).by, site_versions.latest(db).comment) == (
            "eva",
            "Change the limits of T2",
        )


def test_undo_gives_back_the_same_bytes_and_keeps_later_changes(daemon, admin):
    admin.make("add-sensor", id="T3", limit="-4")
    admin.send(admin.post("/settings/changes/1/undo"))
    assert daemon.site.read_text() == SITE  # though that is the beginning of the file before
    assert len(daemon.get("/api/v1/sensors").json()["items"]) == 2

    admin.make("limit?sensor=T1", limit="-6")
    admin.make("limit?sensor=T2", limit="-7")
    admin.send(admin.post("/settings/changes/3/undo"))
    assert limits(daemon) == [-5, -7]
    admin.make("limit?sensor=T2", limit="-8")
    assert "changed the same thing since (sensors › T2 › limit)" in text_of(
        admin.post("/settings/changes/4/undo")
    )


def test_two_browsers_and_an_editor_lose_nothing(daemon, admin):
    other = Admin(daemon, "ben")
    mine, theirs = admin.open("limit?sensor=T1"), other.open("limit?sensor=T1")
    other.send(other.send(theirs, limit="-6"))
    draft = admin.send(mine, tolerance="0.3")  # its form still shows the old limit
    daemon.site.write_text(daemon.site.read_text().replace("station: 4,", "station: 4.5,") + "# by hand\n")
    again = admin.send(draft)
    assert "Yours is not made yet" in again.text
    admin.send(again)
    expected = SITE.replace("-5}   #", "-6, tolerance: 0.3}   #").replace("station: 4,", "station: 4.5,")
    assert daemon.site.read_text() == expected + "# by hand\n"
    assert "Done:" in text_of(admin.send(again))  # pressed twice
    assert "has been made" in text_of(admin.http.get(again.url))

    clash = admin.send(mine, limit="-7")
    assert ("Someone has just changed this to “-6”" in text_of(clash), limits(daemon)) == (True, [-6, -5])
    admin.send(admin.send(clash))
    assert (limits(daemon), load_site(daemon.site).sensors[0].tolerance) == ([-7, -5], 0.3)

    daemon.site.write_text(expected + "# an editor that had the file open\n")
    assert "saved elsewhere without this change: Change the limits of T1" in text_of(
        admin.http.get("/settings")
    )
    admin.send(admin.post("/settings/changes/3/repeat"))
    assert (limits(daemon), daemon.site.read_text().endswith("open\n")) == ([-7, -5], True)


def test_a_read_only_or_broken_file_is_said_to_be_so(daemon, admin):
    draft = admin.draft("limit?sensor=T1", limit="-6")
    daemon.site.chmod(0o444)
    for page in (admin.send(draft), admin.http.get("/settings"), admin.http.get("/settings/forms/add-chain")):
        assert "The site file is read-only" in text_of(page)
    daemon.site.chmod(0o644)
    assert "Done:" in admin.send(draft).text

    whole = daemon.site.read_text()
    daemon.site.write_text(cut := whole[: whole.index("  - {id: T2")])
    assert "may be cut short" in text_of(admin.http.get("/settings/forms/limit?sensor=T1"))
    wait_for(lambda: ("site_file", "site.yaml") in daemon.standing())
    admin.post("/settings/restore")
    assert daemon.site.read_text() == whole
    assert [kept.read_text() for kept in daemon.site.parent.glob("site.yaml.refused-*")] == [cut]
    wait_for(lambda: ("site_file", "site.yaml") not in daemon.standing())


def test_no_form_shows_or_reaches_a_secret_or_a_file(daemon, admin, webhook, tmp_path):
    for text in ("${ANNAS_URL}", "$\u200b{ANNAS_URL}", "$\ue000ANNAS_URL\ue001"):
        page = admin.send(admin.open("correct-position?sensor=T1"), where=text)
        assert "top-secret" not in page.text
        assert "cannot name a secret" in page.text or "$ANNAS_URL" in page.text
    assert "name a secret" in admin.refusal("add-channel?person=anna", url=webhook.url + "/${ANNAS_NAME}")
    for url in (
        f"slack://a/b/c?Template={daemon.site}",
        f"mailto://a:b@127.0.0.1?pgpprv={daemon.site}",
        "syslog://",
    ):
        assert "name a file" in admin.refusal("add-channel?person=anna", url=url)
    assert "Write a number" in admin.refusal("limit?sensor=T1", limit="{file: site.yaml}")

    pages = [admin.open("person?person=anna"), admin.open("channel?person=anna&number=1")]
    pages += admin.draft("channel?person=anna&number=1", severity="critical"), admin.http.get("/settings")
    assert [page.url for page in pages if "top-secret" in page.text or "Hidden" in page.text] == []
    admin.make("person?person=anna", phone="+49 170 1234567")
    admin.make("channel?person=anna&number=1", severity="critical")
    assert (
        'name: ${ANNAS_NAME}\n    notify: [{url: "${ANNAS_URL}", severity: critical}]'
        in daemon.site.read_text()
    )
    assert not any(b"top-secret" in kept.read_bytes() for kept in (daemon.data / "site-changes").iterdir())


def test_each_option_by_which_apprise_reads_a_file_is_known():
    """A later Apprise may bring more."""
    import apprise.plugins

    folder = Path(apprise.plugins.__file__).parent
    sources = {str(file.relative_to(folder)): file.read_text() for file in folder.rglob("*.py")}
    reading = r"self\.\w+ = (?:AppriseAttachment|_p(?:gp|em)\.\w+Controller)\("
    urls = {
        "discord.py": f"discord://{'1' * 24}/{'a' * 64}?template=x",
        "email/base.py": "mailto://a:b@example.invalid?pgppub=x",
        "fcm/__init__.py": "fcm://project/device?keyfile=x",
        "slack.py": "slack://a/b/c?template=x",
        "telegram.py": "tgram://123456789:abcdefg/1?template=x",
        "vapid/__init__.py": "vapid://a@example.invalid?subfile=x",
        "workflows.py": "workflow://example.invalid/a/b?template=x",
    }
    assert {name for name, source in sources.items() if re.search(reading, source)} <= urls.keys()
    assert [url for url in urls.values() if not channels.uses_this_computer(Channel(url=url))] == []
    assert not channels.uses_this_computer(Channel(url="mailtos://a:b@example.invalid?to=c@example.invalid"))


def test_the_file_keeps_its_encoding_rights_and_link(tmp_path):
    real, link = tmp_path / "real.yaml", tmp_path / "site.yaml"
    real.write_bytes(before := codecs.BOM_UTF16_LE + "name: Süd\r\n".encode("utf-16-le"))
    real.chmod(0o640)
    link.symlink_to(real)
    assert not files.replace(link, b"something else", "name: Ost\n")
    assert files.replace(link, before, "name: 深井\n")
    assert real.read_bytes() == codecs.BOM_UTF16_LE + "name: 深井\r\n".encode("utf-16-le")
    assert (link.is_symlink(), real.stat().st_mode & 0o777, len(list(tmp_path.iterdir()))) == (True, 0o640, 2)


@pytest.mark.parametrize(
    ("address", "before", "after"),
    [
        ("ntfys://topic", 0o644, 0o600),
        ("ntfys://topic", 0o664, 0o660),
        ("ntfys://topic", 0o660, 0o660),
        ("ntfys://topic", 0o640, 0o640),
        ("${URL}", 0o644, 0o644),
    ],
)
def test_a_file_that_gets_a_secret_is_closed_to_other_users(tmp_path, address, before, after):
    site = tmp_path / "site.yaml"
    site.write_bytes(b"name: Pit\n")
    site.chmod(before)
    assert files.replace(site, b"name: Pit\n", f"name: Pit\npeople: [{{id: a, notify: [{address}]}}]\n")
    assert site.stat().st_mode & 0o777 == after


def test_a_write_that_fails_half_way_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        assert site.read_text() == SITE  # as a crash at this moment would leave it
        raise OSError(errno.ENOSPC, "No space left on device")

    (site := tmp_path / "site.yaml").write_text(SITE)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(Refused, match=r"Nothing was changed.*No space left"):
        files.replace(site, SITE.encode(), "name: Other\n")
    assert (site.read_text(), list(tmp_path.iterdir())) == (SITE, [site])
