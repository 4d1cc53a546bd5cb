"""Each structure at the waterfront against its ice and water."""

from enum import StrEnum

from pydantic import BaseModel, Field

from frostwall.formulas import flood
from frostwall.site.waterfront.ice_limits import IceState, ice_limit
from frostwall.site.waterfront.structures import FloodWall, Ice, Pile
from frostwall.status.sensors import SensorView, of_sensor
from frostwall.status.snapshot import Snapshot


class WaterState(StrEnum):
    OVER_THE_CREST = "over_the_crest"
    OUTSIDE_THE_DESIGN_CASES = "outside_the_design_cases"
    HIGH_WATER = "high_water"
    NO_READING = "no_reading"
    GOOD = "good"


class IceView(BaseModel):
    structure: str
    state: IceState
    thickness: SensorView
    thermometer: SensorView
    mean_temperature: float | None
    limit: float | None = Field(description="The thickness in m; null where the strength is not known.")
    limit_at_most: float = Field(description="Whatever the strength is, the limit is no more than this.")
    capacity: float
    capacity_unit: str
    by_blum: bool = Field(description="Otherwise the capacity is given in the site file.")


class WaterView(BaseModel):
    structure: str
    state: WaterState
    outside: SensorView
    inside: SensorView | None
    highest_water: float = Field(description="The crest less its freeboard, or the design water level.")
    crest: float
    beyond_cases: float | None = Field(description="Metres beyond the nearest design case, if above 0.")


class WaterfrontView(BaseModel):
    ice: list[IceView]
    water: list[WaterView]

    @property
    def beyond(self) -> list[str]:
        calm = ("good", "no_reading", "cannot_be_judged")
        views: list[IceView | WaterView] = [*self.ice, *self.water]
        return [view.structure for view in views if view.state not in calm]

    @property
    def unjudged(self) -> list[str]:
        return [view.structure for view in self.ice if view.state is IceState.CANNOT_BE_JUDGED]


def of_waterfront(shot: Snapshot) -> WaterfrontView:
    front = shot.site.waterfront
    return WaterfrontView(
        ice=[_of_ice(shot, structure, sheet) for structure, sheet in front.in_ice.values()],
        water=[view for wall in front.walls if (view := _of_water(shot, wall))],
    )


def _read(shot: Snapshot, sensor: str) -> tuple[SensorView, float | None]:
    view = of_sensor(shot, shot.site.sensors_by_id[sensor])
    return view, view.value if view.usable else None


def _of_ice(shot: Snapshot, structure: Pile | FloodWall, sheet: Ice) -> IceView:
    (gauge, thickness), (thermometer, reading) = _read(shot, sheet.thickness), _read(shot, sheet.thermometer)
    found = ice_limit(structure, sheet, thickness, reading)
    return IceView(
        structure=structure.id,
        state=found.state,
        thickness=gauge,
        thermometer=thermometer,
        mean_temperature=found.temperature,
        limit=found.limit,
        limit_at_most=found.at_most,
        capacity=structure.bears,
        capacity_unit="kN" if isinstance(structure, Pile) else "kN/m",
        by_blum=isinstance(structure, Pile) and structure.built is not None,
    )


def _of_water(shot: Snapshot, wall: FloodWall) -> WaterView | None:
    if wall.outside is None or wall.crest is None or wall.highest_water is None:
        return None
    gauge, outside = _read(shot, wall.outside)
    well, inside = _read(shot, wall.inside) if wall.inside else (None, None)
    excess = (
        None if outside is None or inside is None else flood.beyond_cases(outside, inside, wall.design_cases)
    )
    holds = {
        WaterState.OVER_THE_CREST: outside is not None and outside > wall.crest,
        WaterState.OUTSIDE_THE_DESIGN_CASES: excess is not None and excess > 0,
        WaterState.HIGH_WATER: outside is not None and outside > wall.highest_water,
        WaterState.NO_READING: outside is None or (well is not None and inside is None),
    }
    return WaterView(
        structure=wall.id,
        state=next((state for state in holds if holds[state]), WaterState.GOOD),
        outside=gauge,
        inside=well,
        highest_water=wall.highest_water,
        crest=wall.crest,
        beyond_cases=excess,
    )
