"""A section's closure time by the hand methods, at the gap that is slowest to close."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from frostwall.cli.calc.sheet import Term
from frostwall.formulas import pipes
from frostwall.formulas.plane import Ground
from frostwall.formulas.ranges import OutOfRange
from frostwall.site import Site
from frostwall.site.fields import HOUR
from frostwall.site.ground.sections import Section
from frostwall.site.queries.gaps import Gap, gaps_of, ground_of

METHODS = {"staender_hours": "Ständer", "sanger_sayles_hours": "Sanger and Sayles", "victor_hours": "Victor"}


class HandClosure(NamedTuple):
    hours: dict[str, float | None]
    steps: list[Term]
    notes: list[str]


class _Case(NamedTuple):
    ground: Ground
    pipe: pipes.Cylinder
    velocity: float
    porosity: float | None


def _staender(case: _Case) -> float:
    constant = pipes.staender_constant(case.ground, case.pipe, row=True)
    return pipes.staender_time(case.ground, case.pipe, constant)


def _victor(case: _Case) -> pipes.Victor:
    if case.porosity is None:
        raise OutOfRange("it needs the soil's `porosity`")
    return pipes.victor(case.ground, case.pipe, case.velocity, case.porosity)


_SECONDS: dict[str, Callable[[_Case], float]] = {
    "staender_hours": _staender,
    "sanger_sayles_hours": lambda case: pipes.sanger_sayles_time(case.ground, case.pipe),
    "victor_hours": lambda case: (_victor(case).time or math.inf) if case.velocity else _staender(case),
}


def closure_of(site: Site, section: Section) -> HandClosure:
    """Under the first phase that cools the wall, counted from that phase's start."""
    found = HandClosure(dict.fromkeys(METHODS), [], [])
    phases = ((index, gaps_of(site, section, index)) for index in range(len(site.phases)))
    index, gaps = next(((index, gaps) for index, gaps in phases if gaps), (0, []))
    if not gaps:
        found.notes.append("there is no `wall` of cooled pipes")
        return found
    cases = {_case(site, section, gap, soil): (gap, soil) for gap in gaps for soil in gap.soils}
    flowing = [case for case in cases if case.velocity]
    governing = max(cases, key=lambda case: case.pipe.reach)
    for key in METHODS if flowing else list(METHODS)[:2]:
        if slowest := _slowest(key, list(cases), found.notes):
            found.hours[key] = slowest[0] / HOUR
            governing = governing if key == "sanger_sayles_hours" else slowest[1]
    found.steps.extend(_steps(governing, *cases[governing]))
    if found.hours["victor_hours"] is not None:
        critical = min(_victor(case).critical_velocity for case in _wide(flowing))
        found.steps.append(
            Term("critical_velocity", critical, "m/d", "from which it never closes, by Victor")
        )
    if found.hours["victor_hours"] == math.inf:
        found.hours.update(dict.fromkeys(METHODS))
        found.notes.append("by Victor the groundwater keeps the wall open, so no closure time applies")
    elif flowing:
        found.notes.append("only Victor knows of the groundwater; the others are for still water")
    if (found.hours["victor_hours"] or math.inf) < (found.hours["staender_hours"] or 0.0):
        found.notes.append("Victor leaves out sensible heat, and in slow water is early; take Ständer's time")
    found.notes.extend(_left_out(site, section, index, found.hours))
    return found


def _slowest(key: str, cases: list[_Case], notes: list[str]) -> tuple[float, _Case] | None:
    """One gap that a method refuses voids the method."""
    try:
        return max(((_SECONDS[key](case), case) for case in _wide(cases)), key=lambda pair: pair[0])
    except OutOfRange as error:
        notes.append(f"{METHODS[key]} does not apply: {error}")
        return None


def _case(site: Site, section: Section, gap: Gap, name: str) -> _Case:
    soil, water = site.soils[name], section.groundwater
    velocity = water.velocity if water else 0.0
    reference = site.soils[water.soil or section.soil].permeability if water else None
    if reference and soil.permeability is not None:
        velocity *= soil.permeability / reference  # the layers lie under one gradient
    pipe = pipes.Cylinder(gap.coolant - soil.freezing_point, gap.radius, gap.spacing / 2)
    return _Case(ground_of(soil, section), pipe, velocity if velocity > 1e-6 else 0.0, soil.porosity)


def _steps(case: _Case, gap: Gap, soil: str) -> Iterator[Term]:
    yield Term("spacing", gap.spacing, "m", f"D, between {' and '.join(gap.pipes)}")
    yield Term("pipe_radius", gap.radius, "m", "r0")
    yield Term("soil", soil)
    yield Term("ground_above_freezing", case.ground.temperature, "K", "θ0")
    yield Term("pipe_below_freezing", -case.pipe.temperature, "K", "|θp|")
    if case.velocity:
        yield Term("velocity", case.velocity, "m/d", "v, taken to cross the wall")


def _left_out(site: Site, section: Section, index: int, hours: dict[str, float | None]) -> Iterator[str]:
    phase, starts = site.phases[index], list(site.phase_starts.values())
    if index:
        yield f"the hours count from the start of phase {phase.id}"
    films = any(pipe.heat_transfer for pipe in site.layout.pipes_at(section.plane))
    slowing = {"the `ramp`": phase.ramp, "the `cycle`": phase.cycle, "the pipes' `heat_transfer`": films}
    if left := [name for name, there in slowing.items() if there]:
        yield f"the hand methods leave out {' and '.join(left)}, and so close too early"
    longest = hours["victor_hours"] or hours["staender_hours"] or 0.0
    if starts[index + 1 :] and starts[index] + longest * HOUR > starts[index + 1]:
        yield f"the hand methods take phase {phase.id} to go on until closure"


def _wide(cases: list[_Case]) -> list[_Case]:
    """Pipes that nearly touch are outside the methods' range, and close before the others anyway."""
    return [case for case in cases if case.pipe.reach > 2 * case.pipe.radius] or cases


def print_beside_model(site: Site, section: Section) -> None:
    found = closure_of(site, section)
    times = [
        f"{METHODS[key]} {f'{hours:.1f} h' if hours < 24 else f'{hours / 24:.2f} days'}"
        for key, hours in found.hours.items()
        if hours is not None
    ]
    print(f"  By hand: {', '.join(times) or 'no closure time'}")
    for note in found.notes:
        print(f"    ({note})")
