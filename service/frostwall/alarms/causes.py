"""Which condition explains which, so that one fault makes one call."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from frostwall.alarms.conditions import Condition
from frostwall.alarms.rule import Rule
from frostwall.health import Key
from frostwall.site.fields import MINUTE

if TYPE_CHECKING:
    from frostwall.alarms.active_conditions import ActiveConditions

SAME_EVENT = 15 * MINUTE  # an alarm that is older than a cause by more than this is a fault of its own


def find(ledger: ActiveConditions, rule: Rule, subject: str, since: float, now: float) -> Key | None:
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


def recovering(ledger: ActiveConditions, key: Key, now: float) -> bool:
    """Whether an alarm's cause has ended, and it is still given time to follow."""
    condition = ledger.standing.get(key)
    if condition is None or condition.cause is None or condition.cause in ledger.standing:
        return False
    return now < _grace_ends(ledger, condition, condition.cause, now)


def regroup(ledger: ActiveConditions, now: float) -> float:
    """Brings every cause up to date, and returns when that must next be done."""
    for key in list(ledger.standing):
        try:
            cause = _cause_now(ledger, ledger.standing[key], now)
        except Exception as error:
            ledger.broke(ledger.rules[key[0]], error, now)
            cause = None
        if cause != ledger.standing[key].cause:
            ledger.put(replace(ledger.standing[key], cause=cause))
    next_look = math.inf
    for condition in list(ledger.standing.values()):
        if condition.cause is None:
            continue
        speaker = ledger.standing.get(condition.cause)
        if speaker is None:
            next_look = min(next_look, _grace_ends(ledger, condition, condition.cause, now))
        elif speaker.severity.rank < condition.severity.rank:  # it is as urgent as the worst it speaks for
            ledger.put(replace(speaker, severity=condition.severity))
    return next_look


def _cause_now(ledger: ActiveConditions, condition: Condition, now: float) -> Key | None:
    rule = ledger.rules.get(condition.rule)
    if rule is None or condition.vital:
        return None
    if condition.cause in ledger.standing:
        return _root(ledger, condition.cause)
    if recovering(ledger, condition.key, now):
        return condition.cause
    if condition.cause is not None:
        return find(ledger, rule, condition.subject, condition.since, now)
    for key in rule.causes(condition.subject):
        cause = ledger.standing.get(key)
        explains = cause and (key[1] == condition.subject or condition.since >= cause.since - SAME_EVENT)
        if explains and (root := _root(ledger, key)) != condition.key:
            return root
    return None


def _grace_ends(ledger: ActiveConditions, condition: Condition, cause: Key, now: float) -> float:
    return ledger.ended.setdefault(cause, now) + ledger.rules[condition.rule].grace(condition.subject)


def _root(ledger: ActiveConditions, key: Key) -> Key:
    cause = ledger.standing[key].cause
    return cause if cause in ledger.standing else key
