"""Sections: the planes across the boreholes in which the wall is calculated. Lengths are in metres."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from frostwall.site.fields import Entry, Name, Period, Point
from frostwall.site.ground.shapes import MAX_CORNERS, Shape
from frostwall.site.ground.units import Ambient, HeatTransfer, Place, Span, Stations, within

MAX_SHAPES = 200


class Air(Entry):
    temperature: Ambient
    heat_transfer: HeatTransfer


class Edge(Entry):
    """Held at `temperature`, or under air of that temperature if `heat_transfer` is given."""

    temperature: Ambient | None = None  # the ground's unless given
    heat_transfer: HeatTransfer | None = None


def edge_word(value: object) -> object:
    words: dict[str, object] = {"ground": {}, "insulated": {"heat_transfer": 0}}
    if isinstance(value, str) and value not in words:
        raise ValueError("write ground, insulated, or a block like {temperature: 10, heat_transfer: 15}")
    return words[value] if isinstance(value, str) else value


class Edges(Entry):
    left: Annotated[Edge, BeforeValidator(edge_word)] | None = None
    right: Annotated[Edge, BeforeValidator(edge_word)] | None = None
    bottom: Annotated[Edge, BeforeValidator(edge_word)] | None = None
    top: Annotated[Edge, BeforeValidator(edge_word)] | None = None


class Domain(Entry):
    x: Span
    y: Span
    edges: Edges | None = None

    def holds(self, point: Point, reach: float = 0.0) -> bool:
        (left, right), (bottom, top) = self.x, self.y
        return left + reach <= point[0] <= right - reach and bottom + reach <= point[1] <= top - reach

    def meets(self, shape: Shape) -> bool:
        """Whether the shape's bounding box overlaps the domain."""
        x, y = zip(*shape.outline(), strict=True)
        return all(min(at) < high and max(at) > low for at, (low, high) in ((x, self.x), (y, self.y)))


class Layer(Shape):
    soil: Name


class Structure(Shape):
    material: Name
    temperature: Ambient | None = None  # at the start; the ground's unless given


class Groundwater(Entry):
    velocity: Annotated[float, within(0, 200, "m/d", "give the filter velocity in that unit")]
    direction: Annotated[float, within(-360, 360, "degrees", "give the angle from +x")] = 0.0
    soil: Name | None = None  # in which it has that velocity; the section's unless given

    @field_validator("velocity")
    @classmethod
    def _per_day(cls, velocity: float) -> float:
        if 0 < velocity < 1e-3:
            raise ValueError(f"{velocity:g} looks like m/s; give it in m/d ({velocity * 86400:.3g}), or 0")
        return velocity


class Wall(Entry):
    """A line drawn by hand, or one through `pipes` (ids or prefixes), or else through all pipes."""

    line: Annotated[tuple[Place, ...], Field(min_length=2, max_length=MAX_CORNERS)] | None = None
    pipes: tuple[Name, ...] = ()
    closed: bool = False

    @model_validator(mode="after")
    def _one_course(self) -> Self:
        if self.line and self.pipes:
            raise ValueError("give either a `line` or the `pipes` to follow")
        return self


def _wall_word(value: object) -> object:
    if isinstance(value, str) and value not in ("ring", "row"):
        raise ValueError("write ring, row, or a block like {line: [[0, 0], [5, 0]], closed: false}")
    return {"closed": value == "ring"} if isinstance(value, str) else value


class Requirement(Entry):
    """What must hold in a bearing phase, besides being closed."""

    edge: Annotated[float, within(-40, 0, "°C", "give the isotherm that bounds the wall, like -2")] = -2.0
    thickness: Annotated[float, within(0, 30, "m", "give it in metres")] | None = None
    mean_temperature: Annotated[float, within(-150, 0, "°C", "give it in °C, like -10")] | None = None
    # With these the soils' creep sets `mean_temperature` as the site is read.
    stress: Annotated[float, within(20, 15_000, "kPa", "give it in that unit, like 1500")] | None = None
    time_of_use: Period | None = None
    safety: Annotated[float, within(1, 1000, "", "give stand time over time of use, like 10")] = 10.0
    tension: bool = False
    soils: tuple[Name, ...] = ()  # that bear the stress; all the section's unless given


class Section(Entry):
    id: Name
    stations: Stations | None = None
    station: float | None = None  # at which it is calculated; the middle of `stations` unless given
    soil: Name
    ground_temperature: Ambient
    domain: Domain
    layers: tuple[Layer, ...] = Field((), max_length=MAX_SHAPES)
    structures: tuple[Structure, ...] = Field((), max_length=MAX_SHAPES)
    groundwater: Groundwater | None = None
    wall: Annotated[Wall, BeforeValidator(_wall_word)] | None = None
    requirement: Requirement | None = None
    resolution: Literal["coarse", "default", "fine"] = "default"

    @property
    def plane(self) -> float | None:
        """The station at which the section is calculated."""
        return sum(self.stations) / 2 if self.station is None and self.stations else self.station


def prefix_of(pipe_id: str) -> str:
    """The id without its number: A for A12."""
    return pipe_id.rstrip("0123456789")
