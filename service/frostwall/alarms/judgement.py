"""What a rule can find about one subject."""

from dataclasses import dataclass, field
from enum import Enum, auto

from frostwall.health import Facts
from frostwall.site.fields import Severity


@dataclass(frozen=True)
class Breach:
    """Something is wrong. It becomes an alarm once it has lasted for the delay."""

    severity: Severity
    facts: Facts = field(default_factory=dict)
    since: float | None = None  # where it is known to have begun before this evidence
    delay: float | None = None  # seconds, in place of the rule's own


class Outcome(Enum):
    WELL = auto()  # good evidence: stops the delay and clears the alarm
    UNKNOWN = auto()  # no evidence: changes nothing, and a delay runs on
    EXCUSED = auto()  # as planned: stops the delay, but is no proof that a standing alarm is over
    NOT_APPLICABLE = auto()  # no longer to be judged: withdraws the alarm


WELL, UNKNOWN, EXCUSED, NOT_APPLICABLE = Outcome
Judgement = Breach | Outcome
