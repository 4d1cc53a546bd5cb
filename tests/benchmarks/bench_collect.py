"""The real daemon under load and abuse.

`python -m tests.benchmarks.bench_collect [polling|mqtt|oversized|crashes]`
"""

import itertools
import json
import random
import socket
import struct
import sys
import tempfile
import threading
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

import paho.mqtt.client as paho
import psutil

from frostwall.store import readings
from frostwall.store.database import Database
from tests.support.daemon import Daemon
from tests.support.influx import Influx
from tests.support.modbus import ModbusServer
from tests.support.servers import mosquitto, wait_for

POLLED_FOR = 400  # s: every sensor's readings are packed in the record once
KILLS = 50


def site_text(sensors, sources):
    listed = "".join(f"  - {{id: {name}, chain: C{i // 25}, limit: -5}}\n" for i, name in enumerate(sensors))
    return f"name: Bench\nsensors:\n{listed}{sources}\n"


def show(what, figure, target="", met=True):
    print(f"{what:62} {figure:>12}   {target}{'' if met else '   MISSED'}", flush=True)
    return met


def cpu_seconds(daemon):
    return sum(psutil.Process(daemon.process.pid).cpu_times()[:4])


def polling(folder):
    """Five buses with eight devices of 125 sensors each."""
    units, dice = range(1, 9), random.Random(1)
    with ExitStack() as stack:
        servers = [stack.enter_context(ModbusServer(units)) for _ in range(5)]
        names, buses = [], []
        for index, server in enumerate(servers):
            devices = []
            for unit in units:
                names += [f"T{index}.{unit}.{i}" for i in range(125)]
                devices.append(
                    {"unit": unit, "read": [{"address": 0, "scale": 0.01, "sensors": names[-125:]}]}
                )
            buses.append({"id": f"bus{index}", "tcp": server.address, "timeout": "5s", "devices": devices})

        def stir():
            for server, unit in itertools.product(servers, units):
                server.set(0, [round(dice.gauss(-1800, 3)) for _ in range(125)], unit)

        stir()
        daemon = stack.enter_context(Daemon(folder, site_text(names, f"modbus: {json.dumps(buses)}")))
        process, memory = psutil.Process(daemon.process.pid), 0
        began, cpu = time.time(), cpu_seconds(daemon)
        while time.time() - began < POLLED_FOR:
            time.sleep(2)
            stir()
            memory = max(memory, sum(p.memory_info().rss for p in (process, *process.children())) / 1e6)
        share = (cpu_seconds(daemon) - cpu) / (time.time() - began)
    with Database(daemon.data) as db:
        count = sum(1 for _ in readings.between(db, began, began + POLLED_FOR))
    due = len(names) * POLLED_FOR // 10
    return all(
        [
            show("5,000 sensors every 10 s: share of one core", f"{share:.3f}", "under 0.25", share < 0.25),
            show("  peak memory", f"{memory:.0f} MB", "under 300", memory < 300),
            show(
                "  readings stored", f"{count:,}", f"{due:,}, give or take a round", count >= due - len(names)
            ),
        ]
    )


def packet(kind, body):
    length, size = b"", len(body)
    while size > 127:
        length, size = length + bytes([size & 127 | 128]), size >> 7
    return bytes([kind]) + length + bytes([size]) + body


def flood(port, messages):
    """QoS 1 over a bare socket, so that the publisher takes no processor time from the daemon."""
    stream = packet(0x10, b"\0\4MQTT\4\2\0\0\0\5flood") + b"".join(
        packet(0x32, struct.pack(">H", len(topic)) + topic + struct.pack(">H", i % 0xFFFF + 1) + payload)
        for i, (topic, payload) in enumerate(messages)
    )
    with socket.create_connection(("127.0.0.1", port)) as connection, connection.makefile("rb") as answers:
        began = time.monotonic()
        threading.Thread(target=connection.sendall, args=(stream,)).start()
        answers.read(4 * (len(messages) + 1))
    return began


def mqtt_rate(folder, width, count):
    names, dice = [f"T{i}" for i in range(500)], random.Random(1)
    chains = [names[i : i + width] for i in range(0, len(names), width)]
    reads = [{"topic": f"site/{i}", "value": "t", "sensors": chain} for i, chain in enumerate(chains)]
    rows = [[round(dice.gauss(-18, 0.03), 2) for _ in range(width)] for _ in range(count - 1)] + [
        [-17] * width
    ]
    messages = [
        (b"site/%d" % (i % len(chains)), json.dumps({"t": row}).encode()) for i, row in enumerate(rows)
    ]
    with mosquitto(folder) as broker:
        source = {"id": "broker", "broker": f"127.0.0.1:{broker.port}", "read": reads}
        with (
            Daemon(folder, site_text(names, f"mqtt: [{json.dumps(source)}]")) as daemon,
            Database(daemon.data) as db,
        ):
            cpu, began = cpu_seconds(daemon), flood(broker.port, messages)
            wait_for(lambda: -17 in [r.value for r in readings.latest(db, names[-1:]).values()], seconds=600)
            seconds, cpu = time.monotonic() - began, cpu_seconds(daemon) - cpu
            stored = sum(1 for _ in readings.between(db))
    what, met = f"MQTT readings committed, {width} to a message", stored == count * width
    met = show(what, f"{stored / seconds:,.0f} /s", "5,000 or more", met and stored / seconds >= 5000)
    show("  for each second of the daemon's processor time", f"{stored / cpu:,.0f}")
    return met


def mqtt(folder):
    for name in ("single", "chains"):
        (folder / name).mkdir()
    return all([mqtt_rate(folder / "single", 1, 100_000), mqtt_rate(folder / "chains", 25, 10_000)])


def peak_memory(daemon):
    """MB, as the kernel counts it, so that no brief peak is missed."""
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def oversized(folder):
    with mosquitto(folder) as broker:
        source = f"mqtt: [{{id: broker, broker: 127.0.0.1:{broker.port}, read: [{{topic: t, sensor: T}}]}}]"
        with Daemon(folder, site_text(["T"], source)) as daemon, Database(daemon.data) as db:
            flood(broker.port, [(b"t", b"-18")])
            wait_for(lambda: readings.latest(db))
            time.sleep(5)  # until it has loaded all that it needs
            before = peak_memory(daemon)
            began = flood(broker.port, [(b"t", b"1" * 200_000_000), (b"t", b"-17")])
            wait_for(lambda: -17 in [reading.value for reading in readings.latest(db).values()])
            seconds, more = time.monotonic() - began, peak_memory(daemon) - before
    met = show("a 200 MB MQTT payload: rise of the peak memory", f"{more:.1f} MB", "under 10", more < 10)
    show("  peak memory", f"{before + more:.0f} MB")
    show("  until the message behind it is stored", f"{seconds:.1f} s")
    return met


class Publisher(threading.Thread):
    """Sends values that never repeat, every other one with a time stamp, and notes which the broker took."""

    def __init__(self, port):
        super().__init__(daemon=True)
        self.sent, self.stopping = [], threading.Event()
        self._client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        self._client.connect("127.0.0.1", port)
        self._client.loop_start()

    def run(self):
        for number in itertools.count():
            value = round(-18 - number / 1e6, 6)
            topic, payload = ("plain", str(value))
            if number % 2:
                topic, payload = "stamped", json.dumps({"t": value, "at": time.time()})
            if self._client.is_connected():
                self.sent.append((value, self._client.publish(topic, payload, qos=1)))
            if self.stopping.wait(0.004):
                return

    def acknowledged(self):
        self.stopping.set()
        self.join()
        wait_for(self.sent[-1][1].is_published, "the last acknowledgement")
        self._client.disconnect()
        return {
            value for value, info in self.sent if info.rc == paho.MQTT_ERR_SUCCESS and info.is_published()
        }


def crashes(folder):
    dice = random.Random(1)
    with mosquitto(folder) as broker, Influx(folder) as influx:
        influx.query("CREATE DATABASE bench")
        reads = "{topic: plain, sensor: plain}, {topic: stamped, sensor: stamped, value: t, time: at}"
        sources = f"mqtt: [{{id: broker, broker: 127.0.0.1:{broker.port}, read: [{reads}]}}]\n"
        sources += f"influxdb: {{url: {influx.url}, database: bench, every: 1s}}"
        with Daemon(folder, site_text(["plain", "stamped"], sources)) as daemon, Database(daemon.data) as db:
            publisher = Publisher(broker.port)
            publisher.start()
            events = {15: lambda: (broker.stop(), broker.start()), 25: influx.stop, 40: influx.start}
            for kill in range(KILLS):
                events.get(kill, lambda: None)()
                time.sleep(dice.uniform(0, 1.5))
                daemon.kill()
                daemon.start()
            owed = publisher.acknowledged()
            wait_for(lambda: min(owed) in [r.value for r in readings.latest(db).values()], seconds=300)
            stored = Counter(reading.value for reading in readings.between(db))
            deadline = time.monotonic() + 120
            while (unmirrored := owed - mirrored(influx)) and time.monotonic() < deadline:
                time.sleep(3)
    lost, twice = len(owed - set(stored)), sum(count > 1 for count in stored.values())
    show(f"{KILLS} kill -9s, a broker restart, an InfluxDB outage: readings", f"{len(owed):,}")
    show("  stored twice", str(twice))
    return all(
        [
            show("  missing from the record", str(lost), "0", not lost),
            show("  missing from InfluxDB", str(len(unmirrored)), "0", not unmirrored),
        ]
    )


def mirrored(influx):
    return {row["value"] for row in influx.query("SELECT value FROM reading", "bench")}


def main(names):
    parts = {part.__name__: part for part in (polling, mqtt, oversized, crashes)}
    met = []
    for name in names or parts:
        with tempfile.TemporaryDirectory() as folder:
            met.append(parts[name](Path(folder)))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
