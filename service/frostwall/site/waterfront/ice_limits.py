"""Measured ice against what a structure bears. The rules, the pages and `check` all ask here."""

from enum import StrEnum
from typing import NamedTuple

from frostwall.formulas import ice
from frostwall.site.waterfront.structures import FloodWall, Ice, Pile

OPEN_WATER = 0.005  # m; a gauge never reads exactly nothing


class IceState(StrEnum):
    CLEAR_THE_ICE = "clear_the_ice"
    CANNOT_BE_JUDGED = "cannot_be_judged"  # colder than any known strength
    NO_READING = "no_reading"
    GOOD = "good"


class IceLimit(NamedTuple):
    state: IceState
    temperature: float | None  # °C, the mean of the ice
    limit: float | None  # m of ice; None where the strength is not known
    at_most: float  # m; whatever the strength is, the limit is no more than this


def ice_limit(
    structure: Pile | FloodWall, sheet: Ice, thickness: float | None, thermometer: float | None
) -> IceLimit:
    """Judges a measured `thickness` in m, with the reading of the sheet's `thermometer` in °C.

    Colder ice is stronger, so ice can be too thick for certain even where its strength is unknown.
    """
    temperature = None if thermometer is None else sheet.mean_temperature(thermometer)
    known = 0.0 if temperature is None else max(temperature, ice.coldest_known(sheet.own))
    at_most = structure.limit_thickness(ice.strength(known, sheet.own))
    limit = at_most if known == temperature else None
    if thickness is None or thickness < -10 * OPEN_WATER:
        state = IceState.NO_READING
    elif thickness > at_most:
        state = IceState.CLEAR_THE_ICE
    elif limit is not None or thickness <= OPEN_WATER:
        state = IceState.GOOD
    else:
        state = IceState.NO_READING if temperature is None else IceState.CANNOT_BE_JUDGED
    return IceLimit(state, temperature, limit, at_most)
