"""Every later version must open the records of every earlier one. If this fails, write a migration."""

import gzip
import json
from pathlib import Path

import pytest

from frostwall.store import accounts, alarms, journal, outbox, phases, readings, schema, wall_states
from frostwall.store.database import Database
from tests.daemon.running import Running, SetClock
from tests.store.released.make import HISTORY, PASSWORD, SAVED, WALL, checksums

FORMATS = sorted(Path(__file__).with_name("released").glob("format-*"))


@pytest.fixture(params=FORMATS, ids=lambda folder: folder.name)
def released(request, tmp_path):
    (tmp_path / "data").mkdir()
    record = gzip.decompress((request.param / "frostwall.sqlite.gz").read_bytes())
    (tmp_path / "data/frostwall.sqlite").write_bytes(record)
    (tmp_path / "site.yaml").write_text((request.param / "site.yaml").read_text())
    return json.loads((request.param / "about.json").read_text())


def test_a_released_migration_never_changes(released):
    assert released["migrations"].items() <= checksums().items()


def test_the_present_format_has_its_record():
    assert f"format-{max(schema.migrations())}" in [folder.name for folder in FORMATS], "see released/make.py"


def test_it_opens_whole(released, tmp_path):
    with Database(tmp_path / "data") as db:
        assert schema.examine(db.path, pages=True, packs=True) == max(schema.migrations())
        for sensor in {reading.sensor for reading in HISTORY}:
            assert list(readings.between(db, sensors=[sensor])) == [r for r in HISTORY if r.sensor == sensor]
        assert wall_states.latest(db) == {"S1": WALL}
        assert phases.starts(db) == {"hold": 1_798_765_200.0}
        assert {alarm.key[1]: alarm.state for alarm in alarms.all_open(db)} == {
            "acknowledged": "acknowledged",
            "shelved": "shelved",
            "out_of_service": "out_of_service",
            "returned": "returned_unacknowledged",
            "untold": "unacknowledged",
        }
        over = alarms.latest(db, ("ground_limit", "over"))
        assert (over.state, over.raised, over.cleared) == ("normal", SAVED - 1700, SAVED - 900)
        story = [(entry.event, entry.by, entry.detail) for entry in journal.entries(db, alarm=over.id)]
        assert [event for event, *_ in story] == ["cleared", "acknowledged", "raised"]
        assert story[1] == ("acknowledged", "engineer", "on my way")
        assert {item.status for item in outbox.deliveries(db)} == {"sent", "cancelled", "waiting"}
        assert accounts.log_in(db, "engineer", PASSWORD, SAVED)


def test_a_daemon_resumes_from_it(released, tmp_path, webhook, monkeypatch, caplog):
    monkeypatch.setenv("PHONE", webhook.url)
    clock = SetClock()
    clock.offset = SAVED + 120 - clock.now()
    with Running(tmp_path, clock=clock) as daemon:
        webhook.wait_for("untold", "-2.0")  # the message that was waiting
        webhook.wait_for("pending", "-3.0")  # nine minutes of its delay had run, which only the memory knows
        assert [entry.subject for entry in daemon.journal("raised") if entry.time > SAVED] == ["pending"]
        assert [entry for entry in daemon.journal("limits_changed") if entry.time > SAVED] == []
        assert webhook.texts("-1.0") == []
        assert "untold" in daemon.get(f"/confirm/{released['link']}").text
        for page in ("/", "/alarms", "/api/v1/journal", "/api/v1/deliveries", "/api/v1/alarm-history"):
            assert (
                daemon.get(page, headers={"Authorization": f"Bearer {released['token']}"}).status_code == 200
            )
    assert "cannot be used" not in caplog.text
