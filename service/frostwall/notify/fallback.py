"""Keeps alarms and escalation going in memory while the record cannot be written."""

import logging
import threading
from collections.abc import Sequence

from frostwall.alarms.conditions import Finding
from frostwall.clock import Clock
from frostwall.errors import StoreError
from frostwall.notify.desk import Desk
from frostwall.store import journal
from frostwall.store.alarms_in_memory import MemoryCopy

log = logging.getLogger(__name__)


class Fallback:
    """`desk` is the one to deliver from: the real one, or the same thing on a copy in memory."""

    def __init__(self, real: Desk, clock: Clock) -> None:
        self.desk = self._real = real
        self._clock = clock
        self._lock = threading.RLock()
        self._copy: MemoryCopy | None = None
        self._since = 0.0
        self._batches = 0  # what the real desk had recorded when the copy last knew all
        self._ahead = False  # the copy has findings that the record lacks

    @property
    def in_use(self) -> bool:
        return self.desk is not self._real

    def begin(self) -> Desk:
        with self._lock:
            if self._copy is None:
                log.warning("the record cannot be written; alarms are delivered from memory")
                self._since, self._batches = self._clock.now(), self._real.batches_recorded
                self._copy = MemoryCopy(self._real.db)
                self.desk = Desk(self._copy, self._real.roster.site, self._clock)
            return self.desk

    def record(self, findings: Sequence[Finding], batches: int) -> None:
        """`batches` is how many the real desk had recorded when these failed."""
        with self._lock:
            self.begin().record(findings)
            self._ahead, self._batches = True, batches

    def tick(self) -> None:
        if self.in_use:
            self.desk.set_site(self._real.roster.site)
            self.desk.tick()
            self.end_if_possible()
            return
        try:
            self._real.tick()
        except StoreError:
            self.begin().tick()

    def end_if_possible(self) -> None:
        copy, caught_up = self._copy, self._real.batches_recorded > self._batches
        if copy is None or (self._ahead and not caught_up):
            return
        # The lock is not held while waiting for the record, which may be locked for long.
        batches = self._batches
        try:
            with self._real.db.write():
                copy.hand_over(self._real.db, self._since, self._clock.now())
                self._real.tick()
                journal.append(self._real.db, self._clock.now(), "record_restored")
        except StoreError:
            if (
                not caught_up
            ):  # otherwise the record knows more than the copy, and a repeat is the lesser evil
                return
        with self._lock:
            if self._batches == batches and (caught_up or not self._ahead):
                self.desk, self._copy, self._ahead = self._real, None, False
