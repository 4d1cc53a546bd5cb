"""Every later version must open the records of every earlier one. If this fails, write a migration."""

import gzip
import json
from pathlib import Path

import pytest

from frostwall.limits import Limits
from frostwall.site import load_site, parse_site
from frostwall.store import (
    accounts,
    alarms,
    amendments,
    calibrations,
    hand_readings,
    journal,
    outbox,
    past_limits,
    phases,
    readings,
    schema,
    site_notes,
    site_versions,
    wall_states,
    withdrawals,
)
from frostwall.store.database import Database
from tests.daemon.running import Running, SetClock
from tests.store.released.make import CALCULATION, HISTORY, NOTE, PASSWORD, SAVED, WALL, checksums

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


def test_its_past_is_kept(released, tmp_path):
    present = Limits(load_site(tmp_path / "site.yaml", secrets=False))
    with Database(tmp_path / "data") as db:
        then = past_limits.at(db, present, SAVED - 8000)
        if "6" not in released["migrations"]:
            assert then is present
            return
        assert (then.calculation, then.at("amended", SAVED - 8000).alarm) == (CALCULATION, -4)
        assert site_versions.latest(db).by == "manager"
        assert [reading[2:] for reading in readings.between(db, sensors=["amended"])] == [
            (-10 if n < 30 else -9.5, "withdrawn" if 5 <= n < 15 else "good") for n in range(40)
        ]
        assert len(calibrations.former_values(db, amendments.get(db, 1))) == 10
        assert [each.count for each in withdrawals.standing(db)] == [10]
        assert (site_notes.between(db), len(hand_readings.between(db))) == ([NOTE], 1)


def test_its_readings_can_be_withdrawn_and_recalibrated(released, tmp_path):
    """The sensor's entry is taken as the calibration that its stored readings got."""
    change = "sensor_changes: [{sensor: tenths, from: 2027-01-01, calibration: {offset: 3}}]"
    site = parse_site(f"name: Released\nsensors: [{{id: tenths, calibration: {{offset: 1}}}}]\n{change}")
    with Database(tmp_path / "data") as db:
        withdrawals.withdraw(db, site, "tenths", SAVED - 9000, SAVED - 8990, SAVED, "engineer", "wrong")
        calibrations.follow(db, site, SAVED)
        first, second = (
            reading[2:] for reading in readings.between(db, end=SAVED - 8980, sensors=["tenths"])
        )
    added = 3 if "6" in released["migrations"] else 2  # format 6 knows that they got none
    assert (first, second) == ((-20 + added, "withdrawn"), (pytest.approx(-19.9 + added), "good"))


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
