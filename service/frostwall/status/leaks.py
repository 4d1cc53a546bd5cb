"""Leaks that still leave the wall unproven, and what they may have done to it."""

from collections.abc import Sequence
from datetime import datetime

from pydantic import BaseModel, Field

from frostwall.alarms.leaked_brine import leaks_into, pocket_of
from frostwall.leaks import LeakedBrine, by_plant
from frostwall.site.ground.volumes import GroundPart
from frostwall.status.snapshot import Snapshot
from frostwall.store import leaks
from frostwall.wall_state import WallState


class LeakView(BaseModel):
    plant: str
    since: datetime
    litres: float | None = Field(description="Null if the plant's gauges cannot tell.")
    standing: bool = Field(description="Its alarm stands, so the wall cannot be released yet.")
    walls: list[str] = Field(description="The sections and volumes that it leaves unproven.")


class WorstCase(BaseModel):
    """The wall's figures are those of all the lost brine at its weakest place."""

    plants: list[str]
    litres: float | None = Field(description="Null if the gauges cannot tell; the thickness is then 0.")
    pocket: float | None = Field(description="The width of thawed ground, in metres.")
    freezing_point: float = Field(description="In °C, at which that ground freezes again at the worst.")


def unreleased(shot: Snapshot) -> list[LeakedBrine]:
    found = leaks.unreleased(shot.db, shot.now, shot.conditions)
    if shot.alarm_db is not shot.db:  # one may have come and gone while the record cannot be written
        known = {leak.plant for leak in found}
        found += [leak for leak in leaks.unreleased(shot.alarm_db, shot.now) if leak.plant not in known]
    return by_plant(found)


def of_site(shot: Snapshot) -> list[LeakView]:
    site = shot.site
    return [
        LeakView(
            plant=leak.plant,
            since=shot.local(leak.since),
            litres=leak.litres,
            standing=leak.standing,
            walls=[part.id for part in site.ground_parts if part.wall and leaks_into(site, part, [leak])],
        )
        for leak in unreleased(shot)
    ]


def worst_case_view(
    shot: Snapshot, part: GroundPart, state: WallState | None, found: Sequence[LeakedBrine]
) -> WorstCase:
    litres, width, freezes = pocket_of(shot.site, part, state, found)
    return WorstCase(
        plants=[leak.plant for leak in found], litres=litres, pocket=width, freezing_point=freezes
    )
