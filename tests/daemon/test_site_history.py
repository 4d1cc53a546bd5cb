"""The running daemon keeps the site's versions, and follows what a command does to the record."""

import time
from datetime import UTC, datetime

from frostwall.store import readings, site_versions
from frostwall.store.database import Database
from tests.daemon.running import Running
from tests.support.servers import wait_for

SITE = "name: Pit\nrules: {ground_limit: {delay: 0s}}\nsensors: [{id: T1, limit: -5, x: 1, y: 1}]\n"


def iso(seconds):
    return datetime.fromtimestamp(seconds, UTC).isoformat()


def push(daemon, value, at):
    body = {"readings": [{"sensor": "T1", "value": value, "time": iso(at)}]}
    daemon.post("/api/v1/readings", json=body).raise_for_status()


def shown(daemon):
    return daemon.get("/api/v1/sensors/T1").json()["value"]


def test_edits_withdrawals_and_a_late_calibration_reach_the_running_daemon(tmp_path, frostwall):
    now = int(time.time())
    with Running(tmp_path, SITE) as daemon, Database(daemon.data) as db:
        for ago, value in ((300, -10), (200, -10), (100, 13.2)):
            push(daemon, value, now - ago)
        wait_for(lambda: ("ground_limit", "T1") in daemon.standing(), "the alarm")
        span = ("--from", iso(now - 150), "--to", iso(now))
        frostwall("withdraw", daemon.site, "T1", *span, "--reason", "typo", "--data", daemon.data)
        wait_for(lambda: shown(daemon) == -10, "the reading before")
        push(daemon, 13.2, now - 100)  # as from a file that is read again

        change = f"sensor_changes: [{{sensor: T1, from: '{iso(now - 250)}', calibration: {{offset: 0.5}}}}]\n"
        daemon.site.write_text(SITE.replace("x: 1", "x: 2") + change)
        wait_for(lambda: shown(daemon) == -9.5, "the corrected reading")
        assert ("ground_limit", "T1") in daemon.standing()
        push(daemon, -10, now)
        daemon.wait_until_standing(("nobody_on_call", "site"))
        assert [reading[2:] for reading in readings.between(db)] == [
            (-10, "good"),
            (-9.5, "good"),
            (13.7, "withdrawn"),
            (-9.5, "good"),
        ]
        assert site_versions.latest(db).number == 2
        (entry,) = daemon.journal("site_changed")
        assert entry.detail.startswith("sensors T1 x: 1 → 2; T1 from 20")
        assert entry.detail.endswith(": calibration: {offset: 0.5}")
