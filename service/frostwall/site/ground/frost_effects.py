"""Fresh concrete that must not freeze yet, and heave that is measured against its estimate."""

from typing import Annotated

from pydantic import Field

from frostwall.site.fields import Entry, Moment, Name
from frostwall.site.ground.units import Share, within


class Pour(Entry):
    id: Name
    sensors: tuple[Name, ...] = Field(min_length=1)
    poured: Moment
    hardened: Moment | None = None  # when a test showed 5 N/mm²


class Heave(Entry):
    sensor: Name
    section: Name | None = None  # needed if the site has several
    soil: Name | None = None  # the section's unless given
    segregation_potential: Annotated[float, within(1, 2000, "mm²/(K·d)", "give SP0 in that unit, like 150")]
    pressure_sensitivity: Annotated[float, within(0, 100, "1/MPa", "give `a` in that unit, like 8")] = 0.0
    overburden: Annotated[float, within(0, 10_000, "kPa", "give it in that unit")] = 0.0
    fronts: int = Field(2, ge=1, le=2)  # the wall's faces that draw water
    share: Share = 1.0  # of the ice lenses' growth that reaches the sensor
