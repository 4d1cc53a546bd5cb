"""Splits an alarm flood into commits, so that no call waits behind thousands of suppressed alarms."""

from collections import Counter

from frostwall.alarms.conditions import Event, Finding

AT_A_TIME = 250


def split(findings: list[Finding]) -> tuple[list[Finding], list[Finding]]:
    """Those to record now, and those for a later commit, each in their order.

    Only a new consequence may wait, and only if nothing else here concerns it or names it as a cause.
    """
    if len(findings) <= AT_A_TIME:
        return findings, []
    mentions = Counter(key for f in findings for key in (f.condition.key, f.condition.cause))
    may_wait = [
        f.condition
        for f in findings
        if f.event is Event.RAISED
        and f.condition.cause
        and not f.condition.vital
        and mentions[f.condition.key] == 1
    ]
    may_wait.sort(key=lambda condition: -condition.severity.rank)
    later = {condition.key for condition in may_wait[AT_A_TIME:]}
    return (
        [f for f in findings if f.condition.key not in later],
        [f for f in findings if f.condition.key in later],
    )
