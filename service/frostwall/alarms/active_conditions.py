"""The faults whose delay runs, and the conditions that stand."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from frostwall.alarms.conditions import Condition, Event, Finding
from frostwall.alarms.judgement import Breach
from frostwall.health import Facts, Key
from frostwall.site.fields import DAY, Severity


@dataclass
class Pending:
    """A breach whose `delay`, in seconds, runs from `since` and ends at `due`."""

    since: float
    delay: float
    due: float
    breach: Breach


class ActiveConditions:
    """All by rule and subject. `active` has each rule's subjects that are `pending` or `standing`, `ended`
    the times at which conditions ended lately, and `due` when something next happens without a reading.
    """

    def __init__(self, standing: Iterable[Condition], memory: Mapping[str, Any]) -> None:
        self.standing = {condition.key: condition for condition in standing}
        self.pending = {
            (rule, subject): Pending(since, delay, due, Breach(Severity(severity), facts))
            for rule, subject, since, delay, due, severity, facts in memory.get("pending", ())
            if (rule, subject) not in self.standing
        }
        self.ended: dict[Key, float] = {(rule, subject): at for rule, subject, at in memory.get("ended", ())}
        self.active: dict[str, set[str]] = defaultdict(set)
        for rule, subject in (*self.standing, *self.pending):
            self.active[rule].add(subject)
        self._without_cause: dict[str, dict[str, None]] = defaultdict(dict)
        for condition in self.standing.values():
            self._list(condition)
        self.due = -math.inf
        self._told = dict(self.standing)  # as the last findings left them
        self._touched: dict[Key, None] = {}
        self._findings: list[tuple[Event, Condition]] = []

    def since(self, key: Key) -> float | None:
        entry = self.standing.get(key) or self.pending.get(key)
        return entry.since if entry else None

    def facts(self, key: Key) -> Facts:
        if key in self.pending:
            return self.pending[key].breach.facts
        return self.standing[key].facts if key in self.standing else {}

    def without_cause(self, rule: str) -> list[Condition]:
        """A rule's standing conditions that call by themselves."""
        return [self.standing[rule, subject] for subject in self._without_cause[rule]]

    def grace(self, key: Key) -> float:
        """Seconds by which this alarm may outlast its cause."""
        return 0.0

    def grace_ends(self, key: Key, cause: Key, now: float) -> float:
        return self.ended.setdefault(cause, now) + self.grace(key)

    def end(self, key: Key, event: Event, now: float) -> None:
        self.active[key[0]].discard(key[1])
        self.pending.pop(key, None)
        self._without_cause[key[0]].pop(key[1], None)
        if condition := self.standing.pop(key, None):
            if self._told.pop(key, None):
                self._findings.append((event, condition))
            self.ended[key] = now
            if condition.cause not in self.standing:  # else it spoke for none, and a flood ebbs cheaply
                self.due = -math.inf

    def put(self, condition: Condition) -> None:
        before = self.standing.get(condition.key)
        self.standing[condition.key] = condition
        self._list(condition)
        if before is None or (before.severity, before.cause) != (condition.severity, condition.cause):
            self._touched[condition.key] = None
            self.due = -math.inf

    def adopt(self, key: Key, condition: Condition | None) -> None:
        """It stands like this, or not at all, and that is no news."""
        if condition is None and key not in self.standing:
            return
        self._told.pop(key, None)
        self.active[key[0]].discard(key[1])
        for known in (self.standing, self.pending):
            known.pop(key, None)
        self._without_cause[key[0]].pop(key[1], None)
        if condition:
            self.standing[key] = self._told[key] = condition
            self.active[key[0]].add(key[1])
            self._list(condition)
        self.due = -math.inf

    def _list(self, condition: Condition) -> None:
        if condition.cause is None:
            self._without_cause[condition.rule][condition.subject] = None
        else:
            self._without_cause[condition.rule].pop(condition.subject, None)

    def _note(self) -> None:
        changed = [self.standing[key] for key in self._touched if key in self.standing]
        for condition in sorted(changed, key=lambda condition: condition.cause is not None):
            told = self._told.get(condition.key)
            if told is None or (told.severity, told.cause) != (condition.severity, condition.cause):
                self._findings.append((Event.CHANGED if told else Event.RAISED, condition))
                self._told[condition.key] = condition
        self._touched = {}

    def findings(self, now: float) -> list[Finding]:
        found, self._findings = self._findings, []
        return [Finding(now, event, condition) for event, condition in found]

    def rewind(self, now: float, by: float) -> None:
        """The clock was set back: delays keep the time that they had left."""
        for pending in self.pending.values():
            pending.since, pending.due = min(pending.since - by, now), pending.due - by
        self.ended = {key: min(at, now) for key, at in self.ended.items()}
        for key, condition in self.standing.items():
            self.standing[key] = replace(condition, since=min(condition.since, now))
        self.due = -math.inf

    def memory(self, now: float) -> dict[str, Any]:
        self.ended = {key: at for key, at in self.ended.items() if at > now - 2 * DAY}
        return {
            "pending": [
                [*key, p.since, p.delay, p.due, str(p.breach.severity), dict(p.breach.facts)]
                for key, p in self.pending.items()
            ],
            "ended": [[*key, at] for key, at in self.ended.items()],
        }


def recovering(ledger: ActiveConditions, key: Key, now: float) -> bool:
    """Whether an alarm's cause has ended, and it is still given time to follow."""
    condition = ledger.standing.get(key)
    if condition is None or condition.cause is None or condition.cause in ledger.standing:
        return False
    return now < ledger.grace_ends(key, condition.cause, now)
