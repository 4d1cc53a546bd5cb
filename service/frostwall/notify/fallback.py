"""Keeps alarms, escalation and answers going in memory while the record cannot be written."""

import logging
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import TypeVar

from frostwall.alarms.conditions import Finding
from frostwall.clock import Clock
from frostwall.errors import BadInput, StoreError
from frostwall.notify.alarm_manager import AlarmManager
from frostwall.notify.alarm_manager_in_memory import InMemoryAlarmManager
from frostwall.store import journal
from frostwall.store.hang_guard import HangGuard, RecordBusy

log = logging.getLogger(__name__)

T = TypeVar("T")

KEPT_SIGNERS = 20  # so many former stand-ins are kept, for the links in their messages


class Fallback:
    """Chooses between the real desk and its stand-in. No call waits for the record for more than seconds."""

    def __init__(self, real: AlarmManager, clock: Clock) -> None:
        self._real, self._clock = real, clock
        self.failed = False  # the record is more than delayed
        self._guard = HangGuard(real.db)
        self._lock = threading.RLock()  # for beginning, changing and ending the stand-in
        self._memory: InMemoryAlarmManager | None = None
        self._findings_lock = (
            threading.Lock()
        )  # for the next four; never held for long, so the event loop may wait
        self._begun = False
        self._not_in_record: dict[int, Finding] = {}  # by identity
        self._not_in_memory: list[Finding] = []
        self._last_recorded: Sequence[Finding] = ()
        real.on_recorded = self._recorded

    @property
    def alarm_manager(self) -> AlarmManager:
        """The one that knows how the alarms stand."""
        return self._memory or self._real

    @property
    def in_use(self) -> bool:
        return self._memory is not None

    @property
    def has_pending(self) -> bool:
        """Whether there are findings that `catch_up` has yet to give to the stand-in."""
        return bool(self._not_in_memory)

    def begin(self, cause: StoreError | None = None) -> AlarmManager:
        with self._lock:
            self.failed |= cause is not None and not isinstance(cause, RecordBusy)
            if self._memory is None:
                log.warning("the record cannot be written just now; alarms are delivered from memory")
                with self._findings_lock:
                    self._begun = True
                self._memory = InMemoryAlarmManager(self._real, self._clock)
            return self._memory

    def add_unrecorded(self, findings: Sequence[Finding], *, delayed: bool = False) -> None:
        """Findings that the record lacks, until the real desk records these same objects. Does not block."""
        with self._findings_lock:
            arrived = set(map(id, self._last_recorded))  # a delayed write may have ended this moment
            lacking = [finding for finding in findings if id(finding) not in arrived]
            self._not_in_record |= {id(finding): finding for finding in lacking}
            self._not_in_memory += lacking
            self.failed |= bool(lacking) and not delayed

    def catch_up(self) -> None:
        with self._lock:
            if self.has_pending:
                memory = self.begin()
                findings = list(self._not_in_memory)
                memory.record(findings)
                with self._findings_lock:
                    del self._not_in_memory[: len(findings)]

    def record(self, findings: Sequence[Finding], batches: int) -> None:
        """`add_unrecorded` and `catch_up` in one. `batches` is `batches_recorded` when these failed."""
        if batches >= self._real.batches_recorded:
            self.add_unrecorded(findings)
        self.catch_up()

    def answer(self, give: Callable[[AlarmManager], T]) -> T:
        """Make a change, such as a person's answer, at the desk in use, or else in memory."""
        with self._lock:
            if self._memory:
                return give(self._memory)
        given_up = threading.Event()

        def on_record() -> T:
            with self._real.db.write():
                if given_up.is_set():  # the person has been told the outcome in memory
                    raise StoreError("too late")
                return give(self._real)

        try:
            answered = HangGuard(self._real.db).call(on_record)
        except StoreError as error:
            given_up.set()
            with self._lock:
                return give(self.begin(error))
        with self._lock, suppress(BadInput, StoreError):
            if self._memory:  # begun meanwhile, perhaps from before this change
                give(self._memory)
        return answered

    def tick(self) -> None:
        if memory := self._memory:
            with self._lock:
                self.catch_up()
                memory.set_site(self._real.roster.site)
                memory.tick()
            try:
                if not self._not_in_record:
                    self._guard.call(partial(self._end_if_possible, memory))
            except StoreError as error:
                self.failed |= not isinstance(error, RecordBusy)
            return
        try:
            self._guard.call(self._real.tick)
        except StoreError as error:
            with self._lock:
                self.begin(error).tick()

    def _recorded(self, findings: Sequence[Finding]) -> None:
        with self._findings_lock:
            self._last_recorded = findings
            news = [finding for finding in findings if self._not_in_record.pop(id(finding), None) is None]
            if self._begun:  # the record may fail again before the stand-in has ended
                self._not_in_memory += news
            else:
                self._not_in_memory = list(self._not_in_record.values())

    def _end_if_possible(self, memory: InMemoryAlarmManager) -> None:
        """Holds no lock while it waits for the record. If more happens meanwhile, it is repeated."""
        real = self._real
        with real.db.write():
            if self._not_in_record or self.has_pending or memory is not self._memory:
                return
            changes = memory.changes
            memory.write_back()
            real.tick()
            journal.append(real.db, self._clock.now(), "record_restored")
        with self._lock, self._findings_lock:
            if memory.changes == changes and not self._not_in_record and not self.has_pending:
                real.link_signers = (real.db, memory.db, *real.link_signers[1:KEPT_SIGNERS])
                self._memory, self._begun, self.failed = None, False, False
