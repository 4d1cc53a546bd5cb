"""The main job: a real Modbus server and a real broker in, a message out, and a kill -9 in between."""

import json
import re
import time
from datetime import UTC, datetime, timedelta

import pytest
from paho.mqtt import publish

from tests.support.daemon import Daemon
from tests.support.modbus import ModbusServer
from tests.support.servers import mosquitto, wait_for

# On day 60 an independent fine-mesh solution of this ring expects -22.49 °C at T1.3, with this limit.
LIMIT = -11.1

SITE = """
name: Ring
timezone: Europe/Berlin
freeze_start: {start}
soils:
  sand:
    conductivity: {{frozen: 3.2, unfrozen: 2.0}}
    heat_capacity: {{frozen: 2.0, unfrozen: 2.9}}
    latent_heat: 120
pipes:
  - ring: {{centre: [0, 0], radius: 4.5, count: 36}}
    radius: 0.045
sections:
  - id: S1
    soil: sand
    ground_temperature: 12
    domain: {{x: [-15, 15], y: [-15, 15]}}
    wall: ring
    requirement: {{edge: -2, thickness: 2.5, mean_temperature: -8}}
phases:
  - {{id: freeze-up, day: 0, coolant: -35}}
  - {{id: hold, day: 40, started: "{hold}", coolant: -30, bearing: true}}
end_day: 90
sensors:
  - {{id: T1.3, chain: T1, x: 3.9848, y: 0.3486}}
  - {{id: T1.5, chain: T1, x: 4.9810, y: 0.4358}}
modbus:
  - id: plc
    tcp: {plc}
    every: 0.2s
    timeout: 5s
    devices:
      - unit: 1
        read:
          - {{table: holding, address: 0, type: int16, scale: 0.1, sensors: [T1.3]}}
mqtt:
  - id: gateway
    broker: 127.0.0.1:{broker}
    read:
      - {{topic: site/T1.5, sensor: T1.5, value: temp}}
people:
  - {{id: engineer, notify: ["{hook}"]}}
escalation:
  - {{notify: [engineer]}}
rules:
  ground_limit: {{delay: 0s}}
"""


def values(daemon, sensor):
    return [float(row["value"]) for row in daemon.exported() if row["sensor"] == sensor]


def open_alarms(daemon):
    return {(a["rule"], a["subject"], a["severity"]) for a in json.loads(daemon.beside("alarms", "--json"))}


def test_a_breach_of_a_calculated_limit_reaches_the_phone_and_survives_a_kill(tmp_path, webhook):
    start = datetime.now(UTC).replace(microsecond=0) - timedelta(days=60)
    with ModbusServer() as plc, mosquitto(tmp_path) as broker:
        plc.set(0, [-225])
        times = {"start": start.isoformat(), "hold": (start + timedelta(days=40)).isoformat()}
        site = SITE.format(**times, plc=plc.address, broker=broker.port, hook=webhook.url)
        with Daemon(tmp_path, site) as daemon:
            publish.single("site/T1.5", '{"temp": -18.7}', qos=1, hostname="127.0.0.1", port=broker.port)
            wait_for(lambda: values(daemon, "T1.5") == [-18.7], "the MQTT reading")
            assert webhook.received == []

            plc.set(0, [-95])
            message = webhook.wait_for("T1.3", "-9.5")
            assert float(re.search(r"limit\D*?(-\d+\.\d)", message)[1]) == pytest.approx(LIMIT, abs=0.5)
            assert "calculated" in message
            assert "since" in message.lower()
            assert "T1.3" in daemon.get("/").text
            stored = daemon.exported()

            plc.stop()  # whatever stands after the restart can only have come from the record
            daemon.kill()
            publish.single("site/T1.5", '{"temp": -18.6}', qos=1, hostname="127.0.0.1", port=broker.port)
            daemon.start()
            wait_for(lambda: values(daemon, "T1.5") == [-18.7, -18.6], "the reading that the broker kept")
            assert daemon.exported()[: len(stored)] == stored
            assert ("ground_limit", "T1.3", "critical") in open_alarms(daemon)
            time.sleep(1)
            assert len(webhook.texts("T1.3", "-9.5")) == 1

            plc.set(0, [-225])
            plc.start()
            webhook.wait_for("ALL CLEAR", "T1.3")
