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
from frostwall.store.attempts import Attempts, Delayed

log = logging.getLogger(__name__)

T = TypeVar("T")

SIGNERS = 20  # so many former stand-ins are kept, for the links in their messages


class Fallback:
    """Chooses between the real desk and its stand-in. No call waits for the record for more than seconds."""

    def __init__(self, real: AlarmManager, clock: Clock) -> None:
        self._real, self._clock = real, clock
        self.failed = False  # the record is more than delayed
        self._timers = Attempts(real.db)
        self._lock = threading.RLock()  # for beginning, changing and ending the stand-in
        self._stand_in: InMemoryAlarmManager | None = None
        self._books = threading.Lock()  # for the next four; never held for long, so the event loop may wait
        self._begun = False
        self._record_lacks: dict[int, Finding] = {}  # by identity
        self._stand_in_lacks: list[Finding] = []
        self._last_recorded: Sequence[Finding] = ()
        real.on_recorded = self._recorded

    @property
    def desk(self) -> AlarmManager:
        """The one that knows how the alarms stand."""
        return self._stand_in or self._real

    @property
    def in_use(self) -> bool:
        return self._stand_in is not None

    @property
    def behind(self) -> bool:
        """Whether there are findings that `catch_up` has yet to give to the stand-in."""
        return bool(self._stand_in_lacks)

    def begin(self, cause: StoreError | None = None) -> AlarmManager:
        with self._lock:
            self.failed |= cause is not None and not isinstance(cause, Delayed)
            if self._stand_in is None:
                log.warning("the record cannot be written just now; alarms are delivered from memory")
                with self._books:
                    self._begun = True
                self._stand_in = InMemoryAlarmManager(self._real, self._clock)
            return self._stand_in

    def take(self, findings: Sequence[Finding], *, delayed: bool = False) -> None:
        """Findings that the record lacks, until the real desk records these same objects. Does not block."""
        with self._books:
            arrived = set(map(id, self._last_recorded))  # a delayed write may have ended this moment
            lacking = [finding for finding in findings if id(finding) not in arrived]
            self._record_lacks |= {id(finding): finding for finding in lacking}
            self._stand_in_lacks += lacking
            self.failed |= bool(lacking) and not delayed

    def catch_up(self) -> None:
        with self._lock:
            if self.behind:
                stand_in = self.begin()
                findings = list(self._stand_in_lacks)
                stand_in.record(findings)
                with self._books:
                    del self._stand_in_lacks[: len(findings)]

    def record(self, findings: Sequence[Finding], batches: int) -> None:
        """`take` and `catch_up`. `batches` is how many the real desk had recorded when these failed."""
        if batches >= self._real.batches_recorded:
            self.take(findings)
        self.catch_up()

    def answer(self, give: Callable[[AlarmManager], T]) -> T:
        """Make a change, such as a person's answer, at the desk in use, or else in memory."""
        with self._lock:
            if self._stand_in:
                return give(self._stand_in)
        given_up = threading.Event()

        def on_record() -> T:
            with self._real.db.write():
                if given_up.is_set():  # the person has been told the outcome in memory
                    raise StoreError("too late")
                return give(self._real)

        try:
            answered = Attempts(self._real.db).call(on_record)
        except StoreError as error:
            given_up.set()
            with self._lock:
                return give(self.begin(error))
        with self._lock, suppress(BadInput, StoreError):
            if self._stand_in:  # begun meanwhile, perhaps from before this change
                give(self._stand_in)
        return answered

    def tick(self) -> None:
        if stand_in := self._stand_in:
            with self._lock:
                self.catch_up()
                stand_in.set_site(self._real.roster.site)
                stand_in.tick()
            try:
                if not self._record_lacks:
                    self._timers.call(partial(self._end_if_possible, stand_in))
            except StoreError as error:
                self.failed |= not isinstance(error, Delayed)
            return
        try:
            self._timers.call(self._real.tick)
        except StoreError as error:
            with self._lock:
                self.begin(error).tick()

    def _recorded(self, findings: Sequence[Finding]) -> None:
        with self._books:
            self._last_recorded = findings
            news = [finding for finding in findings if self._record_lacks.pop(id(finding), None) is None]
            if self._begun:  # the record may fail again before the stand-in has ended
                self._stand_in_lacks += news
            else:
                self._stand_in_lacks = list(self._record_lacks.values())

    def _end_if_possible(self, stand_in: InMemoryAlarmManager) -> None:
        """Holds no lock while it waits for the record. If more happens meanwhile, it is repeated."""
        real = self._real
        with real.db.write():
            if self._record_lacks or self.behind or stand_in is not self._stand_in:
                return
            changes = stand_in.changes
            stand_in.hand_over()
            real.tick()
            journal.append(real.db, self._clock.now(), "record_restored")
        with self._lock, self._books:
            if stand_in.changes == changes and not self._record_lacks and not self.behind:
                real.link_signers = (real.db, stand_in.db, *real.link_signers[1:SIGNERS])
                self._stand_in, self._begun, self.failed = None, False, False
