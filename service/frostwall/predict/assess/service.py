"""Keeps the daemon's wall states up to date, in a worker process that nothing waits for."""

import asyncio
import math
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

from frostwall.clock import Clock
from frostwall.errors import BadInput, CheckFailed, StoreError
from frostwall.health import Health
from frostwall.predict.assess.setup import FitSetup, setups_of
from frostwall.predict.jobs import Job, Runner
from frostwall.site import Site
from frostwall.site.fields import MINUTE
from frostwall.store import amendments, readings, wall_states, withdrawals
from frostwall.store.database import Database
from frostwall.wall_state import WallState

# In real seconds, however fast the site's clock runs.
SETTLE = 3.0  # the least time between looks, and before the first: the limits come first
GIVE_UP = 3600.0
SHARE = 0.2  # of one core


class WallService:
    def __init__(
        self,
        site: Site,
        db: Database,
        clock: Clock,
        health: Health,
        on_states: Callable[[Mapping[str, WallState]], None],
        following: bool = False,
    ) -> None:
        """While a standby is `following`, it stores nothing, and only keeps its fit ready for a takeover."""
        self._following = following
        self._site, self._db, self._clock = site, db, clock
        self._health, self._on_states = health, on_states
        self._states: dict[str, WallState] = {}
        self._errors: dict[str, str] = {}
        self._done: dict[str, tuple[float, float, int]] = {}

    def set_site(self, site: Site) -> None:
        self._site, self._done = site, {}

    async def run(self) -> None:
        with suppress(StoreError):
            self._states = await asyncio.to_thread(wall_states.latest, self._db)
        self._on_states(self._states)
        await asyncio.sleep(SETTLE)
        site, setups = None, list[FitSetup]()
        while True:
            began = time.monotonic()
            if site is not self._site:
                site, setups, self._errors = self._site, [], {}
                with suppress(BadInput):  # the limits fail for the same reason, and say so
                    setups = await asyncio.to_thread(setups_of, site)
            for setup in setups:
                if site is self._site:
                    with suppress(StoreError):  # the intake reports a failing record
                        await self._look(site, setup)
            if self._errors:
                self._health.fail("model_failed", "wall", "; ".join(self._errors.values()))
            else:
                self._health.recover("model_failed", "wall")
            rest = (time.monotonic() - began) * (1 / SHARE - 1)
            await asyncio.sleep(max(rest, SETTLE, MINUTE / 4 / self._clock.speed))

    async def _look(self, site: Site, setup: FitSetup) -> None:
        """An update is due once in each interval, when a logger has delivered, and after an amendment."""
        now = self._clock.now()
        amended = await asyncio.to_thread(amendments.between, self._db, sensors=set(setup.sensors))
        setup = replace(setup, amended=amended[-1].batch if amended else 0)  # which outdates the checkpoint
        latest = await asyncio.to_thread(readings.latest, self._db, setup.in_ground, now)
        newest = max((reading.time for reading in latest.values()), default=setup.start)
        if setup.fibres.samples:
            newest = max(newest, await asyncio.to_thread(setup.fibres.newest, self._db, now))
        whole = (now - setup.start) // setup.every
        due = whole, min((newest - setup.start) // setup.every + 1, whole), setup.amended
        if due == self._done.get(setup.section):
            return
        known = None if self._following else self._states.get(setup.section)
        if known and newest < known.time - setup.every <= max((a.last for a in amended), default=-math.inf):
            # Its last readings were withdrawn, and a state of an earlier time would not take its place.
            await asyncio.to_thread(withdrawals.outdate_wall, self._db, setup.section)
            self._states = {name: state for name, state in self._states.items() if state is not known}
            self._on_states(self._states)
        if newest <= setup.start or whole < 1:
            return
        answer = await self._update(setup, now)
        if site is not self._site:
            return
        self._done[setup.section] = due
        if isinstance(answer, Exception):
            self._errors[setup.section] = str(answer)
            return
        self._errors.pop(setup.section, None)
        state, frame = answer
        if state and not self._following:
            self._states = {**self._states, setup.section: state}
            self._on_states(self._states)
            await asyncio.to_thread(wall_states.save, self._db, [state])
            await asyncio.to_thread(wall_states.save_field, self._db, setup.section, frame)

    async def _update(self, setup: FitSetup, now: float) -> tuple[WallState | None, object] | Exception:
        subject = setup.plan.subject
        job = Job(subject, "frostwall.predict.assess.update:update", (setup, self._db.folder, now))
        with Runner(None, background=True) as runner:
            try:
                answers: list[tuple[WallState | None, object] | Exception]
                answers = await asyncio.wait_for(asyncio.to_thread(runner.run, [job]), GIVE_UP)
            except TimeoutError:
                return CheckFailed(f"{subject}: the assessment did not finish within an hour")
        return answers[0]
