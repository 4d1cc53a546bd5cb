"""Hands each new trace to the rules as a profile, whichever process has stored it."""

import asyncio
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from frostwall.clock import Clock
from frostwall.collect.files.importing import CLOCK_SLACK
from frostwall.daemon.rule_runner import LOOKBACK, RuleRunner
from frostwall.errors import StoreError
from frostwall.fibre.correction import profile_of
from frostwall.site import Site
from frostwall.store import profiles, traces
from frostwall.store.database import Database
from frostwall.traces import Profile, Trace

FOLLOW_EVERY = 1.0  # real seconds
_MOST_BEHIND = 200  # traces of a fibre that are judged after a stop or an import


class FibreFeed:
    def __init__(self, db: Database, site: Callable[[], Site], clock: Clock, rules: RuleRunner) -> None:
        self._db, self._site, self._clock, self._rules = db, site, clock, rules
        self._followed: tuple[Site, int] | None = None  # the site, and the number of the last trace

    async def run(self) -> None:
        while True:
            with suppress(StoreError):  # the record's own watch reports it
                await self.follow()
            await asyncio.sleep(FOLLOW_EVERY)

    async def follow(self) -> None:
        if not (site := self._site()).fibres:
            return
        newest = await asyncio.to_thread(traces.last_number, self._db)
        if self._followed and self._followed[0] is site and self._followed[1] == newest:
            return
        fresh = self._profiles(site, self._rules.engine.traces_heard())
        while profile := await asyncio.to_thread(next, fresh, None):
            self._rules.observe_profile(profile)
        self._followed = site, newest

    def unstored(self, trace: Trace) -> None:
        """Has a trace judged that the record would not take, from what is in memory alone."""
        site, engine = self._site(), self._rules.engine
        last = engine.profiles().get(trace.fibre)
        if trace.fibre in site.layout.fibres.by_id and (last is None or last.time < trace.time):
            known = profiles.usable(site, trace.fibre, engine.latest(), trace.time)
            profile = profile_of(site, trace, known, last, last.correction if last else None)
            self._rules.observe_profile(replace(profile, interval=last.interval if last else None))

    def _profiles(self, site: Site, heard: Mapping[str, float]) -> Iterator[Profile]:
        """From the last that was judged on. That one comes again: the site or its file may have changed."""
        now, wanted = self._clock.now(), set(site.layout.fibres.by_id)
        if self._followed and self._followed[0] is site:
            wanted &= traces.earliest_after(self._db, self._followed[1], 0.0).keys()
        until = now + CLOCK_SLACK
        for fibre in sorted(wanted):
            last = (
                heard.get(fibre, 0.0) if heard.get(fibre, 0.0) <= until else 0.0
            )  # else the clock went back
            times = traces.times(self._db, fibre, max(last, now - LOOKBACK), until)[-_MOST_BEHIND:]
            for time in times or [until]:
                if (profile := profiles.at(self._db, site, fibre, time)) and profile.time >= last:
                    yield profile
