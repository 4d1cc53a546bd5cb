"""Keeps the parts running. One that fails is reported and started again; the others go on."""

import asyncio
import logging
from collections.abc import Awaitable, Callable

from frostwall.health import Health

log = logging.getLogger(__name__)

Run = Callable[[], Awaitable[None]]


class Supervisor:
    def __init__(self, health: Health, *, pause: float = 1.0, steady: float = 60.0) -> None:
        """A part counts as well again after `steady` real seconds without failing."""
        self._health = health
        self._pause = pause
        self._steady = steady
        self._tasks: dict[str, asyncio.Task[None]] = {}

    def start(self, name: str, run: Run) -> None:
        self._tasks[name] = asyncio.create_task(self._keep(name, run), name=name)

    async def stop(self, name: str) -> None:
        task = self._tasks.pop(name)
        # Some libraries swallow a cancellation, so it is repeated.
        for _ in range(5):
            task.cancel()
            if (await asyncio.wait([task], timeout=2))[0]:
                break
        else:
            log.error("%s does not stop", name)
        self._health.retire(name)
        self._health.recover("part_failed", name)

    async def stop_all(self) -> None:
        """In reverse order of starting, so that nothing feeds a part that has already gone."""
        for name in reversed(list(self._tasks)):
            await self.stop(name)

    async def _keep(self, name: str, run: Run) -> None:
        loop = asyncio.get_running_loop()
        pause = self._pause
        while True:
            began = loop.time()
            recovery = loop.call_later(self._steady, self._health.recover, "part_failed", name)
            try:
                await run()
                detail = "ended by itself"
            except Exception as error:
                # Only the type goes into the alarm: an exception's text may quote a secret.
                detail = f"failed with {type(error).__name__}; see the log"
                known = self._health.reports().get(("part_failed", name))
                if not known or known.detail != detail:
                    log.exception("%s failed", name)
            finally:
                recovery.cancel()
            self._health.fail("part_failed", name, detail)
            pause = self._pause if loop.time() - began > self._steady else min(2 * pause, 10 * self._pause)
            await asyncio.sleep(pause)
