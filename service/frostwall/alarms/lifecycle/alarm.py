"""One alarm, from its raising until it is back to normal."""

from dataclasses import dataclass
from enum import StrEnum

from frostwall.alarms.conditions import Condition
from frostwall.health import Key
from frostwall.site.fields import Severity


class State(StrEnum):
    """The states of ISA-18.2."""

    NORMAL = "normal"
    UNACKNOWLEDGED = "unacknowledged"
    ACKNOWLEDGED = "acknowledged"
    RETURNED = "returned_unacknowledged"
    SHELVED = "shelved"
    SUPPRESSED = "suppressed_by_design"
    OUT_OF_SERVICE = "out_of_service"


@dataclass(frozen=True)
class Signature:
    """Who did something, when, and why."""

    time: float
    by: str
    comment: str = ""


@dataclass(frozen=True)
class Shelf(Signature):
    until: float = 0.0
    severity: Severity = Severity.NOTICE  # what was shelved: anything worse ends the shelf


@dataclass(frozen=True)
class Alarm:
    condition: Condition  # as last seen while it stood
    raised: float
    id: int = 0  # given by the record
    cleared: float | None = None
    called: float | None = None  # since when it asks for attention; escalation counts from here
    told_until: float | None = None  # messages due up to here are queued; None before the first call
    critical_since: float | None = None  # the reaction time counts from here
    acknowledged: Signature | None = None
    on_site: Signature | None = None
    shelf: Shelf | None = None
    out_of_service: Signature | None = None
    suppressed: bool = False

    @property
    def key(self) -> Key:
        return self.condition.key

    @property
    def severity(self) -> Severity:
        return self.condition.severity

    @property
    def standing(self) -> bool:
        return self.cleared is None

    @property
    def urgent(self) -> bool:
        """Its calls are never held back."""
        return self.severity is Severity.CRITICAL or self.condition.vital

    @property
    def state(self) -> State:
        if self.out_of_service:
            return State.OUT_OF_SERVICE
        if self.shelf:
            return State.SHELVED
        if not self.standing:
            return State.NORMAL if self.acknowledged or self.called is None else State.RETURNED
        if self.suppressed:
            return State.SUPPRESSED
        return State.ACKNOWLEDGED if self.acknowledged else State.UNACKNOWLEDGED
