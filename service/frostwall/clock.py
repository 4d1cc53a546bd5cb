"""The one clock that is handed to every part. Times are seconds since 1970 in UTC."""

import asyncio
import time
from dataclasses import dataclass, field


class Clock:
    """The computer's own clock."""

    speed: float = 1.0

    def now(self) -> float:
        return time.time()

    def monotonic(self) -> float:
        """Site seconds that never jump, for intervals and for noticing when `now` does."""
        return time.monotonic() * self.speed

    async def sleep(self, seconds: float) -> None:
        """Wait for site seconds. Network time-outs are real seconds and do not come here."""
        await asyncio.sleep(max(seconds, 0.0) / self.speed)


@dataclass
class FastClock(Clock):
    """Runs `speed` times faster than life from `start`. Equal fields give equal time in any process."""

    start: float = 0.0
    speed: float = 1.0
    real_start: float = field(default_factory=time.time)

    def now(self) -> float:
        return self.start + (time.time() - self.real_start) * self.speed
