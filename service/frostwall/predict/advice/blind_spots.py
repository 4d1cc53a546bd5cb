"""For the failure of each circuit: which ground sensor would notice, and would it be in time?"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from frostwall.curves import Threshold
from frostwall.limits import Limits
from frostwall.predict.advice.thresholds import sample_thresholds
from frostwall.predict.assess.fibre_samples import samples_in, with_samples
from frostwall.predict.jobs import Runner, checked, section_job
from frostwall.predict.plan import FreezePlan, plan_of
from frostwall.predict.results import Progress
from frostwall.site import Sensor, Site

BUDGET = 5.5e6
"""Mesh points times time steps for a site's failures. Counting work keeps the answer the same anywhere."""
VOLUME_BUDGET = 8.0
"""The same for volumes, in coarse runs of the whole period."""


@dataclass(frozen=True)
class CircuitFailure:
    """A circuit, or a pipe that is in none, stops for good. `noticed` and `lost` are seconds after that."""

    name: str
    pipes: Sequence[str]
    instruments: Sequence[str]  # its own: flow, return, exhaust
    start: float  # the least favourable of the moments tried, in seconds since the site's start
    sensor: str | None  # the first to call someone
    noticed: float | None
    lost: float | None  # the wall misses its requirement

    @property
    def blind(self) -> bool:
        return lead(self.noticed, self.lost) <= 0


@dataclass(frozen=True)
class NewChain:
    """Where it would show no failure first, `place` is merely the furthest from any sensor."""

    place: tuple[float, ...]
    in_time: Sequence[str]  # failures that it would show before the wall fails, which none does now
    sooner: Sequence[str]  # others that it would show first


@dataclass(frozen=True)
class BlindSpots:
    section: str
    moments: Sequence[float]  # at which every failure was tried
    failures: Sequence[CircuitFailure]  # the worst first
    untried: Sequence[str]  # for want of time
    chain: NewChain | None


def lead(noticed: float | None, lost: float | None) -> float:
    """The seconds by which the alarm comes before the wall fails; infinite if one of them never does."""
    if lost is None:
        return math.inf
    return -math.inf if noticed is None else lost - noticed


def severity(noticed: float | None, lost: float | None) -> tuple[float, float, float]:
    """Sorts the worst first."""
    return lead(noticed, lost), math.inf if lost is None else lost, -math.inf if noticed is None else -noticed


def blind_spots(limits: Limits, runner: Runner, progress: Progress | None = None) -> list[BlindSpots]:
    """Of each section and volume that has to bear, and whose design does."""
    site, designs = limits.site, limits.calculation.sections
    plans = [plan_of(site, section) for section in site.ground_parts if section.wall]
    plans = [p for p in plans if p.bearing and p.pipes and not designs[p.section.id].shortfalls]
    samples = {plan.section.id: samples_in(site, plan.section.id).samples for plan in plans}
    plans = [with_samples(plan, samples[plan.section.id]) for plan in plans]
    jobs = [
        section_job(
            "advice.outage_search:try_failures",
            plan,
            sample_thresholds(limits, plan, 0.0, partial(_headroom, plan), samples[plan.section.id]),
            dict(designs[plan.section.id].limit_coolant),
            site.warning_share,
            (BUDGET if plan.kind == "section" else VOLUME_BUDGET) / min(len(plans), 3),
        )
        for plan in plans
    ]
    found = []
    for plan, answer in zip(plans, checked(runner.run(jobs, progress)), strict=True):
        failures = [CircuitFailure(instruments=_instruments(site, plan, f), **f) for f in answer["failures"]]
        failures.sort(key=lambda failure: severity(failure.noticed, failure.lost))
        chain = answer["chain"] and NewChain(**answer["chain"] | {"place": tuple(answer["chain"]["place"])})
        found.append(BlindSpots(plan.section.id, answer["moments"], failures, answer["untried"], chain))
    return found


def headroom(to_warning: float, to_alarm: float, tolerance: float, bearing: bool) -> float:
    """How much warmer than expected a sensor must be before someone is called.

    A warning value calls only while the wall bears, and only if the sensor can tell it from the expected.
    """
    return to_warning if bearing and to_warning >= tolerance else max(to_alarm, tolerance)


def _headroom(plan: FreezePlan, sensor: Sensor, threshold: Threshold, time: float) -> float | None:
    expected, warning, alarm = threshold.expected, threshold.warning, threshold.alarm
    if expected is None:
        return None
    bearing = any(plan.starts[index] <= time < plan.ends[index] for index in plan.bearing)
    to_warning = (alarm if warning is None else warning) - expected
    return headroom(to_warning, alarm - expected, sensor.tolerance, bearing)


def _instruments(site: Site, plan: FreezePlan, failure: Mapping[str, Any]) -> list[str]:
    name = next(pipe.circuit for pipe in plan.pipes if pipe.id == failure["pipes"][0])
    circuit = next((circuit for circuit in site.circuits if circuit.id == name), None)
    if circuit is None:
        return []
    named = {"flow": circuit.flow, "return": circuit.return_, "exhaust": circuit.exhaust}
    return [kind for kind, sensor in named.items() if sensor]
