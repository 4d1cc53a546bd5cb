"""Keeps alarms, escalation and answers going in memory while the record cannot be written."""

import logging
import threading
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import TypeVar

from frostwall.alarms.conditions import Finding
from frostwall.alarms.lifecycle import transitions
from frostwall.alarms.lifecycle.alarm import Alarm, Signature
from frostwall.clock import Clock
from frostwall.errors import BadInput, StoreError
from frostwall.notify.alarm_manager import AlarmManager
from frostwall.notify.alarm_transaction import AlarmTransaction
from frostwall.store import alarms, journal
from frostwall.store.alarms_in_memory import MemoryCopy
from frostwall.store.hang_guard import HangGuard, RecordBusy

log = logging.getLogger(__name__)

T = TypeVar("T")

KEPT_SIGNERS = 20  # former copies in memory that are kept, so that the links in their messages still work


class InMemoryAlarmManager(AlarmManager):
    """Works on a `MemoryCopy`. It takes acknowledgements, but no shelving, whose reason must be saved."""

    def __init__(self, real: AlarmManager, clock: Clock) -> None:
        self._real, self._copy, self._since = real, MemoryCopy(real.db), clock.now()
        super().__init__(self._copy, real.roster.site, clock)
        self.link_signers = (self._copy, *real.link_signers)
        self.answered: list[int] = []

    @property
    def changes(self) -> int:
        """A count that grows whenever something happens here."""
        return self._copy.changes + len(self.answered)

    def write_back(self) -> None:
        """Copy answers, deliveries and timers into the record. Call it in a write, after the findings."""
        record, now = self._real.db, self._clock.now()
        transaction = AlarmTransaction(record, self._real.roster, now)
        for in_memory in map(self._alarm, dict.fromkeys(self.answered)):
            recorded = alarms.latest(record, in_memory.key)
            if recorded is None or not _answer_applies(in_memory, recorded):
                continue
            for event, signature, change in (
                ("acknowledged", in_memory.acknowledged, transitions.acknowledge),
                ("on_site", in_memory.on_site, transitions.report_on_site),
            ):
                if signature and signature != getattr(recorded, event):
                    before, recorded = recorded, change(recorded, signature)
                    transaction.answer(before, recorded, event, signature, signature.comment)
        transaction.finish()
        self._copy.write_back(record, self._since, now)

    def _answer(
        self,
        ids: Iterable[int],
        by: str,
        comment: str,
        event: str,
        change: Callable[[Alarm, Signature], Alarm],
        note: str = "",
    ) -> list[Alarm]:
        if event not in ("acknowledged", "on_site"):
            raise StoreError("the record cannot be written; until it can, alarms can only be acknowledged")
        answered = super()._answer(ids, by, comment, event, change, note)
        self.answered += [alarm.id for alarm in answered]
        return answered


def _answer_applies(in_memory: Alarm, recorded: Alarm) -> bool:
    """Not if the record knows that the fault has come anew, or has become worse."""
    return (
        recorded.condition.since == in_memory.condition.since
        and recorded.severity.rank <= in_memory.severity.rank
    )


class Fallback:
    """Chooses between the `real` alarm manager and one in memory. No call waits more than seconds.

    It begins when the record fails or hangs. `tick` ends it once the record has every finding again.
    """

    def __init__(self, real: AlarmManager, clock: Clock) -> None:
        self._real, self._clock = real, clock
        self.failed = False  # the record has failed, and is not merely busy
        self._guard = HangGuard(real.db)
        self._lock = threading.RLock()  # guards `_memory` and every change made in it
        self._memory: InMemoryAlarmManager | None = None
        # Guards the next four. It is never held for long, so the event loop may wait for it.
        self._findings_lock = threading.Lock()
        self._begun = False
        self._not_in_record: dict[int, Finding] = {}  # by `id`
        self._not_in_memory: list[Finding] = []
        self._last_recorded: Sequence[Finding] = ()
        real.on_recorded = self._recorded

    @property
    def alarm_manager(self) -> AlarmManager:
        """The one that is in use now."""
        return self._memory or self._real

    @property
    def in_use(self) -> bool:
        return self._memory is not None

    @property
    def has_pending(self) -> bool:
        """Whether there are findings that `catch_up` has yet to record in memory."""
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
        """Note findings that the record lacks, until it gets these same objects. Does not block."""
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
        """Run `give`, such as a person's answer, on the manager in use; in memory if the record fails."""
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
            if self._begun:  # the record may fail again before the fallback has ended
                self._not_in_memory += news
            else:
                self._not_in_memory = list(self._not_in_record.values())

    def _end_if_possible(self, memory: InMemoryAlarmManager) -> None:
        """Holds no lock while it waits for the record. If more happens meanwhile, `tick` repeats it."""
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
