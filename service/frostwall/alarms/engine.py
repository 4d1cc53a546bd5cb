"""The engine: readings, limits and the parts' health in, findings out. Time is an argument."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from frostwall.alarms.arrays import Rows
from frostwall.alarms.condition_tracker import ConditionTracker
from frostwall.alarms.conditions import Condition, Event, Finding
from frostwall.alarms.rule import Rule
from frostwall.alarms.rules import BY_NAME, RULES, with_trait
from frostwall.alarms.rules.faults import PartFault
from frostwall.alarms.site_state import SiteState
from frostwall.alarms.traits import Trait
from frostwall.health import Fault, Key
from frostwall.limits import Limits
from frostwall.readings import HandReading, ImportedReading, Reading
from frostwall.traces import Profile
from frostwall.wall_state import WallState

MEMORY_VERSION = 3
JITTER = 2.0  # seconds that the clock may step back unremarked


class Engine:
    """Collects what it is told, and judges it on `step`. Times are seconds since 1970.

    After a restart, `standing` are the conditions of the open alarms, and `memory` is what `memory()` gave.
    """

    def __init__(
        self,
        limits: Limits,
        now: float,
        standing: Iterable[Condition] = (),
        memory: Mapping[str, Any] | None = None,
    ) -> None:
        memory = memory if memory and memory.get("version") == MEMORY_VERSION else {}
        # An alarm that seems to begin in the future, after the clock was set back, could not clear.
        self._conditions = ConditionTracker((replace(c, since=min(c.since, now)) for c in standing), memory)
        self._inbox: list[Reading] = []
        self._new_profiles: list[Profile] = []
        self._reported: dict[Key, None] = {}
        self._build(limits, now, memory)
        self._state.now = memory.get("time", now)

    def _build(self, limits: Limits, now: float, memory: Mapping[str, Any]) -> None:
        state = self._state = SiteState(limits, self._conditions, now, memory, with_trait)
        self._readers = [rule(state) for rule in RULES]
        self._rules: dict[str, Rule] = {rule.name: rule for rule in self._readers}
        self._conditions.rules = self._rules
        for name in list(self._conditions.active):
            self._rule(name)
        self._reads = np.zeros((len(state.readings.values), len(self._readers)), dtype=bool)
        self._subjects: list[dict[int, list[str]]] = [{} for _ in self._readers]
        for column, (rule, subjects) in enumerate(zip(self._readers, self._subjects, strict=True)):
            for subject, sensors in rule.inputs.items():
                for sensor in dict.fromkeys(filter(None, sensors)):
                    subjects.setdefault(state.readings.row[sensor], []).append(subject)
            self._reads[list(subjects), column] = True
        self._rebuilt, self._wake = True, -math.inf

    def _rule(self, name: str) -> Rule:
        if name not in self._rules:
            self._rules[name] = _part_fault(self._state, name)
        return self._rules[name]

    def observe(self, readings: Iterable[Reading]) -> None:
        """In any order. Repeats, old readings and unknown sensors do no harm."""
        self._inbox.extend(readings)

    def amend(self, sensor: str, first: float, last: float, instead: Reading | None) -> None:
        """A sensor's readings between two times were withdrawn, restored or corrected.

        `instead` is its last one that counts, up to `last`. An alarm that stands waits for a later one.
        """
        readings, conditions = self._state.readings, self._conditions
        if sensor not in readings.row:
            return
        if readings.retract(sensor, first, last, instead):
            for rule, subjects in zip(self._readers, self._subjects, strict=True):
                for subject in subjects.get(readings.row[sensor], ()):
                    conditions.lose_evidence((rule.name, subject), first, self._state.now, instead)
        if instead:
            self._inbox.append(instead if type(instead) is HandReading else ImportedReading(*instead))

    def observe_profile(self, profile: Profile) -> None:
        """Each fibre's in the order of time. Its last one may come again, corrected anew."""
        self._new_profiles.append(profile)

    def adopt(self, conditions: Mapping[Key, Condition | None]) -> None:
        """Another computer has raised, changed or ended these. They are judged on from there."""
        for key, condition in conditions.items():
            self._rule(key[0])
            self._conditions.adopt(
                key, condition and replace(condition, since=min(condition.since, self._state.now))
            )
            if key in self._state.reports:
                self._reported[key] = None
        self._rebuilt = True
        self._review_all()

    def report(self, reports: Mapping[Key, Fault | None]) -> None:
        """Takes in `Health.reports()`."""
        known = self._state.reports
        if reports != known:
            self._reported.update({k: None for k, v in reports.items() if k not in known or known[k] != v})
            self._state.reports = dict(reports)

    def set_limits(self, limits: Limits) -> None:
        old = self._state
        self._build(limits, old.now, self.memory())
        self._state.reports, self._state.wall_states = old.reports, old.wall_states
        self._state.fibres.keep(old.fibres, limits.site.layout.fibres.by_id)
        self._state.started, self._state.stopped = old.started, old.stopped
        self._state.leaked = old.leaked
        had = {key for key in old.reports if _part_fault(old, key[0]).on_site(key[1])}
        self._state.retired = old.retired | had  # those that the site still has stay known by that
        self._reported = dict.fromkeys(old.reports)

    def set_wall_states(self, states: Mapping[str, WallState]) -> None:
        self._state.wall_states = dict(states)
        self._review_all()

    def set_leaked(self, leaked: bool) -> None:
        """Whether a leak awaits the wall's release. Until then no message gives a reserve."""
        self._state.leaked = leaked

    def _review_all(self) -> None:
        self._wake = -math.inf
        for rule in self._readers:
            rule.wake = -math.inf

    def step(self, now: float) -> list[Finding]:
        """Judges what it was told since the last step, and returns the alarms that came, changed or went."""
        state, conditions = self._state, self._conditions
        if now < state.now - JITTER:
            state.readings.rewind(now)
            conditions.rewind(now, state.now - now)
            self._review_all()
        state.now = now
        if self._rebuilt:
            self._withdraw_unknown(now)
        for name, subject in self._reported:
            if (rule := self._rule(name)).knows(subject):
                conditions.judge(rule, subject, now, now)
            if name == "clock_jump" and state.reports.get((name, subject)):
                state.started = now  # the sensors are not silent, however old their readings now look
        self._reported = {}
        if self._inbox:
            readings, self._inbox = self._inbox, []
            settle_at = None
            for batch in state.readings.rounds(readings, now):
                if settle_at is not None:
                    conditions.raise_due(settle_at, now)
                self._judge_readings(batch.rows, now)
                settle_at = min(float(batch.times.max()), now)
            self._wake = min(rule.wake for rule in self._readers)
        if self._new_profiles:
            self._judge_profiles(now)
        if now >= self._wake:
            self._review(now)
        conditions.raise_due(now, now)
        return [self._unless_misleading(finding) for finding in conditions.findings(now)]

    def _unless_misleading(self, finding: Finding) -> Finding:
        """A lost sensor may come back beyond its limit, or faulty. Nobody must then read "all clear"."""
        condition, conditions = finding.condition, self._conditions
        if finding.event is not Event.CLEARED or condition.rule == "ground_limit":
            return finding
        rule = self._rule(condition.rule)
        lesser = not rule.groups and Trait.NOT_A_SENSOR not in rule.traits
        if condition.subject in conditions.active["ground_limit"] and lesser:
            return replace(finding, quiet_until=math.inf)
        named = condition.facts.get("sensors")
        sensors = named if isinstance(named, list) else [condition.subject]
        keys = ((rule, sensor) for sensor in sensors for rule in ("ground_limit", "sensor_fault"))
        if Trait.LOST_FIBRE in rule.traits:
            keys = (key for key in conditions.pending if key[0] == "fibre_limit")
        due = (conditions.pending[key].due for key in keys if key in conditions.pending)
        return replace(finding, quiet_until=max(due, default=None))

    def _withdraw_unknown(self, now: float) -> None:
        self._rebuilt = False
        for name, subjects in list(self._conditions.active.items()):
            for subject in sorted(subjects):
                if not self._rule(name).knows(subject):
                    self._conditions.end((name, subject), Event.WITHDRAWN, now)

    def _judge_readings(self, rows: Rows, now: float) -> None:
        self._state.cooling.follow(rows)
        self._state.false_cold.follow(rows)
        reads = self._reads[rows]
        for column in np.flatnonzero(reads.any(axis=0)).tolist():
            try:
                self._judge_rule(column, rows[reads[:, column]], now)
            except Exception as error:
                self._conditions.report_rule_failure(self._readers[column], error, now)

    def _judge_profiles(self, now: float) -> None:
        profiles, self._new_profiles = self._new_profiles, []
        for profile in (each for each in profiles if each.fibre in self._state.site.layout.fibres.by_id):
            self._state.fibres.take(profile, now)
            for rule in self._readers:
                try:
                    for subject in rule.traced(profile.fibre):
                        self._conditions.judge(rule, subject, min(profile.time, now), now)
                except Exception as error:
                    self._conditions.report_rule_failure(rule, error, now)
        self._wake = min(rule.wake for rule in self._readers)

    def _judge_rule(self, column: int, rows: Rows, now: float) -> None:
        rule, subjects = self._readers[column], self._subjects[column]
        suspects = rule.suspects(rows)
        wanted = None if suspects is None else set(suspects)
        active = self._conditions.active[rule.name]
        if wanted is not None and not wanted and not active:
            return
        newest: dict[str, float] = {}
        for row, time in zip(rows.tolist(), self._state.readings.times[rows].tolist(), strict=True):
            for subject in subjects[row]:
                if wanted is None or subject in wanted or subject in active:
                    newest[subject] = max(time, newest.get(subject, time))
        for subject, time in newest.items():
            self._conditions.judge(rule, subject, min(time, now), now)

    def _review(self, now: float) -> None:
        for rule in self._readers:
            if now >= rule.wake:
                rule.wake = math.inf
                try:
                    for subject in list(rule.review(now)) if rule.enabled else ():
                        self._conditions.judge(rule, subject, now, now)
                except Exception as error:
                    self._conditions.report_rule_failure(rule, error, now)
        self._wake = min(rule.wake for rule in self._readers)

    def next_due(self) -> float:
        """Nothing is found before this time unless the engine is told something new."""
        return min(self._wake, self._conditions.due)

    def delayed(self) -> set[Key]:
        """The faults whose delay still runs."""
        return set(self._conditions.pending)

    def coming(self) -> list[Condition]:
        """What the faults whose delay still runs would be raised as."""
        pending = self._conditions.pending.items()
        return [Condition(*key, each.breach.severity, each.since, each.breach.facts) for key, each in pending]

    def conditions(self) -> list[Condition]:
        return list(self._conditions.standing.values())

    def latest(self) -> Mapping[str, Reading]:
        return self._state.readings.latest

    def profiles(self) -> Mapping[str, Profile]:
        """Each fibre's latest."""
        return self._state.fibres.latest

    def traces_heard(self) -> dict[str, float]:
        """The time of each fibre's last trace that was judged, also before a restart."""
        return dict(self._state.fibres.heard)

    def allowed_silence(self) -> dict[str, float]:
        """The seconds after which each sensor counts as silent."""
        return dict(zip(self._state.readings.ids, self._state.readings.after.tolist(), strict=False))

    def memory(self) -> dict[str, Any]:
        """Timers, last readings and thinned history as plain JSON, for the next start."""
        state = self._state
        learnt = {rule.name: rule.memory() for rule in self._readers}
        return {
            "version": MEMORY_VERSION,
            "time": state.now,
            "sensors": state.readings.memory(),
            "fibres": state.fibres.memory(),
            "cooling": state.cooling.memory(),
            "false_cold": state.false_cold.memory(),
            "rules": {name: memory for name, memory in learnt.items() if memory is not None},
            **self._conditions.memory(state.now),
        }


def _part_fault(state: SiteState, name: str) -> PartFault:
    rule = BY_NAME.get(name, PartFault)
    return (rule if issubclass(rule, PartFault) else PartFault)(state, name)
