"""When the design wants a circuit to run."""

import math
from functools import lru_cache
from typing import NamedTuple

from frostwall.alarms.circuit_layout import CircuitLayout
from frostwall.alarms.judgement import EXCUSED, NOT_APPLICABLE, Outcome
from frostwall.site import Site
from frostwall.site.ground.phases import Phase, pipe_coolant


class Run(NamedTuple):
    """A planned stretch of cooling. Its start may be `slack` seconds late, and `settle` more may pass before
    its temperatures count.
    """

    start: float
    slack: float
    settle: float


class CoolingPlan:
    def __init__(self, site: Site, layout: CircuitLayout) -> None:
        self._site, self._switching = site, site.rules.switching
        self._coolants = {
            phase.id: {circuit: _coolant(site, index, circuit) for circuit in (None, *layout.circuits)}
            for index, phase in enumerate(site.phases)
        }
        self.coldest = {
            phase: min((c for c in coolants.values() if c is not None), default=math.inf)
            for phase, coolants in self._coolants.items()
        }
        self._neighbours = {
            phase.id: (before, after)
            for before, phase, after in zip(
                (None, *site.phases), site.phases, (*site.phases[1:], None), strict=False
            )
        }
        self._asked: tuple[float, tuple[Phase, ...]] = math.nan, ()
        # Circuits that run in the same phases have the same duties, and the first answers for all.
        first: dict[tuple[bool, ...], str | None] = {}
        self._alike = {
            circuit: first.setdefault(tuple(self.cools(phase, circuit) for phase in site.phases), circuit)
            for circuit in (None, *layout.circuits)
        }
        self._duty = lru_cache(maxsize=64)(self._find_duty)

    def phases(self, time: float) -> tuple[Phase, ...]:
        """The phase in force, and any later ones that are due but not confirmed."""
        if time != self._asked[0]:
            self._asked = time, self._site.phases_in_question(time)
        return self._asked[1]

    def coolant(self, phase: Phase | None, circuit: str | None) -> float | None:
        return self._coolants[phase.id][circuit] if phase else None

    def cools(self, phase: Phase | None, circuit: str | None) -> bool:
        return self.coolant(phase, circuit) is not None

    def before(self, phase: Phase) -> Phase | None:
        return self._neighbours[phase.id][0]

    def duty(self, circuit: str | None, time: float) -> Run | Outcome:
        """The run that is planned at `time`; NOT_APPLICABLE while switched off, and EXCUSED in a pause.

        While a phase is due but not confirmed, the circuit is on if either phase wants it.
        """
        return self._duty(self._alike[circuit], time)

    def _find_duty(self, circuit: str | None, time: float) -> Run | Outcome:
        if not self._site.phases:
            start = self._site.start if self._site.freeze_start else -math.inf
            return (
                NOT_APPLICABLE if time < start else Run(start, self._switching.slack, self._switching.settle)
            )
        duties = [self._in_phase(p, circuit, time) for p in self.phases(time) if self.cools(p, circuit)]
        runs = [duty for duty in duties if duty is not None]
        return min(runs) if runs else EXCUSED if duties else NOT_APPLICABLE

    def _in_phase(self, phase: Phase, circuit: str | None, time: float) -> Run | None:
        before, after = self._neighbours[phase.id]
        start, slack, settle = (
            self._site.phase_starts[phase.id],
            self._switching.slack,
            self._switching.settle,
        )
        if self.handing_over(phase, time) and not self.cools(after, circuit):
            return None
        if cycle := phase.cycle:
            into = (time - start) % (cycle.on + cycle.off)
            slack, settle = min(slack, cycle.on / 4), min(settle, cycle.on / 4)
            return Run(time - into, slack, settle) if into < cycle.on - slack else None
        unbroken = before is not None and self.cools(before, circuit) and before.cycle is None
        return Run(-math.inf if unbroken else start, slack, settle)

    def handing_over(self, phase: Phase, time: float) -> Phase | None:
        """The next phase, if its start is so near that the plant may have been switched already."""
        after = self._neighbours[phase.id][1]
        near = after is not None and 0 < self._site.phase_starts[after.id] - time <= self._switching.slack
        return after if near else None

    def eased(self, since: float, time: float) -> bool:
        """Whether the plan lets ground warm in this time: a pause, a warmer coolant, circuits off."""
        for phase in self._site.phases:
            before, after = self._neighbours[phase.id]
            start = self._site.phase_starts[phase.id] - self._switching.slack
            end = self._site.phase_starts[after.id] if after else math.inf
            if start > time or end < since:
                continue
            if phase.cycle or phase.coolant is None:
                return True
            if before and start + phase.ramp >= since and _eases(before, phase):
                return True
        return False


def _eases(before: Phase, phase: Phase) -> bool:
    for name in (None, *before.coolants, *phase.coolants, *phase.off):
        was, now = before.coolant_in(name), phase.coolant_in(name)
        if was is not None and (now is None or now > was):
            return True
    return False


def _coolant(site: Site, index: int, circuit: str | None) -> float | None:
    """A circuit runs as long as one of its pipes does."""
    pipes = site.layout.by_circuit.get(circuit) if circuit else None
    if not pipes:
        return site.phases[index].coolant_in(circuit)
    return min(
        (c for pipe in pipes if (c := pipe_coolant(site.phases, index, pipe)) is not None), default=None
    )
