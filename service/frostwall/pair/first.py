"""The first computer's side: it lets one standby follow, and reports when that is lost or not ready."""

import asyncio
import json
import math
import time
from collections.abc import Callable
from contextlib import suppress

from frostwall.clock import Clock
from frostwall.errors import BadInput, StoreError
from frostwall.health import Health, Key
from frostwall.pair import exchange, progress
from frostwall.pair.changes import Taken
from frostwall.pair.messages import Reply, Request, Watch
from frostwall.pair.rules import FIRST_DOWN, LOST, UNREADY, Rules, every, patience
from frostwall.site import Site
from frostwall.store import accounts, journal, outbox
from frostwall.store.database import Database
from frostwall.store.hang_guard import HangGuard

RESERVED = "standby"  # if a token has this name, no other may follow
WAIT_FOR_STANDBY = 6.0  # real seconds
_OF_A_COMPUTER = ("disk", "part_failed", "site_file")
_MOST_TOLD = 600  # characters of the standby's problems


class NotTheStandby(BadInput):
    """The request is sound, but this token or this computer may not follow."""


class First:
    def __init__(
        self, db: Database, site: Callable[[], Site], clock: Clock, health: Health, rules: Rules
    ) -> None:
        self._db, self._site, self._clock, self._health, self._rules = db, site, clock, health, rules
        self._token: str | None = None
        with suppress(StoreError):
            self._token = progress.take_role(db, second=False).token
        self._began, self._heard = time.monotonic(), -math.inf
        self._awake = self._began
        self._identity, self._watching = "", bool(self._token)
        self._merged = asyncio.Event()
        self._changed: set[Key] = set()
        self._turn = asyncio.Lock()
        self._guard = HangGuard(db)

    def watch(self) -> str:
        """For the header of /healthz."""
        health = self._health
        buses = [bus.id for bus in self._site().modbus if health.beating(f"collect/{bus.id}")]
        idle = max(health.since_beat("judge"), health.since_beat("deliver"))
        return json.dumps(Watch(idle=min(idle, 1e9), polling=buses, time=self._clock.now()).model_dump())

    @property
    def followed(self) -> bool:
        return not self._silent()

    async def merged(self) -> None:
        """After a start or a hang, wait some seconds for the standby: it may have called already."""
        self._notice_pause()
        if self._token and not self._merged.is_set():
            with suppress(TimeoutError):
                await asyncio.wait_for(self._merged.wait(), WAIT_FOR_STANDBY)
        self._merged.set()

    def _notice_pause(self) -> None:
        now, before = time.monotonic(), self._awake
        self._awake = now
        if now - before > max(self._site().rules.first_down.delay / 2, patience(self._site())):
            self._began = now
            self._merged.clear()

    async def exchange(self, request: Request, token: str, address: str) -> Reply:
        if request.versions != exchange.versions():
            raise NotTheStandby("the first runs another version of frostwall; install the same on both")
        self._notice_pause()
        async with self._turn:
            if request.identity != self._identity and not self._silent():
                raise NotTheStandby("another standby is following; a site has only one")
            await asyncio.to_thread(self._admit, request.identity, token, address)
            site, now = self._site(), self._clock.now()
            reply, taken = await asyncio.to_thread(exchange.answer, self._db, site, request, now)
            self._token, self._identity, self._heard = token, request.identity, time.monotonic()
            self._watching = request.watching
            if taken:
                self._take(request, taken)
            self._report_problems(request)
            self._health.recover(*LOST)
        return reply

    def _admit(self, identity: str, token: str, address: str) -> None:
        """Following hands out the accounts' hashes and the key for links, so only one token may."""
        db = self._db
        with db.write():
            known, names = progress.load(db), {account.name for account in accounts.listed(db, "token")}
            allowed = RESERVED if RESERVED in names else known.token if known.token in names else token
            if token != allowed:
                raise NotTheStandby(f"only the token {allowed!r} may follow this site")
            if (known.token, known.identity) != (token, identity):
                if known.identity != identity:
                    known = progress.Progress(identity=identity)
                progress.save(db, known.model_copy(update={"token": token}))
                journal.append(db, self._clock.now(), "standby_joined", token, "standby", address)

    def _take(self, request: Request, taken: Taken) -> None:
        if request.watching and taken.readings:  # it has judged them: a past breach would call again
            latest = {reading.sensor: reading for reading in sorted(taken.readings, key=lambda r: r.time)}
            self._rules.observe(taken.batch, list(latest.values()))
        self._changed |= taken.alarms
        self._take_over_alarms()
        if request.changes.alarms_complete and self._is_recent(request):
            self._merged.set()

    def _is_recent(self, request: Request) -> bool:
        """One that has waited in the network while this computer hung knows nothing of that time."""
        return self._clock.now() - request.time < WAIT_FOR_STANDBY * self._clock.speed / 2

    def _take_over_alarms(self) -> None:
        """Not while the standby watches: each would end the other's own faults, and raise them again."""
        if not self._watching:
            for key in self._changed - self._health.reports().keys():
                if key[0] in _OF_A_COMPUTER:  # the standby's, which nothing here would ever end
                    self._health.recover(*key)
            self._rules.adopt(self._changed)
            self._changed = set()
            self._health.recover(*FIRST_DOWN)

    def _report_problems(self, request: Request) -> None:
        ours = self._health.reports()
        problems = [detail for rule, subject, detail in request.problems if not ours.get((rule, subject))]
        if problems:
            self._health.fail(*UNREADY, "; ".join(problems)[:_MOST_TOLD])
        else:
            self._health.recover(*UNREADY)

    def _silent(self) -> bool:
        return time.monotonic() - self._heard > patience(self._site())

    async def run(self) -> None:
        while True:
            self._notice_pause()
            waited = time.monotonic() - self._began > patience(self._site())
            if self._token and self._silent() and waited and not self._turn.locked():
                with suppress(StoreError):
                    await self._guard.run(self._retire_if_removed)
                if self._token:
                    self._watching = False
                    self._health.fail(*LOST, f"no exchange with the token {self._token!r}")
                    self._take_over_alarms()
            if not self._token:
                for key in (LOST, UNREADY, FIRST_DOWN):
                    self._health.recover(*key)
            await asyncio.sleep(every(self._site()) / 2)

    def _retire_if_removed(self) -> None:
        db = self._db
        if all(account.name != self._token for account in accounts.listed(db, "token")):
            with db.write():
                progress.save(db, progress.load(db).model_copy(update={"token": None}))
                outbox.void_links(db)  # whoever had the token could sign them with either key
                outbox.set_partner_key(db, b"")
                journal.append(db, self._clock.now(), "standby_retired", None, "standby", self._token or "")
            self._token = None
