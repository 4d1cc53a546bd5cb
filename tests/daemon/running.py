"""The whole daemon in a thread of the test's own process, which spares it the imports."""

import asyncio
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import httpx

from frostwall.clock import Clock
from frostwall.daemon import serve
from frostwall.site.fields import Address
from frostwall.store import alarms, journal
from frostwall.store.database import Database
from tests.support.servers import free_port, wait_for

SITE = """
name: Pit
rules: {{ground_limit: {{delay: 0s}}, bus_down: {{delay: 0s}}}}
sensors: [{{id: T1, limit: -5}}, {{id: T2, limit: -5}}]
modbus:
  - id: plc
    tcp: {plc}
    every: 0.1s
    timeout: 20s
    devices: [{{unit: 1, read: [{{address: 0, scale: 0.1, sensors: [T1, T2]}}]}}]
people:
  - {{id: engineer, notify: ["{hook}"]}}
"""


class SetClock(Clock):
    def __init__(self, offset=0.0):
        self.offset = offset

    def now(self):
        return time.time() + self.offset


class Running:
    def __init__(self, folder, text=None, clock=None, port=None, **options):
        self.site, self.data, self.port = folder / "site.yaml", folder / "data", port or free_port()
        self._clock, self._options = clock or Clock(), options
        if text is not None:
            self.site.write_text(text)

    def __enter__(self):
        started = threading.Event()

        async def run():
            self.loop, self._stop = asyncio.get_running_loop(), asyncio.Event()
            started.set()
            listen = Address("127.0.0.1", self.port)
            await serve(self.site, self.data, listen, self._clock, self._stop, **self._options)

        self._pool = ThreadPoolExecutor(1)
        self._ended = self._pool.submit(asyncio.run, run())
        started.wait()
        self._client = httpx.Client(base_url=f"http://127.0.0.1:{self.port}", trust_env=False, verify=False)
        wait_for(self._answers, "the daemon")
        return self

    def __exit__(self, *_):
        self._client.close()
        self.loop.call_soon_threadsafe(self._stop.set)
        self._pool.shutdown()
        self._ended.result()

    def _answers(self):
        if self._ended.done():
            self._ended.result()
        try:
            return self.get("/healthz")
        except httpx.TransportError:
            return None

    def get(self, path, **options):
        return self._client.get(path, timeout=60, **options)

    def post(self, path, **options):
        return self._client.post(path, timeout=60, **options)

    def standing(self):
        with Database(self.data) as db:
            return {alarm.key for alarm in alarms.all_open(db) if alarm.standing}

    def wait_until_standing(self, *keys):
        wait_for(lambda: self.standing() == set(keys), f"just {keys} to stand")

    def journal(self, event):
        with Database(self.data) as db:
            return [entry for entry in journal.entries(db, limit=1000)[::-1] if entry.event == event]
