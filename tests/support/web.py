"""The real application, alarm manager, intake and engine on a clock that the test moves, over real HTTP."""

import asyncio
import re
import threading
from datetime import UTC, datetime

import httpx

from frostwall.alarms.engine import Engine
from frostwall.collect.intake import Intake
from frostwall.health import Health
from frostwall.limits import Limits
from frostwall.notify.alarm_manager import AlarmManager
from frostwall.notify.record_outage import Fallback
from frostwall.predict.frames import Frames
from frostwall.report.worker import ReportWorker
from frostwall.site import parse_site
from frostwall.site.fields import Address
from frostwall.store import accounts
from frostwall.store.accounts import Account, Role
from frostwall.web.running_daemon import RunningDaemon
from frostwall.web.server import WebServer
from tests.support.clock import ManualClock

NOON = datetime(2027, 3, 1, 11, tzinfo=UTC).timestamp()
PASSWORD = "a long enough password"
SITE = """
name: Pit
timezone: Europe/Berlin
sensors:
  - {id: T1, chain: A, station: 2, limit: -5}
  - {id: T2, chain: A, station: 4, limit: -5, warning: -7}
  - {id: air}
  - {id: supply}
  - {id: C1.return}
  - {id: C1.flow, quantity: flow}
circuits:
  - {id: C1, supply: supply, return: C1.return, flow: C1.flow, design_flow: 4}
people:
  - {id: engineer, notify: ["json://engineer:top-secret@127.0.0.1:9"]}
rules:
  ground_limit: {delay: 0s}
  low_flow: {delay: 0s}
"""
WELL = {"T1": -12.0, "T2": -9.5, "supply": -30.0, "C1.return": -28.5, "C1.flow": 4.0}


class Served:
    def __init__(self, db, text, calculation=None, now=NOON):
        site = parse_site(text)
        self.db, self.clock, self.obstacles = db, ManualClock(now), []
        self.health, self.alarm_manager = Health(self.clock), AlarmManager(db, site, self.clock)
        limits = Limits(site, calculation) if calculation else Limits(site)
        self.engine = Engine(limits, now)
        intake = Intake(db, site, self.clock, self.health, self._judge)
        self.live = RunningDaemon(
            db=db,
            clock=self.clock,
            health=self.health,
            fallback=Fallback(self.alarm_manager, self.clock),
            limits=lambda: limits,
            frames=Frames(db.folder / "cache"),
            press=ReportWorker(db.folder, self.clock, lambda: limits, tuple),
            engine=self.engine,
            accept=intake.accept,
            deliver=lambda: None,
            obstacles=lambda: self.obstacles,
        )
        self._server = WebServer(self.live, Address("127.0.0.1", 0))
        self.url, self._stop = self._server.url, threading.Event()
        self._thread = threading.Thread(target=asyncio.run, args=(self._serve(),))
        self._thread.start()
        self.http = self.client()

    def client(self, **options):
        return httpx.Client(base_url=self.url, timeout=60, trust_env=False, **options)

    def push(self, values):
        self.clock.time += 10
        readings = [{"sensor": sensor, "value": value} for sensor, value in values.items()]
        self.http.post("/api/v1/readings", json={"readings": readings}).raise_for_status()

    def api(self, path, **parameters):
        return self.http.get(f"/api/v1/{path}", params=parameters).raise_for_status().json()

    def post_form(self, path, fields, http=None, **options):
        http = http or self.http
        csrf = re.search(r'name="csrf" value="([^"]+)"', http.get("/login").text)[1]
        return http.post(path, data=fields | {"csrf": csrf}, **options)

    def logged_in(self, name, role):
        accounts.add_user(self.db, Account(name, Role(role)), PASSWORD, self.clock.now(), "test")
        http = self.client()
        assert self.post_form("/login", {"name": name, "password": PASSWORD}, http).status_code == 303
        return http

    def close(self):
        self._stop.set()
        self._thread.join()
        self._server.close()
        self.live.frames.close()

    def _judge(self, _batch, readings):
        self.engine.observe(readings)
        self.alarm_manager.record(self.engine.step(self.clock.now()))

    async def _serve(self):
        serving = asyncio.create_task(self._server.run())
        await asyncio.to_thread(self._stop.wait)
        serving.cancel()
        await asyncio.wait([serving])
