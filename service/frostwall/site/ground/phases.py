"""Construction phases: the cooling that each plans, and the building work with which it begins."""

from collections.abc import Mapping, Sequence
from typing import Annotated, NamedTuple

from pydantic import BeforeValidator, Field

from frostwall.site.fields import Duration, Entry, Moment, Name, Period, one_or_more
from frostwall.site.ground import space
from frostwall.site.ground.pipes import Pipe
from frostwall.site.ground.sections import MAX_SHAPES, Air, Edges
from frostwall.site.ground.shapes import Shape
from frostwall.site.ground.solids import SolidKeys
from frostwall.site.ground.units import Ambient, Coolant, Day, Thickness, within
from frostwall.site.ground.volumes import GroundPart, Volume

MAX_FACE_POSITIONS = 1000
MAX_DUG = 2000  # m


def _off_is_none(value: object) -> object:
    return None if isinstance(value, str) and value.lower() in ("off", "none") else value


Cooling = Annotated[Coolant | None, BeforeValidator(_off_is_none)]


class Cycle(Entry):
    """On-off cooling, which begins with `on` when its phase does."""

    on: Period
    off: Period


class FacePosition(Entry):
    """Where an advancing face really was."""

    at: Moment
    dug: Annotated[float, within(0, MAX_DUG, "m", "give the metres from where the digging began")]


class ConfirmedFace(NamedTuple):
    """A `FacePosition` as the record keeps it."""

    phase: str
    excavation: int  # its position in the phase's list, from 0
    time: float
    dug: float  # m


class Excavation(Shape, SolidKeys):
    """An area in sections, or else a `body` in volumes."""

    air: Air
    sections: tuple[Name, ...] = ()  # all unless given
    volumes: tuple[Name, ...] = ()  # all that it reaches unless given
    advance: Annotated[float, within(0.01, 100, "m/d", "give it in that unit, like 1.5")] | None = None
    face: Annotated[tuple[FacePosition, ...], one_or_more(dict)] = Field((), max_length=MAX_FACE_POSITIONS)

    def _require_one_shape(self) -> None:
        if not self.in_space:
            super()._require_one_shape()
        elif self.polygon or self.circle:
            raise ValueError("give one shape; list an excavation for sections and one for volumes apart")
        else:
            self._require_one_body()
        if self.sections if self.in_space else self.volumes:
            raise ValueError(
                "`sections` take a polygon, circle or band; `volumes` a cylinder, box or extrusion"
            )
        if self.advance and not (self.cylinder or self.extrusion):
            raise ValueError("a face advances along an axis; give a `cylinder` or an `extrusion`")
        if self.face and not self.advance:
            raise ValueError("`face` confirms a face that advances; add its planned `advance` in m/d")

    @property
    def in_space(self) -> bool:
        return bool(self.cylinder or self.extrusion or self.box or self.z)

    def applies_to(self, part: GroundPart) -> bool:
        if not isinstance(part, Volume):
            return not self.in_space and part.id in (self.sections or (part.id,))
        named = self.in_space and part.id in (self.volumes or (part.id,))
        return named and space.overlap(self.body.bounds, part.domain.bounds)


class Lining(Entry):
    """A layer on the whole face of what has been dug out, inside any earlier one."""

    material: Name
    thickness: Thickness
    temperature: Ambient | None = None  # when placed; the air's unless given
    sections: tuple[Name, ...] = ()  # all that are dug out unless given
    volumes: tuple[Name, ...] = ()  # the same; with either key, only those that are named
    lag: Annotated[float, within(0, 500, "m", "give it in metres")] = 0.0  # behind an advancing face

    def applies_to(self, part: GroundPart) -> bool:
        return part.id in ((*self.sections, *self.volumes) or (part.id,))


class Phase(Entry):
    id: Name
    day: Day
    started: Moment | None = None  # the real start, once someone has confirmed it
    coolant: Cooling  # None is no cooling
    coolants: Mapping[Name, Cooling] = {}  # circuits or pipes that differ
    bearing: bool = False
    ramp: Duration = 0.0
    cycle: Cycle | None = None
    off: tuple[Name, ...] = ()  # circuits or pipes
    excavation: Annotated[tuple[Excavation, ...], one_or_more(dict)] = Field((), max_length=MAX_SHAPES)
    lining: Annotated[tuple[Lining, ...], one_or_more(dict)] = Field((), max_length=MAX_SHAPES)
    insulation: Annotated[tuple[Lining, ...], one_or_more(dict)] = Field((), max_length=MAX_SHAPES)
    air: Air | None = None  # from now on, in all that was dug out before
    edges: Edges | None = None  # those of the domain that change

    def within(self, part: GroundPart) -> "Phase":
        """The phase with only the building work that is done in that section or volume."""
        keys = ("excavation", "lining", "insulation")
        return self.model_copy(
            update={key: tuple(work for work in getattr(self, key) if work.applies_to(part)) for key in keys}
        )

    def coolant_in(self, circuit: str | None, pipe: str | None = None) -> float | None:
        if circuit in self.off or pipe in self.off:
            return None
        return self.coolants.get(pipe or "", self.coolants.get(circuit or "", self.coolant))


def pipe_coolant(phases: Sequence[Phase], index: int, pipe: Pipe) -> float | None:
    """The coolant's °C in a pipe during `phases[index]`; None if it is off, or not there yet."""
    if pipe.from_phase and all(phase.id != pipe.from_phase for phase in phases[: index + 1]):
        return None
    return phases[index].coolant_in(pipe.circuit, pipe.id)
