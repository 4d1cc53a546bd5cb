"""What a rule is: it names its subjects and their sensors, and gives a verdict on one subject at a time.

Delays, timers, causes and restarts are the engine's work. To add a rule, write its class in `rules/`
(`LowOxygen` is the shortest), list it in `rules/__init__.py`, and give it settings of the same name in
`site/rules.py`, words in `wording/` and a row in docs/alarms.md.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import TYPE_CHECKING, Any

from frostwall.alarms.arrays import Rows
from frostwall.alarms.conditions import Condition
from frostwall.health import Facts, Key
from frostwall.site.fields import MINUTE, Severity

if TYPE_CHECKING:
    from frostwall.alarms.site_state import SiteState


@dataclass(frozen=True)
class Breach:
    severity: Severity
    facts: Facts = field(default_factory=dict)
    since: float | None = None  # where it is known to have begun before this evidence
    delay: float | None = None  # in place of the rule's own


class Outcome(Enum):
    WELL = auto()  # good evidence: stops the delay and clears the alarm
    UNKNOWN = auto()  # no evidence: changes nothing, and a delay runs on
    EXCUSED = auto()  # as planned: stops the delay, but is no proof that a standing alarm is over
    NOT_APPLICABLE = auto()  # no longer to be judged: withdraws the alarm


WELL, UNKNOWN, EXCUSED, NOT_APPLICABLE = (
    Outcome.WELL,
    Outcome.UNKNOWN,
    Outcome.EXCUSED,
    Outcome.NOT_APPLICABLE,
)
Judgement = Breach | Outcome


class Rule:
    name: str
    vital = False
    groups = False
    """Whether it is judged afresh whenever an alarm that it would explain is about to be raised."""
    outlasts = 10 * MINUTE
    """How long this rule's alarm may outlast its cause before it comes forward."""
    lag = 0.0
    """How long after a cause has ended it may still bring this rule's alarm about."""

    def __init__(self, scene: SiteState) -> None:
        self.scene, self.site, self.gauges = scene, scene.site, scene.gauges
        settings = getattr(scene.site.rules, self.name, None)
        self.enabled: bool = getattr(settings, "enabled", True)
        self.delay: float = getattr(settings, "delay", 0.0)
        self.wake = -math.inf
        """When `review` is next to be called."""
        self.inputs: Mapping[str, Sequence[str | None]] = self.subjects() if self.enabled else {}

    def subjects(self) -> Mapping[str, Sequence[str | None]]:
        """Each subject, with the sensors on whose readings it is judged."""
        return {}

    def knows(self, subject: str) -> bool:
        return subject in self.inputs

    def suspects(self, rows: Rows) -> Iterable[str] | None:
        """The subjects that these sensors' new readings may have put in breach; None is all that read them.

        It is called once for each reading, so a rule learns here. Subjects in alarm are judged in any case.
        """
        return None

    def review(self, now: float) -> Iterable[str]:
        """What to judge without a reading: at the start, on new limits or wall states, and at `wake`."""
        return ()

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        """`time` is that of the subject's newest reading, or the present in a review."""
        raise NotImplementedError

    def evidence(self, subject: str, time: float) -> float:
        """The time of the readings behind a verdict. What was read before a fault began cannot end it."""
        sensors = filter(None, self.inputs.get(subject, ()))
        return min(time, max(map(self.gauges.time, sensors), default=time))

    def wait_for_next(self, subject: str, since: float, delay: float) -> float:
        """The delay of a fault that began at `since`, lengthened to the next reading if it began with a leap.

        A delay of 0 asks for the call at once, and waits only after a leap to exactly 0, as in a reboot.
        """
        leaps = self.gauges.unconfirmed(self.inputs.get(subject, ()), since + MINUTE)
        return max([delay, *(due - since for value, due in leaps if delay or value == 0)])

    def rests_on_zero(self, subject: str) -> bool:
        """Whether one of its sensors has just leapt to exactly 0, which proves no fault to be over."""
        return any(v == 0 for v, _ in self.gauges.unconfirmed(self.inputs.get(subject, ()), math.inf))

    def first_alike(self, subject: str, alike: Callable[[str], bool], within: float) -> Iterator[Key]:
        """An alarm of this rule that began at about the same time, and has made the call."""
        ledger = self.scene.ledger
        since = ledger.since((self.name, subject)) or 0.0
        for other in ledger.speakers(self.name):
            if other.subject != subject and abs(other.since - since) <= within and alike(other.subject):
                yield other.key

    def causes(self, subject: str) -> Iterable[Key]:
        """The conditions that would explain this one, the widest first."""
        return ()

    def grace(self, subject: str) -> float:
        return self.outlasts

    def weigh(self, subject: str, signs: Mapping[str, Judgement]) -> Judgement:
        """One verdict from several signs. Only the sign that showed a fault can show that it is over."""
        shown = self.sign(subject)
        for kind in sorted(signs, key=lambda kind: kind != shown):
            if isinstance(verdict := signs[kind], Breach):
                return replace(verdict, facts={**verdict.facts, "kind": kind})
        return signs.get(shown, WELL) if shown else UNKNOWN

    def sign(self, subject: str) -> str | None:
        kind = self.scene.ledger.facts((self.name, subject)).get("kind")
        return kind if isinstance(kind, str) else None

    def active(self) -> list[str]:
        """The subjects whose alarm stands or whose delay runs."""
        return sorted(self.scene.ledger.active.get(self.name, ()))

    def context(self, subject: str) -> Facts:
        """Facts that are too dear to find on every reading, added when the alarm is raised."""
        return {}

    def memory(self) -> Any:
        """What the rule has learnt, as plain JSON. It finds it again in `scene.memory[name]`."""
        return None


class SensorRule(Rule):
    """Its subjects are sensors, each judged on its own good readings."""

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        value = self.gauges.value(subject, time)
        return UNKNOWN if value is None else self.judge_value(subject, value, time, standing)

    def judge_value(self, sensor: str, value: float, time: float, standing: Condition | None) -> Judgement:
        raise NotImplementedError

    def named(self, rows: Rows) -> list[str]:
        return [self.gauges.ids[row] for row in rows.tolist()]


def beyond(value: float, limit: float, deadband: float, standing: object) -> bool:
    """Above the limit; or, for an alarm that stands, not yet back by the deadband."""
    return value > (limit - deadband if standing else limit)
