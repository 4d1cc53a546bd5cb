"""Keeps the daemon's limits calculated, without ever making it wait or leaving it without them."""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from frostwall.clock import Clock
from frostwall.errors import BadInput, CheckFailed
from frostwall.health import Health
from frostwall.limits import Calculation, Limits
from frostwall.predict.calculation import calculate_what_can_be
from frostwall.predict.jobs import Runner
from frostwall.site import Site

log = logging.getLogger(__name__)

# All in real seconds.
FIRST_RETRY = 10.0
LAST_RETRY = 3600.0
STALLED = 900.0
_LOOK_EVERY = 15.0


class LimitService:
    """`on_limits` is only ever given something better than what it has, and always for the latest site.

    What `check` or `limits` have left in `commands_cache` is not calculated again.
    """

    def __init__(
        self,
        site: Site,
        cache: Path,
        clock: Clock,
        health: Health,
        on_limits: Callable[[Limits], None],
        commands_cache: Path | None = None,
    ) -> None:
        self._commands_cache = commands_cache
        self._site, self._cache, self._clock = site, cache, clock
        self._health, self._on_limits = health, on_limits
        self._calculation = Calculation()
        self._changed = asyncio.Event()

    def set_site(self, site: Site) -> None:
        self._site = site
        self._changed.set()

    async def run(self) -> None:
        pause = FIRST_RETRY
        while True:
            self._changed.clear()
            outcome = await self._calculate(self._site)
            if outcome is None:
                continue
            calculation, errors = outcome
            self._deliver(_patched(self._calculation, calculation) if errors else calculation)
            if errors:
                self._health.fail("model_failed", "limits", "; ".join(dict.fromkeys(map(str, errors))))
            else:
                self._health.recover("model_failed", "limits")
            with suppress(TimeoutError):
                await asyncio.wait_for(self._changed.wait(), pause if errors else None)
            pause = FIRST_RETRY if self._changed.is_set() else min(pause * 3, LAST_RETRY)

    def _deliver(self, calculation: Calculation) -> None:
        if calculation.fingerprint or calculation.curves:
            self._calculation = calculation
            self._on_limits(Limits(self._site, calculation))

    async def _calculate(self, site: Site) -> tuple[Calculation, list[Exception]] | None:
        """None if the site changed meanwhile. The sections that were finished by then are in the cache."""
        done, moved = 0.0, time.monotonic()

        def progress(share: float) -> None:
            nonlocal done, moved
            done, moved = share, time.monotonic()

        with Runner(self._cache, background=True, other=self._commands_cache) as runner:
            work = asyncio.ensure_future(asyncio.to_thread(_attempt, site, runner, progress))
            changed = asyncio.ensure_future(self._changed.wait())
            try:
                while True:
                    await asyncio.wait((work, changed), timeout=_LOOK_EVERY, return_when="FIRST_COMPLETED")
                    if self._changed.is_set():
                        return None
                    if work.done():
                        return work.result()
                    if time.monotonic() - moved > STALLED:
                        return Calculation(), [CheckFailed("the model has stopped making progress")]
                    log.info("calculating the limits: %.0f %%", 100 * done)
            finally:
                work.cancel()
                changed.cancel()


def _attempt(
    site: Site, runner: Runner, progress: Callable[[float], None]
) -> tuple[Calculation, list[Exception]]:
    try:
        return calculate_what_can_be(site, runner, progress)
    except BadInput as error:
        return Calculation(), [error]


def _patched(old: Calculation, new: Calculation) -> Calculation:
    """What could be calculated, over what stood before. A first calculation with gaps has not arrived."""
    return Calculation(
        fingerprint=old.fingerprint and (f"{new.fingerprint}-in-part" if new.curves else old.fingerprint),
        curves={**old.curves, **new.curves},
        sections={**old.sections, **new.sections},
        overruns={
            phase: {**old.overruns.get(phase, {}), **new.overruns.get(phase, {})}
            for phase in {*old.overruns, *new.overruns}
        },
    )
