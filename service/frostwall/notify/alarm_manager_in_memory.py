"""The desk on a copy in memory, for the time in which the record cannot be written."""

from collections.abc import Callable, Iterable

from frostwall.alarms.lifecycle import transitions
from frostwall.alarms.lifecycle.alarm import Alarm, Signature
from frostwall.clock import Clock
from frostwall.errors import StoreError
from frostwall.notify.alarm_manager import AlarmManager
from frostwall.notify.alarm_transaction import AlarmTransaction
from frostwall.store import alarms
from frostwall.store.alarms_in_memory import MemoryCopy


class InMemoryAlarmManager(AlarmManager):
    """People can answer here, but silence nothing: that needs its reason on record."""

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
        """Within a transaction on the record, which has the findings by now."""
        record, now = self._real.db, self._clock.now()
        transaction = AlarmTransaction(record, self._real.roster, now)
        for ours in map(self._alarm, dict.fromkeys(self.answered)):
            theirs = alarms.latest(record, ours.key)
            if theirs is None or not _answers_for(ours, theirs):
                continue
            for event, signature, change in (
                ("acknowledged", ours.acknowledged, transitions.acknowledge),
                ("on_site", ours.on_site, transitions.report_on_site),
            ):
                if signature and signature != getattr(theirs, event):
                    before, theirs = theirs, change(theirs, signature)
                    transaction.answer(before, theirs, event, signature, signature.comment)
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


def _answers_for(ours: Alarm, theirs: Alarm) -> bool:
    """Not if the record knows that the fault has come anew, or has become worse."""
    return theirs.condition.since == ours.condition.since and theirs.severity.rank <= ours.severity.rank
