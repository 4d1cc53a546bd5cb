"""Hands freed memory back, so that a year's bursts of work do not each leave the process larger."""

import asyncio
import ctypes
import gc

from frostwall.clock import Clock
from frostwall.site.fields import HOUR

LEAST_PAUSE = 10.0  # real seconds


async def release_periodically(clock: Clock) -> None:
    trim = getattr(ctypes.CDLL(None), "malloc_trim", None)  # glibc keeps what each thread has freed
    while True:
        await asyncio.sleep(max(HOUR / clock.speed, LEAST_PAUSE))
        # By itself Python would first let the cycles grow to a quarter of all that is loaded.
        gc.collect()
        if trim:
            await asyncio.to_thread(trim, 0)
