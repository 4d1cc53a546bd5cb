"""From a reading to the webhook: 5,000 sensors polled each second while the daemon's model is running.

Prometheus and Alertmanager watch the same values at the same time, at the same 1 s. Times are wall-clock
times, so run it on an idle machine. `python -m tests.benchmarks.bench_latency 50` takes fewer breaches.
"""

import json
import math
import os
import random
import shutil
import sys
import tempfile
import threading
import time
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import psutil

from tests.support.daemon import Daemon
from tests.support.modbus import ModbusServer
from tests.support.servers import Server, free_port, wait_for
from tests.support.webhook import Webhook

UNITS, PER_UNIT, COLD, WARM = range(1, 6), 1000, -200, -15
SECTIONS = 40  # each with its own ground and a flow through it, to keep the model busy throughout
NAMES = {f"T{unit}.{address:03}": (unit, address) for unit in UNITS for address in range(PER_UNIT)}


class Registers(dict):
    """Notes when a breach was first put into a Modbus answer."""

    def __init__(self, unit, served):
        super().__init__(dict.fromkeys(range(PER_UNIT), COLD & 0xFFFF))
        self.unit, self.served = unit, served

    def get(self, address, default=None):
        if self[address] != COLD & 0xFFFF:
            self.served.setdefault(f"T{self.unit}.{address:03}", time.time())
        return self[address]


def site_text(plc, hook):
    start = datetime.now(UTC).replace(microsecond=0) - timedelta(days=1)
    soil = {"conductivity": {"frozen": 3.2, "unfrozen": 2}, "heat_capacity": {"frozen": 2, "unfrozen": 2.9}}
    sections = [
        {
            "id": f"S{number}",
            "stations": [number, number + 1],
            "soil": "sand",
            "ground_temperature": 10 + number / 10,
            "groundwater": {"velocity": 0.2, "direction": 0},
            "domain": {"x": [-15, 15], "y": [-15, 15]},
            "wall": "ring",
            "requirement": {"edge": -2, "thickness": 2, "mean_temperature": -8},
        }
        for number in range(SECTIONS)
    ]
    devices = [
        {
            "unit": unit,
            "read": [{"address": 0, "scale": 0.1, "sensors": [n for n in NAMES if NAMES[n][0] == unit]}],
        }
        for unit in UNITS
    ]
    return json.dumps(
        {
            "name": "Latency",
            "freeze_start": start.isoformat(),
            "soils": {"sand": soil | {"latent_heat": 120}},
            "pipes": [{"ring": {"centre": [0, 0], "radius": 4.5, "count": 36}, "radius": 0.045}],
            "sections": sections,
            "phases": [
                {"id": "freeze-up", "day": 0, "coolant": -35},
                {"id": "hold", "day": 40, "coolant": -30, "bearing": True},
            ],
            "end_day": 90,
            "sensors": [{"id": name, "limit": -5} for name in NAMES],
            "modbus": [{"id": "plc", "tcp": plc, "every": "1s", "timeout": "5s", "devices": devices}],
            "people": [{"id": "engineer", "notify": [hook]}],
            "rules": {"ground_limit": {"delay": "0s"}},
        },
        indent=1,
    )


def start_prometheus(stack, folder, breached, hook):
    """Set to be as quick as they can be: no `for`, no `group_wait`, a group for each sensor."""
    lines = {name: f'temperature{{sensor="{name}"}} ' for name in NAMES}

    class Exporter(BaseHTTPRequestHandler):
        def do_GET(self):
            body = "".join(
                f"{line}{-1.5 if name in breached else -20}\n" for name, line in lines.items()
            ).encode()
            self.send_response(200)
            self.send_header("Content-Type", "text/plain; version=0.0.4")
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    exporter = ThreadingHTTPServer(("127.0.0.1", 0), Exporter)
    threading.Thread(target=exporter.serve_forever, daemon=True).start()
    stack.callback(exporter.shutdown)
    manager, server = free_port(), free_port()

    def at(port):
        return [{"targets": [f"127.0.0.1:{port}"]}]

    files = {
        "rules": {"groups": [{"name": "ground", "rules": [{"alert": "limit", "expr": "temperature > -5"}]}]},
        "prometheus": {
            "global": {"scrape_interval": "1s", "evaluation_interval": "1s"},
            "rule_files": ["rules.yml"],
            "alerting": {"alertmanagers": [{"static_configs": at(manager)}]},
            "scrape_configs": [{"job_name": "site", "static_configs": at(exporter.server_port)}],
        },
        "alertmanager": {
            "route": {"receiver": "hook", "group_by": ["sensor"], "group_wait": "0s"},
            "receivers": [{"name": "hook", "webhook_configs": [{"url": f"http://127.0.0.1:{hook.port}/"}]}],
        },
    }
    for name, content in files.items():
        (folder / f"{name}.yml").write_text(json.dumps(content))
    for program, name, port, flags in (
        (
            "prometheus-alertmanager",
            "alertmanager",
            manager,
            [f"--storage.path={folder}/am", "--cluster.listen-address="],
        ),
        ("prometheus", "prometheus", server, [f"--storage.tsdb.path={folder}/tsdb"]),
    ):
        command = [
            program,
            f"--config.file={folder}/{name}.yml",
            f"--web.listen-address=127.0.0.1:{port}",
            *flags,
        ]
        stack.enter_context(Server(command, port, folder / f"{name}.log"))


def arrival(hook, name):
    return next((request.time for request in hook.received if name.encode() in request.body), None)


def model_seconds(daemon):
    children = psutil.Process(daemon.process.pid).children(recursive=True)
    return sum(sum(child.cpu_times()[:2]) for child in children)


def show(what, seconds, target=""):
    ordered = sorted(seconds)
    median, high = (1000 * ordered[math.ceil(share * len(ordered)) - 1] for share in (0.5, 0.99))
    print(f"{what:<52}median {median:6.0f} ms   99th percentile {high:6.0f} ms   {target}")


def main(count):
    chance, served, breached = random.Random(1), {}, {}
    first, *names = chance.sample(list(NAMES), count + 1)
    compared = shutil.which("prometheus") and shutil.which("prometheus-alertmanager")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        plc, ours, theirs = (
            stack.enter_context(part) for part in (ModbusServer(UNITS), Webhook(), Webhook())
        )
        plc._values.update({(unit, "holding"): Registers(unit, served) for unit in UNITS})
        hooks = [ours, theirs] if compared else [ours]
        if compared:
            start_prometheus(stack, folder, breached, theirs)
        daemon = Daemon(folder, site_text(plc.address, ours.url), {"XDG_CACHE_HOME": str(folder)})
        Server.start(daemon)  # /healthz would wait for the model
        stack.callback(daemon.stop)

        def breach(name):
            breached[name] = time.time()
            plc.set(NAMES[name][1], [WARM], unit=NAMES[name][0])

        breach(first)  # not counted: it shows that both are up
        wait_for(
            lambda: all(arrival(hook, first) for hook in hooks) and model_seconds(daemon), "the start", 180
        )
        began, before = time.time(), model_seconds(daemon)
        for name in names:
            time.sleep(chance.uniform(0.5, 1.5))
            breach(name)
        wait_for(lambda: all(arrival(hook, names[-1]) for hook in hooks), "the last message")
        time.sleep(2)
        busy = (model_seconds(daemon) - before) / (time.time() - began)
        assert "not calculated" in daemon.get("/healthz").text, "the model ended early; raise SECTIONS"

    print(f"{count} breaches among {len(NAMES):,} sensors; the model used {busy:.0%} of a core throughout;")
    print(f"{os.cpu_count()} cores, load average {os.getloadavg()[0]:.1f}")
    show(
        "frostwall, reading's arrival to webhook",
        [arrival(ours, n) - served[n] for n in names],
        "target 200 ms",
    )
    show("frostwall, change at the sensor to webhook", [arrival(ours, n) - breached[n] for n in names])
    if compared:
        show(
            "Prometheus and Alertmanager, change to webhook",
            [arrival(theirs, n) - breached[n] for n in names],
        )
    else:
        print("prometheus or prometheus-alertmanager is not installed: no comparison")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
