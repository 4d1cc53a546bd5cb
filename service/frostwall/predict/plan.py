"""Everything that the model is told about one section, and nothing else. Needs no numpy."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

from frostwall.errors import BadInput
from frostwall.site import Site
from frostwall.site.checks.phases import disorder
from frostwall.site.fields import DAY, Point
from frostwall.site.ground.phases import Phase, pipe_coolant
from frostwall.site.ground.pipes import Pipe
from frostwall.site.ground.sections import Requirement, Section
from frostwall.site.ground.shapes import Shape
from frostwall.site.ground.soils import Soil
from frostwall.site.queries.places import pipes_at, wall_line


@dataclass(frozen=True)
class FreezePlan:
    """A section's ground, pipes, sensors and phases. Times are seconds since `site.start`.

    Vary it with `replace`; its `repr` is its key in the cache. Only `axis`, `moved`, `in_structure` and
    `dug_out` know that it is a plane. A plan of another shape overrides those, and names its own `builder`.
    """

    section: Section
    soils: Mapping[str, Soil]  # those that the section uses
    pipes: tuple[Pipe, ...]
    wall: tuple[Point, ...]
    probes: tuple[tuple[float, ...], ...]  # each place once, however many sensors share it
    phases: tuple[Phase, ...]  # with this section's building work alone
    starts: tuple[float, ...]  # of the phases, as they really began or are now due
    end: float
    builder: str = "frostwall.predict.section_model:build"  # makes its `ThermalModel`; see `model_of`

    @property
    def requirement(self) -> Requirement:
        return self.section.requirement or Requirement()

    @property
    def ends(self) -> tuple[float, ...]:
        return (*self.starts[1:], self.end)

    @property
    def bearing(self) -> list[int]:
        """The indices of the phases in which the wall has to meet its requirement."""
        return [index for index, phase in enumerate(self.phases) if phase.bearing]

    def coolant(self, index: int) -> float | None:
        """Phase `index`'s own coolant in °C, or else its coldest circuit's. None if nothing cools."""
        running = {pipe_coolant(self.phases, index, pipe) for pipe in self.pipes}
        ground = self.section.ground_temperature
        cooling = [value for value in running if value is not None and value < ground]
        own = self.phases[index].coolant
        return own if own in cooling else min(cooling, default=None)

    def with_coolant(self, index: int, coolant: float) -> Self:
        """A phase at another temperature. Circuits with their own lose the same share of their cooling."""
        ground, design, phase = self.section.ground_temperature, self.coolant(index), self.phases[index]

        def eased(value: float | None) -> float | None:
            if value is None or design is None or value >= ground:
                return value
            scaled = ground + (value - ground) * (coolant - ground) / (design - ground)
            return coolant if value == design else scaled

        coolants = {name: eased(value) for name, value in phase.coolants.items()}
        phase = phase.model_copy(update={"coolant": eased(phase.coolant), "coolants": coolants})
        return replace(self, phases=(*self.phases[:index], phase, *self.phases[index + 1 :]))

    def with_coolants(self, coolants: Mapping[str, float]) -> Self:
        """The same for each phase that is named by its id."""
        plan = self
        for index, phase in enumerate(self.phases):
            plan = plan.with_coolant(index, coolants[phase.id]) if phase.id in coolants else plan
        return plan

    def going_on(self, index: int) -> Self:
        """The plan if a phase never gives way to the next."""
        return replace(self, phases=self.phases[: index + 1], starts=self.starts[: index + 1])

    def axis(self, pipe: Pipe) -> list[tuple[float, ...]]:
        """Points along a pipe, in the model's coordinates. In a plane there is one."""
        return [(pipe.x, pipe.y)]

    def distance(self, point: Sequence[float], pipe: Pipe) -> float:
        """The metres from a point to a pipe's axis."""
        return min(math.dist(point, other) for other in self.axis(pipe))

    def moved(self, pipe: Pipe, shift: Sequence[float]) -> Pipe:
        """The pipe, off its place by so many metres in each coordinate."""
        return replace(pipe, x=pipe.x + shift[0], y=pipe.y + shift[1])

    def in_structure(self, point: Sequence[float]) -> bool:
        x, y = point
        return any(structure.holds((x, y)) for structure in self.section.structures)

    def dug_out(self, point: Sequence[float], within: float = 0.0) -> float | None:
        """When the ground at a place is first excavated, or any that is less than `within` metres from it."""
        x, y = point
        for phase, start in zip(self.phases, self.starts, strict=True):
            if any(_near(dug, (x, y), within) if within else dug.holds((x, y)) for dug in phase.excavation):
                return start
        return None


def plan_of(site: Site, section: Section) -> FreezePlan:
    if text := disorder(site):
        raise BadInput(f"{text}; correct the recorded start with `frostwall phase start`")
    phases = tuple(_in_section(site, index, section.id) for index in range(len(site.phases)))
    used = [section.soil, *(s.soil for s in section.layers), *(s.material for s in section.structures)]
    used += [lining.material for phase in phases for lining in (*phase.lining, *phase.insulation)]
    return FreezePlan(
        section=section,
        soils={name: site.soils[name] for name in used},
        pipes=pipes_at(site, section.plane),
        wall=wall_line(site, section),
        probes=tuple(sorted(set(site.layout.probes[section.id].values()))),
        phases=phases,
        starts=tuple(round(start - site.start, 3) for start in site.phase_starts.values()),
        end=round((site.end or site.start + DAY) - site.start, 3),
    )


def probe_numbers(site: Site, plan: FreezePlan) -> dict[str, int]:
    """Each of the section's temperature sensors, with its place among the plan's `probes`."""
    numbers = {place: number for number, place in enumerate(plan.probes)}
    return {sensor: numbers[place] for sensor, place in site.layout.probes[plan.section.id].items()}


def _in_section(site: Site, index: int, section: str) -> Phase:
    phase = site.phases[index]
    works = {
        key: tuple(work for work in getattr(phase, key) if not work.sections or section in work.sections)
        for key in ("excavation", "lining", "insulation")
    }
    # A confirmation that moves nothing must not count as a change.
    return phase.model_copy(update={"started": None, **works})


def _near(shape: Shape, point: Point, within: float) -> bool:
    import shapely

    return shapely.Polygon(shape.outline()).distance(shapely.Point(point)) < within
