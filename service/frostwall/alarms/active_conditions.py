"""The running delays and the standing conditions."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from frostwall.alarms import causes
from frostwall.alarms.conditions import Condition, Event, Finding
from frostwall.alarms.rule import NOT_APPLICABLE, UNKNOWN, WELL, Breach, Judgement, Rule
from frostwall.health import Facts, Key
from frostwall.site.fields import DAY, Severity

log = logging.getLogger(__name__)

CATCH_UP = 30.0  # a backlog comes in pieces: a late breach waits this long for the readings that followed it


@dataclass
class Pending:
    since: float
    delay: float
    due: float
    breach: Breach


class ActiveConditions:
    def __init__(self, standing: Iterable[Condition], memory: Mapping[str, Any]) -> None:
        self.rules: Mapping[str, Rule] = {}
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
        self._speakers: dict[str, dict[str, None]] = defaultdict(dict)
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

    def speakers(self, rule: str) -> list[Condition]:
        """A rule's standing conditions that have no cause."""
        return [self.standing[rule, subject] for subject in self._speakers[rule]]

    def judge(self, rule: Rule, subject: str, time: float, now: float) -> None:
        key = rule.name, subject
        standing = self.standing.get(key)
        try:
            verdict = rule.judge(subject, time, standing)
        except Exception as error:
            self.broke(rule, error, now)
            return
        active = standing is not None or key in self.pending
        if verdict is UNKNOWN or (verdict is WELL and active and rule.rests_on_zero(subject)):
            return
        if standing is None:
            self._time(rule, key, verdict, time, now)
        elif isinstance(verdict, Breach):
            facts = {**standing.facts, **verdict.facts}
            self.put(replace(standing, severity=verdict.severity, facts=facts))
        elif verdict is NOT_APPLICABLE:
            self.end(key, Event.WITHDRAWN, now)
        elif verdict is WELL and rule.evidence(subject, time) >= standing.since:
            self.end(key, Event.CLEARED, now)

    def broke(self, rule: Rule, error: Exception, now: float) -> None:
        """A defect in one rule is an alarm, and must not keep the others from judging."""
        key = "part_failed", f"rule/{rule.name}"
        if key not in self.standing:
            log.error("rule %s failed", rule.name, exc_info=error)
            self.active[key[0]].add(key[1])
            self.put(Condition(*key, Severity.CRITICAL, now, {"detail": repr(error)}))

    def _time(self, rule: Rule, key: Key, verdict: Judgement, time: float, now: float) -> None:
        pending = self.pending.get(key)
        if isinstance(verdict, Breach):
            delay = rule.delay if verdict.delay is None else verdict.delay
            since = pending.since if pending else time if verdict.since is None else verdict.since
            delay = rule.wait_for_next(key[1], since, delay)
            wait = 0.0 if since + delay <= time else min(delay, CATCH_UP, now - time)
            due = max(since + delay, now + wait) if wait > 0 else since + delay
            self.pending[key] = Pending(since, delay, due, verdict)
            self.active[rule.name].add(key[1])
            self.due = min(self.due, due)
        elif pending and (verdict is not WELL or rule.evidence(key[1], time) >= pending.since):
            if verdict is WELL and pending.since + pending.delay < time:
                self.raise_(key, now)  # it outlasted its delay between two steps
                self._note()
            self.end(key, Event.CLEARED, now)

    def end(self, key: Key, event: Event, now: float) -> None:
        self.active[key[0]].discard(key[1])
        self.pending.pop(key, None)
        self._speakers[key[0]].pop(key[1], None)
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

    def _list(self, condition: Condition) -> None:
        if condition.cause is None:
            self._speakers[condition.rule][condition.subject] = None
        else:
            self._speakers[condition.rule].pop(condition.subject, None)

    def settle(self, time: float, now: float) -> None:
        """Raises what is due by `time`, and brings causes up to date."""
        if time < self.due:
            return
        for key in [key for key, pending in self.pending.items() if pending.due <= time]:
            if key in self.pending:
                self.raise_(key, now)
        next_look = causes.regroup(self, now)
        self._note()
        self.due = min([next_look, *(pending.due for pending in self.pending.values())])

    def raise_(self, key: Key, now: float) -> None:
        rule, pending = self.rules[key[0]], self.pending[key]
        cause, facts = None, pending.breach.facts
        try:
            facts = {**rule.context(key[1]), **facts}
            cause = None if rule.vital else causes.find(self, rule, key[1], pending.since, now)
        except Exception as error:
            self.broke(rule, error, now)
        self.pending.pop(key, None)
        self.put(Condition(*key, pending.breach.severity, pending.since, facts, cause, rule.vital))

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
