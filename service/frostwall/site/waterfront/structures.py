"""A harbour or river in winter: dolphins, piles and walls, with the ice and water that load them."""

from functools import cached_property
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from frostwall.formulas import dolphin, flood, ice
from frostwall.site.fields import Entry, Name
from frostwall.site.ground.units import Length, within

Level = Annotated[float, within(-500, 5000, "m", "give the level in metres")]
Force = Annotated[float, within(1, 50_000, "kN", "give it in that unit")]


class Strength(Entry):
    temperature: Annotated[float, within(-50, 0, "°C", "give the mean ice temperature")]
    strength: Annotated[float, within(100, 20_000, "kPa", "give it in that unit, like 3000")]


class Ice(Entry):
    """The ids of the sensors that measure a sheet of ice, and the site's own strengths for it."""

    thickness: Name
    temperature: Name | None = None  # in the middle of the sheet
    air_temperature: Name | None = None  # or that of the ice's surface
    strengths: tuple[Strength, ...] = Field((), max_length=100)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.temperature is None) == (self.air_temperature is None):
            raise ValueError("name one sensor, as `temperature` of the ice or as `air_temperature`")
        if any(cold[0] == warm[0] or cold[1] < warm[1] for cold, warm in pairwise(sorted(self.own))):
            raise ValueError("give one strength for each temperature, and no less for colder ice")
        return self

    @property
    def own(self) -> list[tuple[float, float]]:
        return [(point.temperature, point.strength) for point in self.strengths]

    @property
    def thermometer(self) -> str:
        return self.temperature or self.air_temperature or ""

    def mean_temperature(self, reading: float) -> float:
        return min(reading, 0.0) if self.temperature else ice.mean_temperature(reading)


class Tube(Entry):
    diameter: Annotated[float, within(0.1, 5, "m", "give it in metres, like 0.61")]
    wall: Annotated[float, within(0.003, 0.15, "m", "give it in metres, like 0.016")]
    corrosion: Annotated[float, within(0, 0.02, "m", "give it in metres, like 0.0015")] = 0.0
    yield_strength: Annotated[float, within(150, 1000, "MPa", "give it in that unit, like 355")]


class BedLayer(Entry):
    bottom: Level | None = None  # the last goes on
    unit_weight: Annotated[float, within(2, 15, "kN/m³", "give the buoyant weight, like 10")]
    friction: Annotated[float, within(10, 45, "degrees", "give the angle of friction in that unit")]


class PileLoad(Entry):
    case: Literal["ice", "mooring", "waves", "current", "berthing"]
    force: Force
    level: Level


class Built(Entry):
    """A steel tube pile and its bed, for Blum's method. Levels are in metres."""

    tube: Tube
    head: Level
    ice_level: Level  # the highest at which ice pushes
    bed: Level
    toe: Level
    layers: tuple[BedLayer, ...] = Field(min_length=1, max_length=50)
    wall_friction: Annotated[float, within(0, 0.67, "", "give −δ/φ, like 0.12")] = 0.0
    loads: tuple[PileLoad, ...] = Field((), max_length=50)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        levels = (self.ice_level, *(load.level for load in self.loads))
        if self.toe >= self.bed or not all(self.bed <= level <= self.head for level in levels):
            raise ValueError("from the top the levels must be: `head`, `ice_level` and loads, `bed`, `toe`")
        bottoms = [self.bed, *(layer.bottom for layer in self.layers if layer.bottom is not None)]
        if any(layer.bottom is None for layer in self.layers[:-1]) or bottoms != sorted(set(bottoms))[::-1]:
            raise ValueError("list the `layers` from the bed down, each but the last with its `bottom` level")
        # Refused here, where the line is known, if the method cannot do them.
        _ = self.ice_capacity, [self.under(load) for load in self.loads]
        return self

    @property
    def _dolphin(self) -> dolphin.Dolphin:
        tube = self.tube
        strata = tuple(
            dolphin.Stratum(
                self.bed - (self.toe if x.bottom is None else x.bottom), x.unit_weight, x.friction
            )
            for x in self.layers
        )
        return dolphin.Dolphin(
            tube.diameter, tube.wall, tube.corrosion, tube.yield_strength, strata, self.wall_friction
        )

    def under(self, load: PileLoad) -> dolphin.Blum:
        return dolphin.blum(self._dolphin, load.force, load.level - self.bed, dolphin.FACTORS[load.case])

    @cached_property
    def ice_capacity(self) -> float:  # kN
        embedment, lever = self.bed - self.toe, self.ice_level - self.bed
        return dolphin.capacity(self._dolphin, embedment, lever, dolphin.FACTORS["ice"])


class Pile(Entry):
    """Ice pushes on the pile itself, or on `ice_length` of what it holds."""

    id: Name
    ice: Ice | None = None  # the waterfront's unless given
    capacity: Force | None = None
    built: Built | None = None
    ice_length: Length | None = None
    width: Annotated[float, within(0.05, 2, "m", "the formula is for slender piles; give metres")] | None = (
        None
    )
    contact: Literal["brittle", "ductile", "frozen-in"] = "frozen-in"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.capacity is None) == (self.built is None):
            raise ValueError("give either the `capacity` in kN, or how it is `built`")
        if self.ice_length is None and self.width is None and self.built is None:
            raise ValueError("give the pile's `width`, or the `ice_length` of what it holds")
        self.limit_thickness(ice.strength(0.0))
        return self

    @property
    def bears(self) -> float:  # kN
        return self.built.ice_capacity if self.built else self.capacity or 0.0

    def limit_thickness(self, strength: float) -> float:
        """The metres of ice that the pile bears at a strength in kPa, whichever way the ice pushes."""
        width = self.width or (self.built.tube.diameter if self.built and not self.ice_length else None)
        limits = [ice.pile_thickness(width, self.bears, strength, self.contact)] if width else []
        if self.ice_length:
            limits.append(ice.sheet_thickness(self.bears / self.ice_length, strength))
        return min(limits)


class DesignCase(Entry):
    name: Name
    outside: Level
    inside: Level


class TidalCases(Entry):
    ground_level: Annotated[float, within(0, 15, "m NN", "these are Hamburg's cases; else give `cases`")]
    flooded_quay: bool = False
    tight_toe: bool = False


class FloodWall(Entry):
    id: Name
    ice: Ice | None = None
    ice_capacity: Annotated[float, within(1, 5000, "kN/m", "give it in that unit, like 30")] | None = None
    outside: Name | None = None
    inside: Name | None = None
    crest: Level | None = None
    freeboard: Annotated[float, within(0, 5, "m", "give it in metres")] = 0.0
    design_water_level: Level | None = None
    hamburg_cases: TidalCases | None = None
    cases: tuple[DesignCase, ...] = Field((), max_length=50)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.outside is None) != (self.crest is None):
            raise ValueError("give the `crest` and the level sensor `outside` together")
        if (self.inside is None) == bool(self.design_cases) or (self.inside and not self.outside):
            raise ValueError("`cases` or `hamburg_cases` go together with the sensors `outside` and `inside`")
        if self.outside is None and (self.ice_capacity is None or self.design_water_level is not None):
            raise ValueError("give an `ice_capacity`, or a `crest` and the level sensor `outside`")
        if self.ice and self.ice_capacity is None:
            raise ValueError("`ice` needs the wall's `ice_capacity` in kN/m")
        if any(case.inside <= case.outside for case in self.cases):
            raise ValueError("`cases` have the higher water inside; give a flood as `design_water_level`")
        return self

    @property
    def design_cases(self) -> tuple[flood.Case, ...]:
        own, tidal = tuple(flood.Case(c.name, c.outside, c.inside) for c in self.cases), self.hamburg_cases
        if tidal is None:
            return own
        ground = tidal.ground_level
        return flood.design_cases(ground, flooded_quay=tidal.flooded_quay, tight_toe=tidal.tight_toe) + own

    @property
    def highest_water(self) -> float | None:
        """The level that still leaves the freeboard, and that the wall was designed for."""
        if self.crest is None:
            return None
        designed = self.crest if self.design_water_level is None else self.design_water_level
        return round(min(self.crest - self.freeboard, designed), 6)

    @property
    def bears(self) -> float:  # kN/m
        return self.ice_capacity or 0.0

    def limit_thickness(self, strength: float) -> float:
        return ice.sheet_thickness(self.bears, strength)


class Waterfront(Entry):
    ice: Ice | None = None
    dolphins: tuple[Pile, ...] = Field((), max_length=200)
    piles: tuple[Pile, ...] = Field((), max_length=200)
    walls: tuple[FloodWall, ...] = Field((), max_length=200)

    @property
    def structures(self) -> tuple[Pile | FloodWall, ...]:
        return (*self.dolphins, *self.piles, *self.walls)

    @cached_property
    def in_ice(self) -> dict[str, tuple[Pile | FloodWall, Ice]]:
        return {s.id: (s, sheet) for s in self.structures if s.bears and (sheet := s.ice or self.ice)}

    @property
    def sensors(self) -> set[str]:
        """The ids of the sensors on which a structure is judged."""
        sheets = (name for _, sheet in self.in_ice.values() for name in (sheet.thickness, sheet.thermometer))
        return {*sheets, *(name for wall in self.walls for name in (wall.outside, wall.inside) if name)}
