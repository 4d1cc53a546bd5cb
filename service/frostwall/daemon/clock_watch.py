"""Notices when the computer's clock jumps, and when nobody was watching for a while."""

import asyncio

from frostwall.alarms.wording import english
from frostwall.alarms.wording.values import duration
from frostwall.clock import Clock
from frostwall.health import Health
from frostwall.site.fields import HOUR, MINUTE

JUMP = 30.0  # real seconds; time servers correct far less at once
LONG_OUTAGE = 30 * MINUTE
STANDS_FOR = HOUR  # both are events, and stand as alarms for this long


class ClockWatch:
    def __init__(self, clock: Clock, health: Health, last_judged: float | None) -> None:
        self._clock, self._health = clock, health
        self._offset = clock.now() - clock.monotonic()
        self._until = dict.fromkeys((("clock_jump", "clock"), ("not_watched", "site")), 0.0)
        gap = 0.0 if last_judged is None else clock.now() - last_judged
        if gap < -JUMP * clock.speed:
            self._report("clock_jump", "clock", f"the clock is {_span(gap)} behind the last run", gap)
        elif gap > LONG_OUTAGE * clock.speed:
            self._report("not_watched", "site", f"frostwall was not running for {_span(gap)}", gap)

    async def run(self) -> None:
        while True:
            self.look()
            await asyncio.sleep(1)

    def look(self) -> None:
        offset = self._clock.now() - self._clock.monotonic()
        jump, self._offset = offset - self._offset, offset
        if abs(jump) > JUMP * self._clock.speed:
            way = "forward" if jump > 0 else "back"
            self._report("clock_jump", "clock", f"the clock jumped {_span(jump)} {way}", jump)
        for key, until in self._until.items():
            if self._clock.monotonic() >= until:
                self._health.recover(*key)

    def _report(self, rule: str, subject: str, detail: str, seconds: float) -> None:
        self._health.fail(rule, subject, detail, {"seconds": seconds})
        self._until[rule, subject] = self._clock.monotonic() + STANDS_FOR


def _span(seconds: float) -> str:
    return duration(abs(seconds), english.LANGUAGE)
