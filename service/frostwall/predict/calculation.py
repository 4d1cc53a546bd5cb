"""A whole site's limits, from its sections and volumes. Needs no scipy where the cache has them."""

import math
import re
from array import array
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from frostwall.curves import Curves, SectionDesign, VolumeShortfall
from frostwall.errors import BadInput
from frostwall.limits import Calculation
from frostwall.predict.cache import key_of
from frostwall.predict.doubts import doubts
from frostwall.predict.fibre_nodes import node_numbers, with_nodes
from frostwall.predict.jobs import Runner, checked, section_job
from frostwall.predict.moved_sensors import joined
from frostwall.predict.plan import FreezePlan, plan_of, probe_numbers
from frostwall.predict.results import DesignRun, ModelResult, ProbeCurves, Progress, SectionLimits
from frostwall.site import Site
from frostwall.site.fields import DAY
from frostwall.site.queries.former_places import with_former_places
from frostwall.site.queries.place_words import place_words

_SEARCH_SHARE = 0.8  # of the work, where phases may overrun
Found = TypeVar("Found", DesignRun, SectionDesign)


def calculate(site: Site, cache: Path | None = None, progress: Progress | None = None) -> Calculation:
    """Every sensor's expected and limit curves. `cache` is a folder for results, or None for none.

    Pass `site.as_planned()` where the limits for unconfirmed phases are not wanted.
    """
    with Runner(cache) as runner:
        calculation, errors = calculate_what_can_be(site, runner, progress)
    if errors:
        raise errors[0]
    return calculation


def calculate_what_can_be(
    site: Site, runner: Runner, progress: Progress | None = None
) -> tuple[Calculation, list[Exception]]:
    """A section that fails leaves the others their limits."""
    tell = progress or (lambda _: None)
    site, stays = with_former_places(site)
    plans = [with_nodes(site, plan_of(site, section)) for section in site.ground_parts]
    numbers = {plan.section.id: probe_numbers(site, plan) | node_numbers(site, plan) for plan in plans}
    open_ended = _may_overrun(site)
    share = _SEARCH_SHARE if open_ended else 1.0

    jobs = [section_job("limit_field:find_limits", plan) for plan in plans]
    found = runner.run(jobs, lambda done: tell(done * share))
    solved = [(plan, one) for plan, one in zip(plans, found, strict=True) if isinstance(one, SectionLimits)]
    curves: dict[str, Curves] = {}
    for plan, one in solved:
        curves |= _by_sensor(site, numbers[plan.section.id], one.curves)

    cases = [(plan.going_on(i), one.design) for plan, one in solved for i in open_ended if plan.probes]
    jobs = [section_job("limit_field:curves_for_coolants", p, dict(d.limit_coolant)) for p, d in cases]
    followed = runner.run(jobs, lambda done: tell(share + done * (1 - share)))
    overruns: dict[str, dict[str, Curves]] = {}
    for (plan, _), answer in zip(cases, followed, strict=True):
        if isinstance(answer, ProbeCurves):
            by_sensor = _by_sensor(site, numbers[plan.section.id], answer)
            overruns.setdefault(plan.phases[-1].id, {}).update(by_sensor)

    calculation = Calculation(
        fingerprint=key_of((site.start, plans, numbers, open_ended, *stays.values())),
        curves=joined(curves, stays),
        sections={
            plan.section.id: _dated(site, _with_places(site, plan, one.design)) for plan, one in solved
        },
        overruns={phase: joined(curves, stays) for phase, curves in overruns.items()},
    )
    return calculation, [answer for answer in (*found, *followed) if isinstance(answer, Exception)]


def _may_overrun(site: Site) -> list[int]:
    """The phases that have limits, and whose end nobody has confirmed."""
    unsettled = {phase.id for phase in site.phases_in_question(math.inf)[:-1]}
    return [
        index
        for index, phase in enumerate(site.phases)
        if phase.id in unsettled and site.has_limits_at(site.phase_starts[phase.id])
    ]


def _by_sensor(site: Site, numbers: Mapping[str, int], found: ProbeCurves) -> dict[str, Curves]:
    times = array("d", (site.start + time for time in found.times))
    return {name: Curves(times, found.expected[n], found.limit[n]) for name, n in numbers.items()}


def _with_places(site: Site, plan: FreezePlan, found: Found) -> Found:
    """With the places of a volume's shortfalls in the site's words."""
    named = (
        replace(one, place=place_words(site, plan.section, (one.x, one.y, one.z)))
        if isinstance(one, VolumeShortfall)
        else one
        for one in found.shortfalls
    )
    return replace(found, shortfalls=tuple(named))


def _dated(site: Site, design: SectionDesign) -> SectionDesign:
    closure, limit = (None if t is None else site.start + t for t in (design.closure, design.limit_closure))
    return replace(design, closure=closure, limit_closure=limit)


def run_model(
    site: Site,
    days: Sequence[float],
    cache: Path | None = None,
    plots: Path | None = None,
    progress: Progress | None = None,
    vtk: Path | None = None,
) -> ModelResult:
    """Temperatures and walls on these days after the start of freezing. The paths are folders."""
    if not site.ground_parts or site.end is None:
        raise BadInput(
            f"{site.name} has nothing to calculate; add soils, pipes, phases, and sections or volumes"
        )
    last = round(site.day_of(site.end), 8)
    if outside := [day for day in days if not 0 <= day <= last]:
        raise BadInput(f"day {outside[0]:g} is not among the calculated days, 0 to {last:g}; see `end_day`")
    found = design_runs(site, days, cache, plots, progress, vtk)
    read = {name: run.probes[n] for plan, run in found for name, n in probe_numbers(site, plan).items()}
    return ModelResult(
        {sensor.id: read[sensor.id] for sensor in site.sensors if sensor.id in read},
        {plan.section.id: run for plan, run in found if plan.kind == "section"},
        [note for plan, run in found for note in doubts(site, plan.section, reaches_edge=run.reaches_edge)],
        {plan.section.id: run for plan, run in found if plan.kind == "volume"},
    )


def design_runs(
    site: Site,
    days: Sequence[float],
    cache: Path | None,
    plots: Path | None = None,
    progress: Progress | None = None,
    vtk: Path | None = None,
) -> list[tuple[FreezePlan, DesignRun]]:
    """Each section and volume under its design coolant, on these days. The run itself writes the files."""
    plans = [plan_of(site, section) for section in site.ground_parts]
    stems = file_stems([section.id for section in site.ground_parts])
    jobs = [
        section_job(
            "design:run_with_files",
            plan,
            [min(d * DAY, plan.end) for d in days],
            plots and plots / stem,
            vtk and vtk / stem,
        )
        for plan, stem in zip(plans, stems, strict=True)
    ]
    with Runner(None if plots or vtk else cache) as runner:
        runs = checked(runner.run(jobs, progress))
    return [(plan, _with_places(site, plan, run)) for plan, run in zip(plans, runs, strict=True)]


def file_stems(names: Sequence[str]) -> list[str]:
    """Users' names as the beginnings of file names, each different on any file system."""
    stems = [re.sub(r"[^\w-]+", "_", name)[:60] for name in names]
    counts = Counter(stem.casefold() for stem in stems)
    return [stem if counts[stem.casefold()] == 1 else f"{stem}.{n}" for n, stem in enumerate(stems, 1)]
