"""Everything that the model is told about one section, and nothing else. Needs no numpy."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

from frostwall.errors import BadInput
from frostwall.site import Site
from frostwall.site.fields import DAY, Point
from frostwall.site.phase_checks import disorder
from frostwall.site.phases import Phase, pipe_coolant
from frostwall.site.pipes import Pipe, pipes_at
from frostwall.site.sections import Requirement, Section, wall_line
from frostwall.site.soils import Soil


@dataclass(frozen=True)
class Plan:
    """Times are seconds since `site.start`. Vary it with `replace`; its `repr` is its identity."""

    section: Section
    soils: Mapping[str, Soil]  # those that the section uses
    pipes: tuple[Pipe, ...]
    wall: tuple[Point, ...]
    probes: tuple[Point, ...]  # each place once, however many sensors share it
    phases: tuple[Phase, ...]  # with this section's building work alone
    starts: tuple[float, ...]  # of the phases, as they really began or are now due
    end: float

    @property
    def requirement(self) -> Requirement:
        return self.section.requirement or Requirement()

    @property
    def ends(self) -> tuple[float, ...]:
        return (*self.starts[1:], self.end)

    @property
    def bearing(self) -> list[int]:
        return [index for index, phase in enumerate(self.phases) if phase.bearing]

    def coolant(self, index: int) -> float | None:
        """The temperature that stands for a phase: its own, or else its coldest. None if nothing cools."""
        running = {pipe_coolant(self.phases, index, pipe) for pipe in self.pipes}
        cooling = [
            value for value in running if value is not None and value < self.section.ground_temperature
        ]
        own = self.phases[index].coolant
        return own if own in cooling else min(cooling, default=None)

    def with_coolant(self, index: int, coolant: float) -> Self:
        """A phase at another temperature. Circuits with their own lose the same share of their cooling."""
        ground, design, phase = self.section.ground_temperature, self.coolant(index), self.phases[index]

        def eased(value: float | None) -> float | None:
            if value is None or design is None or value >= ground:
                return value
            return (
                coolant
                if value == design
                else ground + (value - ground) * (coolant - ground) / (design - ground)
            )

        changes = {
            "coolant": eased(phase.coolant),
            "coolants": {k: eased(v) for k, v in phase.coolants.items()},
        }
        phases = (*self.phases[:index], phase.model_copy(update=changes), *self.phases[index + 1 :])
        return replace(self, phases=phases)

    def going_on(self, index: int) -> Self:
        """The plan if a phase never gives way to the next."""
        return replace(self, phases=self.phases[: index + 1], starts=self.starts[: index + 1])

    def dug_out(self, point: Point) -> float | None:
        """When the ground at a place is excavated."""
        for phase, start in zip(self.phases, self.starts, strict=True):
            if any(excavation.holds(point) for excavation in phase.excavation):
                return start
        return None


def plan_of(site: Site, section: Section) -> Plan:
    if text := disorder(site):
        raise BadInput(f"{text}; correct the recorded start with `frostwall phase start`")
    phases = tuple(_in_section(site, index, section.id) for index in range(len(site.phases)))
    used = [
        section.soil,
        *(layer.soil for layer in section.layers),
        *(s.material for s in section.structures),
    ]
    used += [lining.material for phase in phases for lining in (*phase.lining, *phase.insulation)]
    return Plan(
        section=section,
        soils={name: site.soils[name] for name in used},
        pipes=pipes_at(site, section.plane),
        wall=wall_line(site, section),
        probes=tuple(sorted(set(site.layout.probes[section.id].values()))),
        phases=phases,
        starts=tuple(round(start - site.start, 3) for start in site.phase_starts.values()),
        end=round((site.end or site.start + DAY) - site.start, 3),
    )


def probe_numbers(site: Site, plan: Plan) -> dict[str, int]:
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
