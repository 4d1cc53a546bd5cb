"""Times the delays of what the rules find, and groups the resulting conditions under their root causes."""

import logging
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from frostwall.alarms.active_conditions import ActiveConditions, Pending, recovering
from frostwall.alarms.conditions import Condition, Event
from frostwall.alarms.judgement import NOT_APPLICABLE, UNKNOWN, WELL, Breach, Judgement
from frostwall.alarms.latest_readings import ROUNDED
from frostwall.alarms.rule import Rule
from frostwall.health import Key
from frostwall.readings import Reading
from frostwall.site.fields import MINUTE, Severity

log = logging.getLogger(__name__)

CATCH_UP = 30.0  # a backlog comes in pieces: a late breach waits this long for the readings that followed it
SAME_EVENT = 15 * MINUTE  # an alarm that is older than a cause by more than this is a fault of its own
WITHDRAWN_AT = "withdrawn_at"  # a fact of an alarm whose latest reading was withdrawn


class ConditionTracker(ActiveConditions):
    """In its methods `time` is that of the evidence, and `now` the present."""

    rules: Mapping[str, Rule] = {}

    def grace(self, key: Key) -> float:
        return self.rules[key[0]].grace(key[1])

    def memory(self, now: float) -> dict[str, Any]:
        kept = super().memory(now)
        return kept | {"pending": [each for each in kept["pending"] if self._resumes(each[0])]}

    def _resumes(self, rule: str) -> bool:
        return rule not in self.rules or self.rules[rule].resumes

    def judge(self, rule: Rule, subject: str, time: float, now: float) -> None:
        key = rule.name, subject
        standing = self.standing.get(key)
        try:
            judgement = rule.judge(subject, time, standing)
        except Exception as error:
            self.report_rule_failure(rule, error, now)
            return
        active = standing is not None or key in self.pending
        if judgement is UNKNOWN and key in self.pending:
            if rule.began_with_failure(subject, self.pending[key].since):
                self.end(key, Event.WITHDRAWN, now)  # `sensor_fault` calls instead
            return
        if judgement is UNKNOWN or (judgement is WELL and active and rule.rests_on_leap(subject)):
            return
        if standing is None:
            self._run_delay(rule, key, judgement, time, now)
        elif isinstance(judgement, Breach):
            facts = {**standing.facts, **judgement.facts}
            facts.pop(WITHDRAWN_AT, None)
            self.put(replace(standing, severity=judgement.severity, facts=facts))
        elif judgement is NOT_APPLICABLE:
            self.end(key, Event.WITHDRAWN, now)
        elif judgement is WELL and rule.evidence(subject, time) >= standing.since:
            self.end(key, Event.CLEARED, now)

    def lose_evidence(self, key: Key, since: float, now: float, instead: Reading | None) -> None:
        """The newest readings behind a key, from `since` on, are gone. A delay that they began is over."""
        if (pending := self.pending.get(key)) and pending.since >= since - ROUNDED:
            self.end(key, Event.WITHDRAWN, now)
        standing = self.standing.get(key)
        if standing and "value" in standing.facts and not (instead and instead.time >= since):
            # The right value comes with the time as the record has rounded it, and must be able to end it.
            began = since if 0 < standing.since - since <= ROUNDED else standing.since
            self.put(replace(standing, since=began, facts={**standing.facts, WITHDRAWN_AT: now}))

    def report_rule_failure(self, rule: Rule, error: Exception, now: float) -> None:
        """A defect in one rule is an alarm, and must not keep the others from judging."""
        key = "part_failed", f"rule/{rule.name}"
        if key not in self.standing:
            log.error("rule %s failed", rule.name, exc_info=error)
            self.active[key[0]].add(key[1])
            self.put(Condition(*key, Severity.CRITICAL, now, {"detail": repr(error)}))

    def _run_delay(self, rule: Rule, key: Key, judgement: Judgement, time: float, now: float) -> None:
        pending = self.pending.get(key)
        if isinstance(judgement, Breach):
            delay = rule.delay if judgement.delay is None else judgement.delay
            since = pending.since if pending else time if judgement.since is None else judgement.since
            delay = rule.wait_for_next(key[1], since, delay)
            wait = 0.0 if since + delay <= time else min(delay, CATCH_UP, now - time)
            due = max(since + delay, now + wait) if wait > 0 else since + delay
            self.pending[key] = Pending(since, delay, due, judgement)
            self.active[rule.name].add(key[1])
            self.due = min(self.due, due)
        elif pending and (judgement is not WELL or rule.evidence(key[1], time) >= pending.since):
            if judgement is WELL and pending.since + pending.delay < time:
                self.raise_(key, now)  # it outlasted its delay between two steps
                self._note()
            self.end(key, Event.CLEARED, now)

    def raise_due(self, time: float, now: float) -> None:
        """Raises what is due by `time`, and brings causes up to date."""
        if time < self.due:
            return
        for key in [key for key, pending in self.pending.items() if pending.due <= time]:
            if key in self.pending:
                self.raise_(key, now)
        next_look = update_causes(self, now)
        self._note()
        self.due = min([next_look, *(pending.due for pending in self.pending.values())])

    def raise_(self, key: Key, now: float) -> None:
        rule, pending = self.rules[key[0]], self.pending[key]
        cause, facts = None, pending.breach.facts
        try:
            facts = {**rule.context(key[1]), **facts}
            cause = None if rule.vital else find_cause(self, rule, key[1], pending.since, now)
        except Exception as error:
            self.report_rule_failure(rule, error, now)
        self.pending.pop(key, None)
        self.put(Condition(*key, pending.breach.severity, pending.since, facts, cause, rule.vital))


def find_cause(ledger: ConditionTracker, rule: Rule, subject: str, since: float, now: float) -> Key | None:
    """The cause of an alarm that is about to call.

    A cause whose own delay still runs is raised now, since its consequence has confirmed it.
    One that has just ended still counts, as its consequences take time to follow.
    """
    for key in rule.causes(subject):
        explainer = ledger.rules.get(key[0])
        if explainer and explainer.groups and key not in ledger.standing and explainer.knows(key[1]):
            ledger.judge(explainer, key[1], now, now)
        if key in ledger.pending:
            ledger.raise_(key, now)
        if key in ledger.standing:
            if (root := _root(ledger, key)) != (rule.name, subject):
                return root
        elif since <= (ended := ledger.ended.get(key, -math.inf)) + rule.lag and now < ended + rule.grace(
            subject
        ):
            return key
    return None


def update_causes(ledger: ConditionTracker, now: float) -> float:
    """Brings every cause up to date, and returns when that must next be done."""
    for key in list(ledger.standing):
        try:
            cause = _cause_now(ledger, ledger.standing[key], now)
        except Exception as error:
            ledger.report_rule_failure(ledger.rules[key[0]], error, now)
            cause = None
        if cause != ledger.standing[key].cause:
            ledger.put(replace(ledger.standing[key], cause=cause))
    next_look = math.inf
    for condition in list(ledger.standing.values()):
        if condition.cause is None:
            continue
        root = ledger.standing.get(condition.cause)
        if root is None:
            next_look = min(next_look, ledger.grace_ends(condition.key, condition.cause, now))
        elif root.severity.rank < condition.severity.rank:  # it is as urgent as the worst that it explains
            ledger.put(replace(root, severity=condition.severity))
    return next_look


def _cause_now(conditions: ConditionTracker, condition: Condition, now: float) -> Key | None:
    rule = conditions.rules.get(condition.rule)
    if rule is None or condition.vital:
        return None
    if condition.cause in conditions.standing:
        return _root(conditions, condition.cause)
    if recovering(conditions, condition.key, now):
        return condition.cause
    if condition.cause is not None:
        return find_cause(conditions, rule, condition.subject, condition.since, now)
    for key in rule.causes(condition.subject):
        cause = conditions.standing.get(key)
        explains = cause and (key[1] == condition.subject or condition.since >= cause.since - SAME_EVENT)
        if explains and (root := _root(conditions, key)) != condition.key:
            return root
    return None


def _root(conditions: ConditionTracker, key: Key) -> Key:
    cause = conditions.standing[key].cause
    return cause if cause in conditions.standing else key
