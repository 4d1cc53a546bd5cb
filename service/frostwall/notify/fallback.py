"""Keeps alarms, escalation and answers going in memory while the record cannot be written."""

import logging
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeVar

from frostwall.alarms.conditions import Finding
from frostwall.clock import Clock
from frostwall.errors import StoreError
from frostwall.notify.desk import Desk
from frostwall.notify.stand_in import StandIn
from frostwall.store import journal

log = logging.getLogger(__name__)

T = TypeVar("T")


class Fallback:
    """Chooses between the real desk and its stand-in."""

    def __init__(self, real: Desk, clock: Clock) -> None:
        self._real, self._clock = real, clock
        self._lock = threading.RLock()
        self._stand_in: StandIn | None = None
        self._batches = 0  # what the real desk had recorded when the stand-in last knew all
        self._ahead = False  # the stand-in has findings that the record lacks

    @property
    def desk(self) -> Desk:
        """The one that knows how the alarms stand."""
        return self._stand_in or self._real

    @property
    def in_use(self) -> bool:
        return self._stand_in is not None

    def begin(self) -> Desk:
        with self._lock:
            if self._stand_in is None:
                log.warning("the record cannot be written; alarms are delivered from memory")
                self._batches = self._real.batches_recorded
                self._stand_in = StandIn(self._real, self._clock)
            return self._stand_in

    def record(self, findings: Sequence[Finding], batches: int) -> None:
        """`batches` is how many the real desk had recorded when these failed."""
        with self._lock:
            if self._stand_in and batches > self._batches:
                # The disk had room for a moment, and took alarms that this stand-in would never send.
                self._stand_in = StandIn(self._real, self._clock)
            self.begin().record(findings)
            self._ahead, self._batches = True, batches

    def answer(self, give: Callable[[Desk], T]) -> T:
        """A person's answer, which must stop the calls also on a full disk."""
        if not self.in_use:
            with suppress(StoreError):
                return give(self._real)
        with self._lock:
            return give(self.begin())

    def tick(self) -> None:
        if stand_in := self._stand_in:
            stand_in.set_site(self._real.roster.site)
            stand_in.tick()
            self._end_if_possible(stand_in)
            return
        try:
            self._real.tick()
        except StoreError:
            self.begin().tick()

    def _end_if_possible(self, stand_in: StandIn) -> None:
        batches, answers = self._batches, len(stand_in.answered)
        caught_up = self._real.batches_recorded > batches
        if self._ahead and not caught_up:
            return
        # The lock is not held while waiting for the record, which may be locked for long.
        try:
            with self._real.db.write():
                stand_in.hand_over()
                self._real.tick()
                journal.append(self._real.db, self._clock.now(), "record_restored")
        except StoreError:
            # Once the record knows more than the stand-in, a repeat is the lesser evil.
            if not caught_up:
                return
        with self._lock:
            unchanged = (self._batches, len(stand_in.answered)) == (batches, answers)
            if unchanged and (caught_up or not self._ahead):
                self._stand_in, self._ahead = None, False
