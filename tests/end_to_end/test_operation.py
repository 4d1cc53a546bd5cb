"""The daemon in daily use: reloading, stopping, and the ways in which a start is refused."""

import json
import signal
import socket
import time
from datetime import UTC, datetime
from itertools import pairwise

import pytest

from tests.support.daemon import Daemon
from tests.support.modbus import ModbusServer
from tests.support.servers import wait_for

SITE = """
name: Pit
sensors:
  - {{id: T1, limit: -5}}
  - {{id: T2, limit: -5}}
modbus:
  - id: plc
    tcp: {plc}
    every: 0.2s
    timeout: 5s
    devices:
      - {{unit: 1, read: [{{table: holding, address: 0, type: int16, scale: 0.1, sensors: [T1]}}]}}
people:
  - {{id: engineer, notify: ["{hook}"]}}
rules:
  ground_limit: {{delay: 0s}}
"""


@pytest.fixture
def plc():
    with ModbusServer() as server:
        server.set(0, [-80])
        yield server


@pytest.fixture
def site(plc, webhook):
    return SITE.format(plc=plc.address, hook=webhook.url)


def journal(daemon, event):
    return [e for e in json.loads(daemon.beside("alarms", "--journal", "--json")) if e["event"] == event]


def test_a_changed_limit_is_judged_and_journalled_and_a_wrong_file_changes_nothing(
    tmp_path, site, plc, webhook
):
    with Daemon(tmp_path, site) as daemon:
        daemon.site.write_text(site.replace("T1, limit: -5", "T1, limit: -10"))
        assert "-10" in webhook.wait_for("T1", "-8.0")
        (change,) = wait_for(lambda: journal(daemon, "limits_changed"))
        assert change["subject"] == "T1"
        assert "limit -5 °C → tolerance 0.5 K, limit -10 °C" in change["detail"]

        daemon.site.write_text(site.replace("T1, limit", "T1, limt"))
        daemon.process.send_signal(signal.SIGHUP)
        assert "site.yaml:4" in webhook.wait_for("limt")
        plc.set(0, [-120])
        webhook.wait_for("ALL CLEAR", "T1")
        assert daemon.get("/healthz").status_code == 200
        assert "recovered" not in daemon.log.read_text(), "polling was interrupted"
        daemon.site.write_text(site)
        times = [row["time"] for row in daemon.exported()]
        assert all(earlier < later for earlier, later in pairwise(times))


def test_a_fresh_reading_imported_beside_the_daemon_is_judged_and_an_old_one_is_not(tmp_path, site, webhook):
    def import_at(seconds_ago, value):
        stamp = datetime.fromtimestamp(int(time.time()) - seconds_ago, UTC).isoformat()
        (tmp_path / "logger.csv").write_text(f"time,T2\n{stamp},{value}\n")
        daemon.beside("import", tmp_path / "logger.csv")

    with Daemon(tmp_path, site) as daemon:
        import_at(12 * 3600, -1.5)
        import_at(5, -2.5)
        webhook.wait_for("T2", "-2.5")
        assert webhook.texts("-1.5") == []


def test_a_second_daemon_is_refused_and_the_first_stops_cleanly_under_systemd(tmp_path, site, frostwall):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        name = f"frostwall-test-{time.time_ns()}"
        manager.bind(f"\0{name}")
        manager.settimeout(60)
        env = {"NOTIFY_SOCKET": f"@{name}", "WATCHDOG_USEC": "4000000"}
        with Daemon(tmp_path, site, env) as daemon:
            assert {manager.recv(99), manager.recv(99)} == {b"READY=1", b"WATCHDOG=1"}

            second = frostwall("run", daemon.site, "--data", daemon.data, "--listen", "127.0.0.1:0")
            assert (second.status, str(daemon.process.pid) in second.err) == (2, True)
            taken = frostwall(
                "run", daemon.site, "--data", tmp_path / "b", "--listen", f"127.0.0.1:{daemon.port}"
            )
            assert (taken.status, "cannot listen" in taken.err) == (2, True)

            assert daemon.stop() == 0
    assert len(journal(daemon, "stopped")) == 1
    assert "Traceback" not in daemon.log.read_text()
