"""What each part says of itself. Whatever stops the product from judging is reported here and alarmed."""

import logging
import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, field

from frostwall.clock import Clock

log = logging.getLogger(__name__)

Key = tuple[str, str]
"""A rule and its subject: the identity of a fault, a condition and an alarm."""

Facts = Mapping[str, float | int | str | bool | list[str] | None]


@dataclass(frozen=True)
class Fault:
    rule: str
    subject: str
    detail: str
    since: float
    facts: Facts = field(default_factory=dict)


class Health:
    """A key is faulty, well (None) or absent. Absent is unknown, which clears no alarm after a restart."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._reports: dict[Key, Fault | None] = {}
        self._deadlines: dict[str, float] = {}
        self._beats: dict[str, float] = {}

    def fail(self, rule: str, subject: str, detail: str, facts: Facts | None = None) -> None:
        """`detail` reaches logs, pages and messages, so it must hold no secret."""
        known = self._reports.get((rule, subject))
        if known is None:
            log.warning("%s %s: %s", rule, subject, detail)
        since = known.since if known else self._clock.now()
        self._reports[rule, subject] = Fault(rule, subject, detail, since, facts or {})

    def recover(self, rule: str, subject: str) -> None:
        if self._reports.get((rule, subject)) is not None:
            log.info("%s %s: recovered", rule, subject)
        self._reports[rule, subject] = None

    def reports(self) -> dict[Key, Fault | None]:
        return dict(self._reports)

    def faults(self) -> list[Fault]:
        return [fault for fault in self.reports().values() if fault]

    def beat(self, part: str, within: float) -> None:
        """A loop's sign of life, with the real seconds within which it promises the next."""
        self._beats[part] = time.monotonic()
        self._deadlines[part] = self._beats[part] + within

    def since_beat(self, part: str) -> float:
        """Real seconds; infinite before its first."""
        return time.monotonic() - self._beats.get(part, -math.inf)

    def retire(self, part: str) -> None:
        """The part was stopped on purpose and no more beats are expected."""
        self._deadlines.pop(part, None)

    def beating(self, part: str) -> bool:
        return self._deadlines.get(part, 0.0) > time.monotonic()

    def stalled(self) -> list[str]:
        return [part for part in list(self._deadlines) if not self.beating(part)]
