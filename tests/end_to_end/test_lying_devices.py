"""A real daemon and broker, with devices that lie about the time or are dead."""

import json
import subprocess
import time

import httpx
import pytest

from frostwall.store import notes
from frostwall.store.database import Database
from tests.support.daemon import Daemon
from tests.support.servers import mosquitto, wait_for

SITE = """
name: Test
sensors: [{{id: T1, limit: -5}}]
mqtt: [{{id: gateway, broker: '127.0.0.1:{port}', read: [{{topic: t, sensor: T1, value: v, time: time}}]}}]
people: [{{id: engineer, notify: ['json://127.0.0.1:{hook}']}}]
rules: {{ground_limit: {{delay: 0s}}, sensor_fault: {{delay: 0s}}}}
"""


@pytest.fixture
def site(tmp_path, webhook):
    with (
        mosquitto(tmp_path) as broker,
        Daemon(tmp_path, SITE.format(port=broker.port, hook=webhook.port)) as daemon,
    ):

        def publish(value, offset=0):
            message = json.dumps({"time": time.time() + offset} | ({} if value is None else {"v": value}))
            where = ["-h", "127.0.0.1", "-p", str(broker.port), "-t", "t"]
            subprocess.run(["mosquitto_pub", *where, "-q", "1", "-m", message], check=True)

        daemon.publish = publish
        yield daemon


def standing(daemon):
    alarms = daemon.get("/api/v1/status").json()["alarms"]
    return {alarm["rule"] for alarm in alarms if alarm["state"] != "returned_unacknowledged"}


def test_a_breach_behind_a_clock_that_went_back_is_called(site, webhook):
    site.publish(-12)
    for _ in range(60):
        site.publish(-2, -600)
        time.sleep(1)
        if "ground_limit" in standing(site):
            break
    assert site.get("/api/v1/status").json()["verdict"] == "act_now"
    webhook.wait_for("CRITICAL", "T1 is at -2.0")


def test_neither_a_hand_reading_nor_an_import_clears_the_fault_of_a_device(site, tmp_path):
    site.publish(-999)
    wait_for(lambda: "sensor_fault" in standing(site), "the fault")
    pushed = {"readings": [{"sensor": "T1", "value": -11}]}
    httpx.post(f"{site.url}/api/v1/readings", json=pushed, trust_env=False).raise_for_status()
    time.sleep(1.1)
    file = tmp_path / "round.csv"
    file.write_text(f"time,T1\n{time.strftime('%Y-%m-%dT%H:%M:%SZ', time.gmtime())},-3\n")
    site.beside("import", file)
    wait_for(lambda: "ground_limit" in standing(site), "the imported breach")
    assert "sensor_fault" in standing(site)
    site.publish(-12)
    wait_for(lambda: not standing(site), "the all-clears")


def test_a_key_that_vanishes_over_a_restart_is_called_without_waiting_for_silence(site, webhook):
    site.publish(-12)
    with Database(site.data) as db:
        wait_for(lambda: notes.get(db, "mqtt keys/gateway"), "the keys on record")
    site.stop()
    site.start()
    for _ in range(3):
        site.publish(None)
    webhook.wait_for("`v` no longer comes")
    assert site.get("/api/v1/status").json()["verdict"] == "cannot_tell"
