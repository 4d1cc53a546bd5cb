"""The site of the soak: 400 sensors on Modbus and 100 on MQTT, with real servers all round."""

import json
import random
import sys
import threading
from pathlib import Path

from paho.mqtt.client import CallbackAPIVersion, Client

from frostwall.site.fields import DAY, HOUR
from tests.support.daemon import Daemon
from tests.support.influx import Influx
from tests.support.modbus import ModbusServer
from tests.support.servers import mosquitto
from tests.support.webhook import Webhook

EVERY = 6 * HOUR
SPEED = 365 * DAY / 300
SENSORS = [f"T{number:03}" for number in range(500)]
UNITS = {unit + 1: SENSORS[100 * unit : 100 * unit + 100] for unit in range(4)}
TOPICS = {f"chain/{chain}": SENSORS[400 + 10 * chain : 410 + 10 * chain] for chain in range(10)}


class SoakSite:
    """`forced` holds the sensors that are made to read something else than cold ground."""

    def __init__(self, folder, stack):
        self.forced, self.published, self.accepted = {}, [], folder / "accepted"
        self.plc = stack.enter_context(ModbusServer(tuple(UNITS)))
        self.broker = stack.enter_context(mosquitto(folder))
        self.influx = stack.enter_context(Influx(folder))
        self.influx.query("CREATE DATABASE soak WITH SHARD DURATION 13w")
        self.engineer, self.manager = (stack.enter_context(Webhook()) for _ in range(2))
        self.gateway = Client(CallbackAPIVersion.VERSION2)
        self.gateway.reconnect_delay_set(1, 1)
        self.gateway.connect("127.0.0.1", self.broker.port)
        self.gateway.loop_start()
        stack.callback(self.gateway.loop_stop)
        launcher = [sys.executable, "-P", Path(__file__).with_name("launcher.py")]
        # With its bytecode kept, as an installed program has it.
        env = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(folder / "bytecode")}
        self.daemon = Daemon(folder, self._site_file(), env | {"SOAK_ACCEPTED": str(self.accepted)}, launcher)
        self._noise = random.Random(0)
        self._set_registers()

    def measure(self, clock, ended: threading.Event):
        due = clock.now()
        while not ended.wait((due - clock.now()) / SPEED):
            due += EVERY
            self._set_registers()
            for topic, names in TOPICS.items():
                time, values = round(clock.now()) - 1, [self._value(name) for name in names]
                self.gateway.publish(topic, json.dumps({"time": time, "values": values}), qos=1)
                self.published.append((names, time, values))

    def _set_registers(self):
        for unit, names in UNITS.items():
            self.plc.set(0, [round(10 * self._value(name)) for name in names], unit)
        self.plc.requests.clear()

    def _value(self, name):
        return self.forced.get(name, round(self._noise.gauss(-15, 0.2), 1))

    def _site_file(self):
        """Times that a site sets in minutes are days here, since a day lasts under a second."""
        devices = [
            {"unit": unit, "read": [{"address": 0, "scale": 0.1, "sensors": names}]}
            for unit, names in UNITS.items()
        ]
        reads = [{"topic": t, "value": "values", "time": "time", "sensors": s} for t, s in TOPICS.items()]
        pace = {"repeat": "30d", "remind": "30d"}
        site = {
            "name": "Soak",
            "simulated": True,
            "sensors": [{"id": name, "limit": -5} for name in SENSORS],
            "modbus": [{"id": "plc", "tcp": self.plc.address, "every": f"{EVERY:.0f}s", "devices": devices}],
            "mqtt": [{"id": "gateway", "broker": f"127.0.0.1:{self.broker.port}", "read": reads}],
            "influxdb": {"url": self.influx.url, "database": "soak", "every": "1s"},
            "people": [
                {"id": name, "notify": [{"url": hook.url, "deadline": "300d"}]}
                for name, hook in (("engineer", self.engineer), ("manager", self.manager))
            ],
            "paging": {"critical": pace, "warning": pace},
            "reaction_time": "30d",
            "rules": {"no_data": {"after": "8d"}},
        }
        return json.dumps(site, indent=1)
