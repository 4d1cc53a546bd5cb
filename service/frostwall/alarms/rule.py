"""What a rule is: it names its subjects and their sensors, and judges one subject at a time.

Delays, timers, causes and restarts are the engine's work. docs/architecture.md says how to add one.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from frostwall.alarms.arrays import Rows
from frostwall.alarms.conditions import Condition
from frostwall.alarms.judgement import UNKNOWN, WELL, Breach, Judgement
from frostwall.alarms.site_state import SiteState
from frostwall.alarms.text import Text
from frostwall.alarms.traits import Trait
from frostwall.health import Facts, Key
from frostwall.site.fields import MINUTE


class Rule:
    """Any subclass with a `name` in a module of `alarms.rules` is judged. Times are seconds since 1970."""

    name: str
    text: Text
    """Its words in English. After a change, `make catalogues` lists what is to be translated."""
    traits = Trait.NONE
    order = 1000
    """Rules are judged from the lowest up, so one may look at what those before it have found."""
    rank = 1000
    """Of several alarms that would explain the same thing, the one with the lowest is named."""
    vital = False
    """Whether it guards life: its alarms are never delayed, grouped or shelved."""
    reported = False
    """Whether it follows what a part of frostwall reports to `Health`, and not readings."""
    resumes = True
    """Whether a delay that runs goes on after a restart or a takeover."""
    groups = False
    """Whether it is judged afresh whenever an alarm that it would explain is about to be raised."""
    outlasts = 10 * MINUTE
    """Seconds by which this rule's alarm may outlast its cause before it calls by itself."""
    lag = 0.0
    """Seconds after a cause has ended in which it may still bring this rule's alarm about."""

    def __init__(self, scene: SiteState) -> None:
        self.state, self.site, self.readings = scene, scene.site, scene.readings
        settings = getattr(self.site.rules, self.name, None)
        self.enabled: bool = getattr(settings, "enabled", True)
        self.delay: float = getattr(settings, "delay", 0.0)
        self.wake = -math.inf
        """When `review` is next to be called."""
        self.prepare()
        self.inputs: Mapping[str, Sequence[str | None]] = self.subjects() if self.enabled else {}
        self.start()

    def prepare(self) -> None:
        """Works out from the site whatever `subjects` needs. A rule is built anew for each change of site."""

    def start(self) -> None:
        """Sets up what depends on `inputs`, and takes up what `memory` gave before."""

    def subjects(self) -> Mapping[str, Sequence[str | None]]:
        """Each subject, with the sensors on whose readings it is judged."""
        return {}

    def knows(self, subject: str) -> bool:
        """Whether the site still has this subject. An alarm on one that it has not is withdrawn."""
        return subject in self.inputs

    def suspects(self, rows: Rows) -> Iterable[str] | None:
        """The subjects that these sensors' new readings may have put in breach; None is all that read them.

        It is called once for each reading, so a rule learns here. Subjects in alarm are judged in any case.
        """
        return None

    def traced(self, fibre: str) -> Iterable[str]:
        """What to judge now that this fibre has a new profile in `state.fibres`."""
        return ()

    def review(self, now: float) -> Iterable[str]:
        """What to judge without a reading: at the start, on new limits or wall states, and at `wake`."""
        return ()

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        """`time` is that of the subject's newest reading, or the present in a review."""
        raise NotImplementedError

    def evidence(self, subject: str, time: float) -> float:
        """The time of the readings behind a judgement. What was read before a fault began cannot end it."""
        sensors = filter(None, self.inputs.get(subject, ()))
        return min(time, max(map(self.readings.time, sensors), default=time))

    def wait_for_next(self, subject: str, since: float, delay: float) -> float:
        """The delay of a fault that began at `since`, lengthened to the next reading if it began with a leap.

        A delay of 0 asks for the call at once, and waits only after a leap to exactly 0, as in a reboot.
        """
        sensors, until = filter(None, self.inputs.get(subject, ())), since + MINUTE
        due = (self.readings.next_due_after_leap(sensor, until, zero_only=not delay) for sensor in sensors)
        return max(delay, max(due, default=0.0) - since)

    def rests_on_leap(self, subject: str) -> bool:
        """Whether one of its sensors has leapt to a value that proves no fault to be over."""
        return any(map(self.readings.proves_nothing, filter(None, self.inputs.get(subject, ()))))

    def began_with_failure(self, subject: str, since: float) -> bool:
        """Whether a fault that began at `since` rests on the 0 that a sensor gave as it failed."""
        sensors = filter(None, self.inputs.get(subject, ()))
        return any(self.readings.failed_with_zero(sensor, since) for sensor in sensors)

    def first_alike(self, subject: str, alike: Callable[[str], bool], within: float) -> Iterator[Key]:
        """An alarm of this rule that began at about the same time, and has made the call."""
        conditions = self.state.conditions
        since = conditions.since((self.name, subject)) or 0.0
        for other in conditions.without_cause(self.name):
            if other.subject != subject and abs(other.since - since) <= within and alike(other.subject):
                yield other.key

    def causes(self, subject: str) -> Iterable[Key]:
        """The conditions that would explain this one, the widest first."""
        return ()

    def grace(self, subject: str) -> float:
        """`outlasts`, for one subject."""
        return self.outlasts

    def weigh(self, subject: str, signs: Mapping[str, Judgement]) -> Judgement:
        """One judgement from several signs. Only the sign that showed a fault can show that it is over."""
        shown = self.sign(subject)
        for kind in sorted(signs, key=lambda kind: kind != shown):
            if isinstance(judgement := signs[kind], Breach):
                return replace(judgement, facts={**judgement.facts, "kind": kind})
        return signs.get(shown, WELL) if shown else UNKNOWN

    def sign(self, subject: str) -> str | None:
        """The sign that showed the subject's present fault."""
        kind = self.state.conditions.facts((self.name, subject)).get("kind")
        return kind if isinstance(kind, str) else None

    def active(self) -> list[str]:
        """The subjects whose alarm stands or whose delay runs."""
        return sorted(self.state.conditions.active.get(self.name, ()))

    def context(self, subject: str) -> Facts:
        """Facts that are too dear to find on every reading, added when the alarm is raised."""
        return {}

    def memory(self) -> Any:
        """What the rule has learnt, as plain JSON. It finds it again in `state.memory[name]`."""
        return None


class SensorRule(Rule):
    """Its subjects are sensors, each judged on its own good readings."""

    def judge(self, subject: str, time: float, standing: Condition | None) -> Judgement:
        value = self.readings.value(subject, time)
        return UNKNOWN if value is None else self.judge_value(subject, value, time, standing)

    def judge_value(self, sensor: str, value: float, time: float, standing: Condition | None) -> Judgement:
        raise NotImplementedError

    def named(self, rows: Rows) -> list[str]:
        return [self.readings.ids[row] for row in rows.tolist()]


def beyond(value: float, limit: float, deadband: float, standing: object) -> bool:
    """Above the limit; or, for an alarm that stands, not yet back by the deadband."""
    return value > (limit - deadband if standing else limit)
