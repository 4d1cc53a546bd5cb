"""A clock that stands still until a test moves it."""

import asyncio

from frostwall.clock import Clock


class ManualClock(Clock):
    def __init__(self, time):
        self.time = time

    def now(self):
        return self.time

    def monotonic(self):
        return self.time

    async def sleep(self, seconds):
        until = self.time + seconds
        await asyncio.sleep(0)
        while self.time < until:  # noqa: ASYNC110
            await asyncio.sleep(0.005)
