"""What the rules find, and hand to the life cycle."""

from dataclasses import dataclass, field
from enum import StrEnum

from frostwall.health import Facts, Key
from frostwall.site.fields import Severity


@dataclass(frozen=True)
class Condition:
    """Something that is wrong now, after its delay has run out.

    `facts` are plain JSON (value, limit, source, ...), put into words by `alarms.wording`.
    `cause` is the standing condition that explains this one: its message speaks for both.
    A `vital` condition is never delayed, grouped or shelved.
    """

    rule: str
    subject: str
    severity: Severity
    since: float
    facts: Facts = field(default_factory=dict)
    cause: Key | None = None
    vital: bool = False

    @property
    def key(self) -> Key:
        return self.rule, self.subject


class Event(StrEnum):
    RAISED = "raised"
    CHANGED = "changed"  # its severity or its cause
    CLEARED = "cleared"  # on good evidence only, never because data stopped
    WITHDRAWN = "withdrawn"  # no longer judged: the phase or the site file took its subject away


@dataclass(frozen=True)
class Finding:
    time: float
    event: Event
    condition: Condition
    quiet_until: float | None = None  # before which nobody is to be told of an alarm's end
