"""Turns the rules' findings into alarms, and takes people's answers to them."""

import math
import re
import socket
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from frostwall.alarms.conditions import Condition, Finding
from frostwall.alarms.lifecycle import message_schedule, transitions
from frostwall.alarms.lifecycle.alarm import Alarm, Signature
from frostwall.clock import Clock
from frostwall.errors import BadInput
from frostwall.notify.alarm_transaction import AlarmTransaction
from frostwall.notify.roster import Roster
from frostwall.site import Site
from frostwall.site.fields import HOUR
from frostwall.store import alarms
from frostwall.store.database import Database

MAX_NAME, MAX_COMMENT = 120, 2000


class AlarmManager:
    """Calls block, and are safe from any thread or process: the record is the only truth.

    People's answers take alarm ids, succeed for all or for none, and return the alarms as they are then.
    """

    def __init__(self, db: Database, site: Site, clock: Clock) -> None:
        self.db, self._clock = db, clock
        self.roster = Roster(site)
        self.link_signers: tuple[Database, ...] = (db,)  # the records whose messages' links lead here
        self.batches_recorded = 0
        self.on_recorded: Callable[[Sequence[Finding]], None] = lambda _: None
        self._address: str | None = None
        self._reviewed: Roster | None = None
        self._ticked = -math.inf

    def set_site(self, site: Site) -> None:
        if site is not self.roster.site:
            self.roster = Roster(site)

    def set_address(self, url: str) -> None:
        """Where the pages are served, for links if the site gives no `public_url`."""
        # An address that means "every interface" leads nowhere from a phone.
        self._address = re.sub(r"//(0\.0\.0\.0|\[::\]):", f"//{socket.gethostname()}:", url).rstrip("/")

    @property
    def address(self) -> str | None:
        return self.roster.site.public_url or self._address

    def record(self, findings: Iterable[Finding]) -> None:
        findings = list(findings)
        with self._transaction() as transaction:
            for finding in findings:
                transaction.apply(finding)
        self.batches_recorded += 1
        self.on_recorded(findings)

    def standing(self) -> list[Condition]:
        return [alarm.condition for alarm in alarms.all_open(self.db) if alarm.standing]

    def update_facts(self, conditions: Iterable[Condition]) -> None:
        """Store the standing alarms' latest values, for repeats and pages. It raises and clears nothing."""
        facts = {condition.key: condition.facts for condition in conditions}
        with self._transaction() as transaction:
            for alarm in alarms.all_open(self.db):
                if alarm.standing and facts.get(alarm.key, alarm.condition.facts) != alarm.condition.facts:
                    transaction.review(
                        replace(alarm, condition=replace(alarm.condition, facts=facts[alarm.key]))
                    )

    def tick(self) -> None:
        """Act on the timers that are due: escalation, repeats, reminders, shelves and the reaction time."""
        roster, now = self.roster, self._clock.now()
        # After a start, a new site file or a clock that was set back, the stored times may be wrong.
        review_all = roster is not self._reviewed or now < self._ticked - message_schedule.SET_BACK
        if review_all or alarms.due(self.db, now):
            with self._transaction() as transaction:
                for alarm in alarms.all_open(self.db) if review_all else alarms.due(self.db, transaction.now):
                    transaction.review(alarm)
                if review_all:
                    transaction.reroute()
        self._reviewed, self._ticked = roster, now

    def review_soon(self) -> None:
        """Have the next `tick` look at every open alarm, as after a new site file."""
        self._reviewed = None

    def prepare_silence(self, condition: Condition) -> Alarm:
        """Make an alarm ahead of planned work. Shelve it within the same `db.write()`."""
        with self._transaction() as transaction:
            return transaction.prepare_silence(condition)

    def acknowledge(self, ids: Iterable[int], by: str, comment: str = "") -> list[Alarm]:
        return self._answer(ids, by, comment, "acknowledged", transitions.acknowledge)

    def on_site(self, ids: Iterable[int], by: str, comment: str = "") -> list[Alarm]:
        return self._answer(ids, by, comment, "on_site", transitions.report_on_site)

    def shelve(self, ids: Iterable[int], seconds: float, by: str, comment: str) -> list[Alarm]:
        site = self.roster.site
        if not 0 < seconds <= site.paging.longest_shelf:
            raise BadInput(
                f"a shelf lasts more than 0s and at most {site.paging.longest_shelf / HOUR:g}h; "
                "choose such a time, or take the alarm out of service"
            )
        until = self._clock.now() + seconds
        note = f" (until {site.local(until).isoformat(timespec='seconds')})"
        return self._answer(ids, by, comment, "shelved", lambda a, m: transitions.shelve(a, m, until), note)

    def unshelve(self, ids: Iterable[int], by: str, comment: str = "") -> list[Alarm]:
        return self._answer(ids, by, comment, "unshelved", lambda a, m: transitions.unshelve(a, m.time))

    def out_of_service(self, ids: Iterable[int], by: str, comment: str) -> list[Alarm]:
        return self._answer(ids, by, comment, "out_of_service", transitions.take_out_of_service)

    def return_to_service(self, ids: Iterable[int], by: str, comment: str = "") -> list[Alarm]:
        return self._answer(
            ids, by, comment, "returned_to_service", lambda a, m: transitions.return_to_service(a, m.time)
        )

    def _answer(
        self,
        ids: Iterable[int],
        by: str,
        comment: str,
        event: str,
        change: Callable[[Alarm, Signature], Alarm],
        note: str = "",
    ) -> list[Alarm]:
        by, comment, wanted = _one_line(by), _one_line(comment), list(dict.fromkeys(ids))
        if not 0 < len(by) <= MAX_NAME:
            raise BadInput(
                f"the journal needs to know who did this; give a name of up to {MAX_NAME} characters"
            )
        if len(comment) > MAX_COMMENT:
            raise BadInput(f"a comment takes up to {MAX_COMMENT} characters; shorten it")
        with self._transaction() as transaction:
            signature = Signature(transaction.now, by, comment)
            for alarm in map(self._alarm, wanted):
                transaction.answer(alarm, change(alarm, signature), event, signature, comment + note)
        return [self._alarm(alarm_id) for alarm_id in wanted]

    def _alarm(self, alarm_id: int) -> Alarm:
        if alarm := alarms.get(self.db, alarm_id):
            return alarm
        raise BadInput(f"there is no alarm {alarm_id}; `frostwall alarms` lists the open ones")

    @contextmanager
    def _transaction(self) -> Iterator[AlarmTransaction]:
        with self.db.write():
            transaction = AlarmTransaction(self.db, self.roster, self._clock.now())
            yield transaction
            transaction.finish()


def _one_line(text: str) -> str:
    return " ".join("".join(char if char.isprintable() else " " for char in text).split())
