"""Construction phases: the cooling that each plans, and the building work with which it begins."""

from collections.abc import Mapping, Sequence
from typing import Annotated

from pydantic import BeforeValidator, Field

from frostwall.site.fields import Duration, Entry, Moment, Name, Period, one_or_more
from frostwall.site.ground.pipes import Pipe
from frostwall.site.ground.sections import MAX_SHAPES, Edges
from frostwall.site.ground.shapes import Shape
from frostwall.site.ground.units import Ambient, Coolant, Day, HeatTransfer, within


def _off_is_none(value: object) -> object:
    return None if isinstance(value, str) and value.lower() in ("off", "none") else value


Cooling = Annotated[Coolant | None, BeforeValidator(_off_is_none)]


class Cycle(Entry):
    """On-off cooling, which begins with `on` when its phase does."""

    on: Period
    off: Period


class Air(Entry):
    temperature: Ambient
    heat_transfer: HeatTransfer


class Excavation(Shape):
    air: Air
    sections: tuple[Name, ...] = ()  # all unless given


class Lining(Entry):
    """A layer on the whole face of what has been dug out, inside any earlier one."""

    material: Name
    thickness: Annotated[float, within(0.005, 5, "m", "give it in metres, like 0.25")]
    temperature: Ambient | None = None  # when placed; the air's unless given
    sections: tuple[Name, ...] = ()  # all that are dug out unless given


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

    def coolant_in(self, circuit: str | None, pipe: str | None = None) -> float | None:
        if circuit in self.off or pipe in self.off:
            return None
        return self.coolants.get(pipe or "", self.coolants.get(circuit or "", self.coolant))


def pipe_coolant(phases: Sequence[Phase], index: int, pipe: Pipe) -> float | None:
    """The coolant's °C in a pipe during `phases[index]`; None if it is off, or not there yet."""
    if pipe.from_phase and all(phase.id != pipe.from_phase for phase in phases[: index + 1]):
        return None
    return phases[index].coolant_in(pipe.circuit, pipe.id)
