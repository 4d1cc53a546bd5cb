"""Soils and building materials. A value that is given wins over the lab's, and those over typical ones."""

from collections.abc import Collection, Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from frostwall.formulas import soil as formulas
from frostwall.formulas.creep import Law
from frostwall.site.fields import DAY, Entry, Location, Period, Positive, Problem
from frostwall.site.ground.units import Share, within
from frostwall.site.references import suggestion, unknown

# The range for ground, the range for structures, the unit, and a value for sand.
_RANGES = {
    "conductivity": ((0.1, 9.0), (0.005, 450.0), "W/(m·K)", 2.0),
    "heat_capacity": ((0.5, 5.0), (0.001, 5.0), "MJ/(m³·K)", 2.9),
}
_DERIVED: Any = Field(None, validate_default=True)


class ByState(Entry):
    frozen: Positive
    unfrozen: Positive


class Lab(Entry):
    """What Johansen's method needs besides the soil's porosity."""

    quartz: Share
    dry_unit_weight: Annotated[float, within(5, 26, "kN/m³", "give it in that unit, like 16")]
    saturation: Annotated[Share, Field(ge=0.05)] = 1.0
    unfrozen_water: Share = 0.0  # of the soil's volume
    grain: Literal["coarse", "fine"] = "coarse"
    crushed: bool = False


class Hydration(Entry):
    heat: Annotated[float, within(0, 400, "MJ/m³", "give it per m³ of concrete, like 120")]
    time: Period = DAY  # by when 63 % of it is out


class Creep(Entry):
    """Orth's law, as `frostwall calc creep-fit` prints it."""

    k1: Annotated[float, within(500, 30_000, "K", "give it in that unit, like 3817")]
    a: Annotated[float, within(20, 50_000, "kPa", "give it in that unit, like 3049")]
    b: Annotated[float, within(0.05, 2, "", "give the exponent, like 0.59")]
    c: Annotated[float, within(0.1, 40, "%", "give it in per cent, like 2.3")]

    @property
    def law(self) -> Law:
        return Law(self.k1, self.a, self.b, self.c)


class Soil(Entry):
    """Thermal values that the file leaves out are filled in from `lab` or `typical`."""

    typical: str | None = None
    porosity: Annotated[Share, Field(gt=0)] | None = None
    lab: Lab | None = None
    salinity: Annotated[float, within(0, 250, "g/l", "give it in that unit; sea water has 35")] | None = None
    structure: bool = _DERIVED  # watertight, and never part of the frozen wall
    conductivity: ByState = _DERIVED  # W/(m·K)
    heat_capacity: ByState = _DERIVED  # MJ/(m³·K)
    latent_heat: Annotated[float, within(0, 340, "MJ/m³", "give it per m³ of soil, like 120")] = _DERIVED
    freezing_point: Annotated[float, within(-30, 0.5, "°C", "give it in °C, at or below 0")] = _DERIVED
    freezing_range: Annotated[float, within(0, 20, "K", "give the kelvin below the freezing point")] = 0.0
    permeability: Annotated[float, within(0, 1e5, "m/d", "give it in that unit")] | None = None
    hydration: Hydration | None = None
    creep: Creep | None = None

    @field_validator("typical")
    @classmethod
    def _known(cls, name: str | None) -> str | None:
        if name is not None and name not in formulas.TYPICAL:
            raise ValueError(
                f"there are no typical values for {name!r}; {suggestion(name, formulas.TYPICAL)}"
            )
        return name

    @field_validator("lab")
    @classmethod
    def _complete(cls, lab: Lab | None, info: ValidationInfo) -> Lab | None:
        porosity = info.data.get("porosity", 1.0)
        if lab and porosity is None:
            raise ValueError("lab values need the soil's `porosity` beside them")
        if lab and lab.unfrozen_water > porosity * lab.saturation:
            raise ValueError(
                "`unfrozen_water` is more than the pores hold; give its share of the soil's volume"
            )
        return lab

    @field_validator("structure", mode="before")
    @classmethod
    def _structure(cls, given: object, info: ValidationInfo) -> object:
        typical = formulas.TYPICAL.get(info.data.get("typical") or "")
        return bool(typical and typical.structure) if given is None else given

    @field_validator("conductivity", "heat_capacity", "latent_heat", mode="before")
    @classmethod
    def _derive(cls, given: object, info: ValidationInfo) -> object:
        key = info.field_name or ""
        if given is None:
            # If a key that it is derived from was refused, any valid number avoids a second error.
            sound = {"typical", "porosity", "lab", "structure"} <= info.data.keys()
            given = _derived(key, info.data) if sound else 2.0
        if key == "latent_heat" or isinstance(given, dict | list | ByState):
            return given
        return given._asdict() if isinstance(given, formulas.Pair) else {"frozen": given, "unfrozen": given}

    @field_validator("conductivity", "heat_capacity")
    @classmethod
    def _in_its_unit(cls, values: ByState, info: ValidationInfo) -> ByState:
        ground, built, unit, example = _RANGES[info.field_name or ""]
        low, high = built if info.data.get("structure") else ground
        for value in (values.frozen, values.unfrozen):
            if not low <= value <= high:
                remedy = f"give it in that unit (sand has about {example:g})"
                if built[0] <= value <= built[1]:
                    remedy += ", or mark a building material with `structure: true`"
                raise ValueError(f"{value:g} is outside {low:g} to {high:g} {unit}; {remedy}")
        return values

    @field_validator("latent_heat")
    @classmethod
    def _not_in_gigajoules(cls, heat: float, info: ValidationInfo) -> float:
        # Ground with next to no water freezes far too fast, which is the unsafe error.
        if 0 < heat < 0.34 and (info.data.get("porosity") or 1) > 0.01 and not info.data.get("lab"):
            raise ValueError(f"{heat:g} looks like GJ/m³; give it in MJ/m³ ({heat * 1000:g}), or 0 if dry")
        return heat

    @field_validator("freezing_point", mode="before")
    @classmethod
    def _from_salinity(cls, given: object, info: ValidationInfo) -> object:
        salinity = info.data.get("salinity")
        if given is not None and salinity is not None:
            raise ValueError("give either `freezing_point` or `salinity`, which sets it")
        return given if given is not None else formulas.freezing_point(salinity) if salinity else 0.0

    @model_validator(mode="after")
    def _hydration_needs_structure(self) -> Self:
        if self.hydration and not self.structure:
            raise ValueError("only concrete has `hydration`; add `structure: true`")
        return self


def _derived(key: str, known: dict[str, Any]) -> formulas.Pair | float:
    lab: Lab | None = known["lab"]
    porosity = 1.0 if known["typical"] == "water" else known["porosity"]
    if lab:
        water, weight, liquid = porosity * lab.saturation, lab.dry_unit_weight, lab.unfrozen_water
        if key == "conductivity":
            fine = lab.grain == "fine"
            return formulas.conductivity(
                porosity, lab.quartz, lab.saturation, weight, liquid, fine=fine, crushed=lab.crushed
            )
        if key == "heat_capacity":
            return formulas.heat_capacity(weight, water, liquid)
        return formulas.latent_heat(water - liquid)
    if key == "latent_heat":
        if known["structure"] or porosity:
            return 0.0 if known["structure"] else formulas.latent_heat(porosity)
        raise ValueError("`latent_heat` is missing; give it in MJ/m³, or the `porosity` of saturated soil")
    if known["typical"]:
        typical = formulas.TYPICAL[known["typical"]]
        return typical.conductivity if key == "conductivity" else typical.heat_capacity
    raise ValueError(f"`{key}` is missing; give it, or `lab` values, or a `typical` soil")


def undefined(kind: str, name: str, soils: Collection[str], location: Location) -> Iterator[Problem]:
    """As `unknown`, with a remedy for a typical soil that is named without an entry in `soils`."""
    if name not in soils and name in formulas.TYPICAL:
        yield Problem(location, f"there is no {kind} {name!r}; add `{name}: {{typical: {name}}}` to `soils`")
    else:
        yield from unknown(kind, name, soils, location)
