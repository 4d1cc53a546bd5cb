"""Everything that the model is told about one section or volume, and nothing else. Needs no numpy."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from statistics import fmean
from typing import Any, ClassVar, Self

from frostwall.curves import interpolate
from frostwall.errors import BadInput
from frostwall.site import Site
from frostwall.site.checks.phases import disorder
from frostwall.site.fields import DAY, Point
from frostwall.site.ground import space
from frostwall.site.ground.phases import Excavation, Phase, pipe_coolant
from frostwall.site.ground.pipes import Pipe, SpatialPipe
from frostwall.site.ground.sections import Air, Requirement, Section
from frostwall.site.ground.shapes import Shape
from frostwall.site.ground.soils import Soil
from frostwall.site.ground.solids import Extruded
from frostwall.site.ground.volumes import GroundPart, Volume, VolumeStructure
from frostwall.site.queries.face import face_course
from frostwall.site.queries.places import pipes_at, pipes_in, wall_line
from frostwall.wall_state import EXCAVATION

Course = tuple[tuple[float, float], ...]
"""An advancing face's times and stations, linear between; empty for ground that is dug at once."""
_AXIS_STEP = 0.5  # m


@dataclass(frozen=True)
class FreezePlan:
    """A section's ground, pipes, sensors and phases. Times are seconds since `site.start`.

    Vary it with `replace`; its `repr` is its key in the cache. Only `axis`, `moved`, `in_structure` and
    `dug_out` know that it is a plane. `VolumePlan` overrides those, and names its own `builder`.
    """

    kind: ClassVar[str] = "section"
    most_runs: ClassVar[float] = math.inf  # that the limits may cost
    fronts: ClassVar[int] = 2  # of frost, on which the thickness depends
    coarse_error: ClassVar[float] = 0.0  # K by which the coarse cells of a fit may be out at a sensor
    pictures: ClassVar[str] = "frostwall.predict.isotherms"  # has `design_frames` and `first_frame`

    section: GroundPart
    soils: Mapping[str, Soil]  # those that the section uses
    pipes: tuple[Pipe, ...]
    wall: tuple[Point, ...]
    probes: tuple[tuple[float, ...], ...]  # each place once, however many sensors share it
    phases: tuple[Phase, ...]  # with this section's building work alone
    starts: tuple[float, ...]  # of the phases, as they really began or are now due
    end: float
    builder: str = "frostwall.predict.section_model:build"  # makes its `ThermalModel`; see `model_of`

    @property
    def subject(self) -> str:
        return f"{self.kind} {self.section.id}"

    @property
    def plane(self) -> Section:
        """The section, for code that works in a plane alone."""
        assert isinstance(self.section, Section)
        return self.section

    @property
    def requirement(self) -> Requirement:
        return self.section.requirement or Requirement()

    @property
    def ends(self) -> tuple[float, ...]:
        return (*self.starts[1:], self.end)

    @property
    def bearing(self) -> list[int]:
        """The indices of the phases in which the wall has to meet its requirement."""
        return [index for index, phase in enumerate(self.phases) if phase.bearing and self.section.wall]

    @property
    def step_cost(self) -> float:
        """Of one node's time step, against a plane's."""
        return 1.0

    @property
    def rooms(self) -> dict[str, list[tuple[float, Air]]]:
        """The spaces with air of their own: each air that is planned there, and from when."""
        airs: list[tuple[float, Air]] = []
        for phase, start in zip(self.phases, self.starts, strict=True):
            airs += [(start, phase.air)] if phase.air and airs else []
            airs += [(start, dug.air) for dug in phase.excavation]
        return {EXCAVATION: airs} if airs else {}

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

    def until(self, time: float) -> Self:
        """For comparing: it is the same for plans that differ only in what starts or is dug after `time`."""
        return replace(self, starts=tuple(min(start, time) for start in self.starts), end=time)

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
        return any(structure.holds((x, y)) for structure in self.plane.structures)

    def dug_out(self, point: Sequence[float], within: float = 0.0) -> float | None:
        """When the ground at a place is first excavated, or any that is less than `within` metres from it."""
        x, y = point
        for phase, start in zip(self.phases, self.starts, strict=True):
            if any(_near(dug, (x, y), within) if within else dug.holds((x, y)) for dug in phase.excavation):
                return start
        return None


@dataclass(frozen=True)
class VolumePlan(FreezePlan):
    """The plan of a volume, which stands in its `section`. It has no `wall` line."""

    kind: ClassVar[str] = "volume"
    most_runs: ClassVar[float] = 7  # which leaves one for the limits of an unconfirmed phase
    fronts: ClassVar[int] = 1  # it counts from the opening
    coarse_error: ClassVar[float] = 0.4
    pictures: ClassVar[str] = "frostwall.predict.volume_frames"

    section: Volume
    pipes: tuple[SpatialPipe, ...]
    builder: str = "frostwall.predict.volume_model:build"
    faces: Mapping[str, tuple[Course, ...]] = field(default_factory=dict)  # by phase, one an excavation

    @property
    def viewing_axis(self) -> space.Axis:
        return viewing_axis(self.section, self.pipes)

    @property
    def step_cost(self) -> float:
        return 1.0 if self.section.groundwater else 0.25

    @property
    def rooms(self) -> dict[str, list[tuple[float, Air]]]:
        tunnels = {self.room_of(each): [(0.0, each.air)] for each in self.section.structures if each.air}
        return tunnels | super().rooms

    def room_of(self, structure: VolumeStructure) -> str:
        hollow = [each for each in self.section.structures if each.air]
        return structure.id or f"tunnel {hollow.index(structure) + 1}"

    def until(self, time: float) -> Self:
        def undug(phase: Phase) -> Phase:
            shapes = tuple(dug.model_copy(update={"face": ()}) for dug in phase.excavation)
            return phase.model_copy(update={"excavation": shapes})

        faces = {phase: tuple(_course_until(c, time) for c in each) for phase, each in self.faces.items()}
        return replace(super().until(time), phases=tuple(map(undug, self.phases)), faces=faces)

    def digging(self, phase: Phase) -> list[tuple[Excavation, Course]]:
        return list(zip(phase.excavation, self.faces[phase.id], strict=True))

    def axis(self, pipe: Pipe) -> list[tuple[float, ...]]:
        assert isinstance(pipe, SpatialPipe)
        steps = math.ceil(pipe.cooled.length / _AXIS_STEP)
        return [pipe.cooled.at(pipe.cooled.length * step / steps) for step in range(steps + 1)]

    def distance(self, point: Sequence[float], pipe: Pipe) -> float:
        assert isinstance(pipe, SpatialPipe)
        x, y, z = point
        return pipe.cooled.nearest((x, y, z))[0]

    def moved(self, pipe: Pipe, shift: Sequence[float]) -> Pipe:
        assert isinstance(pipe, SpatialPipe)
        x, y, z = shift
        points = tuple(space.moved(point, (x, y, z), 1) for point in pipe.path)
        return replace(pipe, cooled=replace(pipe.cooled, points=points))

    def in_structure(self, point: Sequence[float]) -> bool:
        x, y, z = point
        return self.section.structure_at((x, y, z)) is not None

    def dug_out(self, point: Sequence[float], within: float = 0.0) -> float | None:
        """When the face arrives, if that is before the plan's end. Structures stay."""
        x, y, z = point
        times = [
            _arrival(course, dug.body.axis.local((x, y, z))[1] - within)
            if course and isinstance(dug.body, Extruded)
            else start
            for phase, start in zip(self.phases, self.starts, strict=True)
            for dug, course in self.digging(phase)
            if dug.body.distance((x, y, z)) < within
        ]
        stays = not times or min(times) >= self.end or (not within and self.in_structure(point))
        return None if stays else min(times)


def viewing_axis(volume: Volume, pipes: Sequence[SpatialPipe]) -> space.Axis:
    """From which pictures take their stations and angles: the opening's, or else one among the pipes."""
    body = volume.opening.body if volume.opening else None
    if isinstance(body, Extruded):
        return body.axis
    if body is None and pipes:
        x, y, z = (fmean(values) for values in zip(*(pipe.path[0] for pipe in pipes), strict=True))
        ends = max(((pipe.path[0], pipe.path[-1]) for pipe in pipes), key=lambda ends: math.dist(*ends))
        if math.dist(*ends) > _AXIS_STEP:
            return space.axis_between((x, y, z), space.moved((x, y, z), space.minus(ends[1], ends[0]), 1))
    spans = zip((body or volume.domain).bounds, volume.domain.bounds, strict=True)
    bounds = [(max(own[0], whole[0]), min(own[1], whole[1])) for own, whole in spans]
    longest = max(range(3), key=lambda n: bounds[n][1] - bounds[n][0])
    a, b = ([span[end] if n == longest else fmean(span) for n, span in enumerate(bounds)] for end in (0, 1))
    return space.axis_between((a[0], a[1], a[2]), (b[0], b[1], b[2]))


def plan_of(site: Site, section: GroundPart) -> FreezePlan:
    """The plan of a section or a volume."""
    if text := disorder(site):
        raise BadInput(f"{text}; correct the recorded start with `frostwall phase start`")
    # A confirmation that moves nothing must not count as a change.
    phases = tuple(phase.within(section).model_copy(update={"started": None}) for phase in site.phases)
    used = [section.soil, *(s.soil for s in section.layers), *(s.material for s in section.structures)]
    used += [lining.material for phase in phases for lining in (*phase.lining, *phase.insulation)]
    common: dict[str, Any] = {
        "soils": {name: site.soils[name] for name in used},
        "probes": tuple(sorted(set(site.layout.probes[section.id].values()))),
        "phases": phases,
        "starts": tuple(round(start - site.start, 3) for start in site.phase_starts.values()),
        "end": round((site.end or site.start + DAY) - site.start, 3),
    }
    if isinstance(section, Section):
        return FreezePlan(
            section, pipes=pipes_at(site, section.plane), wall=wall_line(site, section), **common
        )
    faces = {phase.id: tuple(_course(site, phase, dug) for dug in phase.excavation) for phase in phases}
    return VolumePlan(section, pipes=pipes_in(site, section), wall=(), faces=faces, **common)


def probe_numbers(site: Site, plan: FreezePlan) -> dict[str, int]:
    """Each of the section's temperature sensors, with its place among the plan's `probes`."""
    numbers = {place: number for number, place in enumerate(plan.probes)}
    return {sensor: numbers[place] for sensor, place in site.layout.probes[plan.section.id].items()}


def _course(site: Site, phase: Phase, excavation: Excavation) -> Course:
    return tuple((round(time - site.start, 3), at) for time, at in face_course(site, phase, excavation))


def _course_until(course: Course, time: float) -> Course:
    if not (before := [point for point in course if point[0] < time]):
        return ()
    times, stations = zip(*course, strict=True)
    return (*before, (time, round(interpolate(times, stations, time), 3)))


def _arrival(course: Course, station: float) -> float:
    """When a face first reaches a station."""
    for (before, last), (time, reached) in pairwise((course[0], *course)):
        if reached >= station:
            return interpolate((last, reached), (before, time), station) if reached > last else before
    return math.inf


def _near(shape: Shape, point: Point, within: float) -> bool:
    import shapely

    return shapely.Polygon(shape.outline()).distance(shapely.Point(point)) < within
