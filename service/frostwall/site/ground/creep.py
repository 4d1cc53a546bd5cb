"""A requirement given as a stress and a time of use: the mean temperature that it needs."""

import math
from collections.abc import Mapping

from frostwall.formulas import creep
from frostwall.formulas.ranges import OutOfRange
from frostwall.site.fields import MINUTE
from frostwall.site.ground.sections import Requirement
from frostwall.site.ground.soils import Soil
from frostwall.site.ground.volumes import GroundPart


def bearing_soils(section: GroundPart, soils: Mapping[str, Soil]) -> dict[str, Soil]:
    named = section.requirement.soils if section.requirement else ()
    names = named or (section.soil, *(layer.soil for layer in section.layers))
    return {name: soils[name] for name in names if name in soils and not soils[name].structure}


def compression(requirement: Requirement) -> float:
    """kPa of compression that is as severe as the requirement's stress."""
    return (requirement.stress or 0.0) / (creep.TENSION_SHARE if requirement.tension else 1.0)


def needed_temperature(section: GroundPart, soils: Mapping[str, Soil]) -> float | None:
    """The wall's mean °C that the soil which creeps most needs; None without a `stress`."""
    needed = section.requirement
    if needed is None or needed.stress is None or needed.time_of_use is None:
        return None
    minutes = needed.safety * needed.time_of_use / MINUTE
    temperatures = [
        soil.freezing_point + creep.needed_temperature(soil.creep.law, compression(needed), minutes)
        for soil in bearing_soils(section, soils).values()
        if soil.creep
    ]
    return math.floor(100 * min(temperatures)) / 100 if temperatures else None


def with_needed_temperature(section: GroundPart, soils: Mapping[str, Soil]) -> GroundPart:
    """The section with that as its required `mean_temperature`, unless a colder one is given."""
    try:
        needed = needed_temperature(section, soils)
    except OutOfRange:
        return section  # `checks.creep` says why
    if needed is None or section.requirement is None:
        return section
    colder = min(needed, section.requirement.mean_temperature or 0.0)
    requirement = section.requirement.model_copy(update={"mean_temperature": colder})
    return section.model_copy(update={"requirement": requirement})
