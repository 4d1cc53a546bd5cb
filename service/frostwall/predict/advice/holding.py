"""The warmest coolant for the rest of the bearing period, and the heat that need not be drawn with it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from frostwall.curves import Threshold
from frostwall.errors import BadInput, CheckFailed
from frostwall.limits import Limits
from frostwall.predict import findings
from frostwall.predict.advice.thresholds import sample_thresholds
from frostwall.predict.jobs import Job, Runner, checked, section_job
from frostwall.predict.plan import FreezePlan, plan_of
from frostwall.predict.results import Progress
from frostwall.readings import Reading
from frostwall.site import Sensor
from frostwall.site.fields import HOUR
from frostwall.site.ground.sections import Section
from frostwall.site.ground.volumes import GroundPart

CLEARANCE = 0.2
"""Sensors stay below their warning value by this share of the way to it, or by their tolerance if less."""


@dataclass(frozen=True)
class SectionAdvice:
    """Heat is in kWh, a metre in a section. The wall's measures are its worst while bearing, as advised."""

    section: str
    fitted: bool
    length: float | None
    warmest: float | None  # for this section alone; None if nothing warmer than planned will do
    governed_by: str  # requirement, sensor, or ground: it needs no cooling
    sensor: str | None
    heat_planned: float
    heat_advised: float
    thickness: float
    mean_temperature: float

    @property
    def saved(self) -> float:
        return self.heat_planned - self.heat_advised


@dataclass(frozen=True)
class Advice:
    start: float
    end: float
    margin: float
    planned: Mapping[str, float | None]  # the coolant of each phase in question
    coolant: float | None  # one for all sections, as the same pipes run through them
    sections: Sequence[SectionAdvice]


def advise(
    limits: Limits,
    runner: Runner,
    margin: float,
    now: float | None = None,
    fitted: Mapping[str, FreezePlan] | None = None,
    latest: Mapping[str, Reading] | None = None,
    progress: Progress | None = None,
) -> Advice:
    """From `now` or the start of bearing, whichever is later.

    The requirement would still be met with the coolant `margin` kelvin warmer than advised. A sensor whose
    `latest` reading is warmer than the model is taken to stay so.
    """
    site, fitted, tell = limits.site, fitted or {}, progress or (lambda _: None)
    plans = [
        fitted.get(section.id) or plan_of(site, section) for section in site.ground_parts if section.wall
    ]
    if not plans or not plans[0].bearing:
        raise BadInput(
            "advice needs a section's `wall` or a volume's `opening`, and a phase that is `bearing`"
        )
    if short := [name for name, design in limits.calculation.sections.items() if design.shortfalls]:
        raise CheckFailed(
            f"The design misses its requirement in {findings.listed(short)}, so there is nothing to save; "
            "`frostwall check` says where."
        )
    first = plans[0]
    start, end = first.starts[first.bearing[0]], first.ends[first.bearing[-1]]
    if now is not None:
        start = max(start, math.ceil(now / HOUR) * HOUR - site.start)
    if start > end - HOUR:
        ended = f"{site.local(site.start + end):%Y-%m-%d %H:%M}"
        raise BadInput(
            f"bearing ends on {ended}, so no time is left to advise on; if it goes on, raise `end_day`"
        )

    def ask(plan: FreezePlan, coolant: float | None) -> Job:
        ceilings = sample_thresholds(limits, plan, start, _ceiling)
        seen = {n: (r.time - site.start, r.value) for n in ceilings.sensors if (r := (latest or {}).get(n))}
        search = "advice.holding_search:search_holding_coolant"
        return section_job(search, plan, start, margin, ceilings, seen, coolant)

    own = checked(runner.run([ask(plan, None) for plan in plans], lambda done: tell(0.8 * done)))
    warmest = [answer["coolant"] for answer in own]
    coolant = None if None in warmest else min(warmest)
    others = [n for n, value in enumerate(warmest) if value != coolant]
    jobs = [ask(plans[n], -math.inf if coolant is None else coolant) for n in others]
    common = dict(zip(others, checked(runner.run(jobs, lambda done: tell(0.8 + 0.2 * done))), strict=True))
    sections = [
        SectionAdvice(
            section=plan.section.id,
            fitted=plan.section.id in fitted,
            length=_length(plan.section),
            warmest=answer["coolant"],
            governed_by=answer["governed_by"],
            sensor=answer["sensor"],
            **common.get(n, answer)["measures"],
        )
        for n, (plan, answer) in enumerate(zip(plans, own, strict=True))
    ]
    planned = {first.phases[index].id: first.coolant(index) for index in remaining(first, start)}
    return Advice(site.start + start, site.start + end, margin, planned, coolant, sections)


def _length(part: GroundPart) -> float | None:
    return part.stations[1] - part.stations[0] if isinstance(part, Section) and part.stations else None


def remaining(plan: FreezePlan, start: float) -> list[int]:
    """The phases from `start` to the end of bearing."""
    return [index for index in range(plan.bearing[-1] + 1) if plan.ends[index] > start]


def _ceiling(sensor: Sensor, threshold: Threshold, _time: float) -> float:
    warning = threshold.alarm if threshold.warning is None else threshold.warning
    way = math.inf if threshold.expected is None else max(warning - threshold.expected, 0.0)
    return warning - min(sensor.tolerance, CLEARANCE * way)
