"""Whether an alarm could reach someone now. Whatever stands in the way is reported to `Health`."""

import asyncio
import math
from collections.abc import Callable
from contextlib import suppress

from frostwall.clock import Clock
from frostwall.errors import StoreError
from frostwall.health import Health
from frostwall.notify import channels
from frostwall.notify.alarm_manager import AlarmManager
from frostwall.notify.roster import Roster
from frostwall.store import alarms, outbox
from frostwall.store.database import Database
from frostwall.store.outbox import Route

EVERY = 1.0  # real seconds


class Readiness:
    def __init__(
        self,
        db: Database,
        desk: AlarmManager,
        clock: Clock,
        health: Health,
        retry: Callable[[Route], None] = lambda _: None,
    ) -> None:
        """`retry` is told of a failed channel that has carried a message, while others still wait."""
        self._retry = retry
        self._db, self._manager, self._clock, self._health = db, desk, clock, health
        self._checked: Roster | None = None
        self._failed_at: dict[Route, float] = {}

    def report(self, route: Route, error: str | None) -> None:
        """Raise `channel_failed` with this error, or clear it for None."""
        if error is None:
            self._failed_at.pop(route, None)
            self._health.recover("channel_failed", str(route))
        else:
            self._failed_at[route] = self._clock.now()
            self._health.fail("channel_failed", str(route), error)

    async def run(self) -> None:
        while True:
            roster = self._manager.roster
            await self._check_duties(roster)
            if roster is not self._checked:
                await self._check_channels(roster)
                self._checked = roster
            with suppress(StoreError):
                for route in await asyncio.to_thread(self._recovered, roster, dict(self._failed_at)):
                    if await asyncio.to_thread(outbox.not_taken, self._db, route):
                        self._retry(route)
                    else:
                        self.report(route, None)
            await asyncio.sleep(EVERY)

    async def _check_duties(self, roster: Roster) -> None:
        duties = await asyncio.to_thread(roster.duties, self._clock.now())
        known = ["site", *(subject for rule, subject in self._health.reports() if rule == "nobody_on_call")]
        problems: dict[str, str | None] = dict.fromkeys(known)
        problems |= {
            duty.rotation: duty.problem and f"{duty.problem}. Meanwhile everyone is told" for duty in duties
        }
        if not roster.people:
            problems["site"] = "the site file names nobody; add `people`"
        for subject, problem in problems.items():
            if problem:
                self._health.fail("nobody_on_call", subject, problem)
            else:
                self._health.recover("nobody_on_call", subject)

    async def _check_channels(self, roster: Roster) -> None:
        """This also loads Apprise's plugins, so that the first alarm does not wait for them."""
        for route in self._failed_at.keys() - roster.channels.keys():
            self.report(route, None)
        for route, channel in roster.channels.items():
            fault = self._health.reports().get(("channel_failed", str(route)))
            if problem := await asyncio.to_thread(channels.problem, channel):
                self.report(route, problem)
            elif fault and fault.detail in channels.UNUSABLE:
                self.report(route, None)

    def _recovered(self, roster: Roster, failed_at: dict[Route, float]) -> list[Route]:
        """The failed channels that have carried a message since, such as another process's drill."""
        standing = alarms.standing_subjects(self._db, "channel_failed")
        for route in roster.channels.keys() - failed_at.keys():
            if str(route) in standing and (alarm := alarms.latest(self._db, ("channel_failed", str(route)))):
                failed_at[route] = alarm.raised  # from before a restart
        return [
            route
            for route, time in failed_at.items()
            if outbox.recently_sent(self._db, route, math.nextafter(time, math.inf), math.inf)
        ]
