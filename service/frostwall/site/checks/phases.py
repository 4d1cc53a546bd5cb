"""Checks of the phases: their order, and what they name."""

from collections.abc import Iterator
from itertools import pairwise

from frostwall.site.checks.ground import too_many_holes
from frostwall.site.fields import DAY, Location, Problem
from frostwall.site.ground.phases import Excavation, Lining, Phase
from frostwall.site.ground.sections import Section
from frostwall.site.ground.soils import undefined
from frostwall.site.ground.units import MAX_DAYS
from frostwall.site.references import unknown
from frostwall.site.site import Site

MAX_PHASES = 100
MAX_CYCLES = 2000


def check(site: Site) -> Iterator[Problem]:
    if len(site.phases) > MAX_PHASES:
        yield Problem(
            ("phases",), f"a site takes at most {MAX_PHASES} phases; use `cycle` for on-off cooling"
        )
        return
    if site.ground_parts and not site.phases:
        key = "sections" if site.sections else "volumes"
        yield Problem((key,), f"{key} need `phases`; add one like {{id: freeze-up, day: 0, coolant: -35}}")
    for index, entry in enumerate(site.pipes):
        known = [phase.id for phase in site.phases]
        yield from unknown("phase", entry.from_phase, known, ("pipes", index, "from_phase"))
    if not site.phases or too_many_holes(site):
        return
    yield from list(_calendar(site)) or _real_starts(site)
    switchable = dict.fromkeys(circuit.id for circuit in site.circuits)
    switchable |= dict.fromkeys(name for p in site.layout.all_pipes for name in (p.circuit, p.id) if name)
    dug: set[str] = set()
    for index, phase in enumerate(site.phases):
        for key, names in (("off", phase.off), ("coolants", phase.coolants)):
            for name in names:
                yield from unknown("circuit or pipe", name, switchable, ("phases", index, key))
        yield from _building_work(site, phase, dug, ("phases", index))
    if site.ground_parts and all(p.coolant is None and not p.coolants for p in site.phases):
        yield Problem(("phases",), "no phase cools; give one a `coolant` temperature")


def _calendar(site: Site) -> Iterator[Problem]:
    if site.freeze_start is None:
        yield Problem(
            ("phases",), "phases count from `freeze_start`; add it, like freeze_start: 2027-01-11T08:00"
        )
    for index, (before, phase) in enumerate(pairwise(site.phases), 1):
        if phase.day <= before.day:
            yield Problem(
                ("phases", index, "day"),
                f"phases are out of order: {phase.id} starts on day {phase.day:g}, not after {before.id} "
                f"on day {before.day:g}; list them by rising day",
            )
    last = site.phases[-1]
    if site.end_day is None:
        if site.ground_parts:
            yield Problem(("phases",), "`end_day` is missing; add the day up to which to calculate")
    elif site.end_day <= last.day:
        text = f"`end_day` must come after the start of {last.id} on day {last.day:g}; give a later one"
        yield Problem(("end_day",), text)
    elif site.end_day > MAX_DAYS:
        yield Problem(("end_day",), f"at most {MAX_DAYS} days are calculated; give `end_day` in days")
    ends = [*(phase.day for phase in site.phases[1:]), site.end_day or last.day]
    for index, (phase, end) in enumerate(zip(site.phases, ends, strict=True)):
        length = (end - phase.day) * DAY
        if phase.cycle and length > MAX_CYCLES * (phase.cycle.on + phase.cycle.off):
            text = f"this makes more than {MAX_CYCLES} cycles; give so fast a cycle as its mean `coolant`"
            yield Problem(("phases", index, "cycle"), text)
        if 0 < length < phase.ramp:
            yield Problem(("phases", index, "ramp"), f"the ramp is longer than phase {phase.id}; shorten it")


def _real_starts(site: Site) -> Iterator[Problem]:
    if text := disorder(site):
        yield Problem(("phases",), f"{text}; correct `started`, or give it for both")


def disorder(site: Site) -> str | None:
    """A sentence on the first phase that the confirmed starts put out of order; None if none is."""
    for (before, earlier), (name, start) in pairwise(site.phase_starts.items()):
        if start <= earlier:
            first, second = (f"{site.local(time):%Y-%m-%d %H:%M}" for time in (earlier, start))
            return f"phase {name} would start at {second}, not after {before} at {first}"
    return None


def _building_work(site: Site, phase: Phase, dug: set[str], here: Location) -> Iterator[Problem]:
    """`dug` gathers the sections and volumes that have an excavation."""
    if phase.air and not dug:
        yield Problem(
            (*here, "air"), "nothing was dug out before this phase; put `air` into its `excavation`"
        )
    for index, excavation in enumerate(phase.excavation):
        at = (*here, "excavation", index)
        parts = [part for part in site.ground_parts if excavation.applies_to(part)]
        dug.update(excavation.sections, excavation.volumes, (part.id for part in parts))
        if wrong := list(_unknown_parts(site, excavation, at)):
            yield from wrong
        elif excavation.in_space and not site.volumes:
            yield Problem(at, "this shape needs `volumes`; in a section, give a polygon, circle or band")
        elif not excavation.in_space and site.volumes and not site.sections:
            yield Problem(at, "this shape is plane; in a volume, give a cylinder, box or extrusion")
        elif excavation.in_space and len(parts) < max(len(set(excavation.volumes)), 1):
            yield Problem(at, "the excavation is outside the volume's domain; check its coordinates")
        for part in parts:
            if isinstance(part, Section) and not part.domain.meets(excavation):
                yield Problem(at, f"the excavation is outside the domain of {part.id}; check its coordinates")
    for key, linings in (("lining", phase.lining), ("insulation", phase.insulation)):
        for index, lining in enumerate(linings):
            at = (*here, key, index)
            yield from undefined("material", lining.material, site.soils, at)
            if lining.material in site.soils and not site.soils[lining.material].structure:
                yield Problem(at, f"{lining.material} would count as frozen wall; give it `structure: true`")
            if wrong := list(_unknown_parts(site, lining, at)):
                yield from wrong
            elif not (dug and dug.issuperset((*lining.sections, *lining.volumes))):
                yield Problem(at, f"the {key} has no face to lie on; add an `excavation` now or earlier")
            elif lining.lag and not any(excavation.advance for excavation in phase.excavation):
                yield Problem(at, "`lag` follows a face; give this phase an `excavation` with `advance`")


def _unknown_parts(site: Site, work: Excavation | Lining, at: Location) -> Iterator[Problem]:
    for name in work.sections:
        yield from unknown("section", name, [section.id for section in site.sections], at)
    for name in work.volumes:
        yield from unknown("volume", name, [volume.id for volume in site.volumes], at)
