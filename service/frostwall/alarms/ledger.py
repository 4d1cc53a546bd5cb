"""The running delays and the standing conditions, and which of them explains which."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from frostwall.alarms.conditions import Condition, Event, Finding
from frostwall.alarms.rule import EXCUSED, MOOT, UNKNOWN, WELL, Breach, Rule, Verdict
from frostwall.health import Facts, Key
from frostwall.site.fields import DAY, MINUTE, Severity

CATCH_UP = 30.0  # a backlog comes in pieces: a late breach waits this long for the readings that followed it
SAME_EVENT = 15 * MINUTE  # an alarm that is older than a cause by more than this is a fault of its own


@dataclass
class Pending:
    since: float
    due: float
    breach: Breach


class Ledger:
    def __init__(self, standing: Iterable[Condition], memory: Mapping[str, Any]) -> None:
        self.rules: Mapping[str, Rule] = {}
        self.standing = {condition.key: condition for condition in standing}
        self.pending = {
            (rule, subject): Pending(since, due, Breach(Severity(severity), facts))
            for rule, subject, since, due, severity, facts in memory.get("pending", ())
            if (rule, subject) not in self.standing
        }
        self.ended: dict[Key, float] = {(rule, subject): at for rule, subject, at in memory.get("ended", ())}
        self.active: dict[str, set[str]] = defaultdict(set)
        for rule, subject in (*self.standing, *self.pending):
            self.active[rule].add(subject)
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

    def judge(self, rule: Rule, subject: str, time: float, now: float) -> None:
        key = rule.name, subject
        standing = self.standing.get(key)
        verdict = rule.judge(subject, time, standing)
        if verdict is UNKNOWN:
            return
        if standing is None:
            self._time(rule, key, verdict, time, now)
        elif isinstance(verdict, Breach):
            facts = {**standing.facts, **verdict.facts}
            self._update(replace(standing, severity=verdict.severity, facts=facts))
        elif verdict is MOOT:
            self.end(key, Event.WITHDRAWN, now)
        elif verdict is not EXCUSED and time >= standing.since:
            self.end(key, Event.CLEARED, now)

    def _time(self, rule: Rule, key: Key, verdict: Verdict, time: float, now: float) -> None:
        pending = self.pending.get(key)
        if isinstance(verdict, Breach):
            delay = rule.delay if verdict.delay is None else verdict.delay
            since = pending.since if pending else time if verdict.since is None else verdict.since
            wait = 0.0 if since + delay <= time else min(delay, CATCH_UP, now - time)
            due = max(since + delay, now + wait) if wait > 0 else since + delay
            self.pending[key] = Pending(since, due, verdict)
            self.active[rule.name].add(key[1])
            self.due = min(self.due, due)
        elif pending and time >= pending.since:
            delay = rule.delay if pending.breach.delay is None else pending.breach.delay
            if verdict is WELL and pending.since + delay < time:
                self._raise(key, now)  # it outlasted its delay between two steps
                self._note()
            self.end(key, Event.CLEARED, now)

    def end(self, key: Key, event: Event, now: float) -> None:
        self.active[key[0]].discard(key[1])
        self.pending.pop(key, None)
        if condition := self.standing.pop(key, None):
            if self._told.pop(key, None):
                self._findings.append((event, condition))
            self.ended[key] = now
            self.due = -math.inf

    def _update(self, condition: Condition) -> None:
        before = self.standing.get(condition.key)
        self.standing[condition.key] = condition
        if before is None or (before.severity, before.cause) != (condition.severity, condition.cause):
            self._touched[condition.key] = None
            self.due = -math.inf

    def settle(self, time: float, now: float) -> None:
        """Raises what is due by `time`, and brings causes up to date."""
        if time < self.due:
            return
        for key in [key for key, pending in self.pending.items() if pending.due <= time]:
            if key in self.pending:
                self._raise(key, now)
        graces = [self._regroup(key, now) for key in list(self.standing)]
        self._lift_causes()
        self._note()
        self.due = min([math.inf, *graces, *(pending.due for pending in self.pending.values())])

    def _raise(self, key: Key, now: float) -> None:
        rule, pending = self.rules[key[0]], self.pending[key]
        cause = None if rule.vital else self._find_cause(rule, key[1], pending.since, now)
        del self.pending[key]
        facts = {**rule.context(key[1]), **pending.breach.facts}
        self._update(Condition(*key, pending.breach.severity, pending.since, facts, cause, rule.vital))

    def _find_cause(self, rule: Rule, subject: str, since: float, now: float) -> Key | None:
        """A cause whose own delay still runs is raised now, since its consequence has confirmed it."""
        for key in rule.causes(subject):
            explainer = self.rules.get(key[0])
            if key not in self.standing and explainer and explainer.knows(key[1]):
                self.judge(explainer, key[1], now, now)
                if key in self.pending:
                    self._raise(key, now)
            if key in self.standing:
                return self._root(key)
            ended = self.ended.get(key, -math.inf)
            if since <= ended + rule.lag and now < ended + rule.grace(subject):
                return key
        return None

    def _explains(self, cause: Key, subject: str, since: float) -> bool:
        return cause[1] == subject or since >= self.standing[cause].since - SAME_EVENT

    def _root(self, key: Key) -> Key:
        cause = self.standing[key].cause
        return cause if cause in self.standing else key

    def _regroup(self, key: Key, now: float) -> float:
        """Returns when a consequence whose cause has ended must be looked at again."""
        condition, rule = self.standing[key], self.rules[key[0]]
        cause = condition.cause
        if cause in self.standing:
            if (root := self._root(cause)) != cause:
                self._update(replace(condition, cause=root))
            return math.inf
        if cause is not None and now < (until := self.ended.setdefault(cause, now) + rule.grace(key[1])):
            return until
        if cause is not None:
            cause = self._find_cause(rule, key[1], condition.since, now)
        else:
            explaining = (c for c in rule.causes(key[1]) if c in self.standing)
            cause = next(
                (self._root(c) for c in explaining if self._explains(c, key[1], condition.since)), None
            )
        if cause != condition.cause:
            self._update(replace(condition, cause=cause))
        return math.inf if cause is None or cause in self.standing else self.ended[cause] + rule.grace(key[1])

    def _lift_causes(self) -> None:
        """A cause speaks for its consequences, so it is as urgent as the worst of them."""
        for condition in list(self.standing.values()):
            cause = self.standing.get(condition.cause) if condition.cause else None
            if cause and cause.severity.rank < condition.severity.rank:
                self._update(replace(cause, severity=condition.severity))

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
                [*key, p.since, p.due, str(p.breach.severity), dict(p.breach.facts)]
                for key, p in self.pending.items()
            ],
            "ended": [[*key, at] for key, at in self.ended.items()],
        }
