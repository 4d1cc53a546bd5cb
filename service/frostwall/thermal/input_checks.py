"""Refusing senseless values, as far as all solvers share them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple

import numpy as np

from frostwall.thermal.conditions import Convection, EdgeCondition, Insulated
from frostwall.thermal.errors import InvalidModel
from frostwall.thermal.materials import GroundwaterFlow, Material, Patches
from frostwall.thermal.series import TemperatureSeries


def check_resolution(resolution: float) -> None:
    if not 0.3 <= resolution <= 16:
        raise InvalidModel(f"The resolution is {resolution}; choose one from 0.3 to 16.")


def check_stage_times(starts: list[float]) -> None:
    if starts != sorted(starts) or not all(0 <= start < math.inf for start in starts):
        raise InvalidModel("Stages must be in order of time, and none before time 0.")


def check_conditions(conditions: Iterable[EdgeCondition]) -> None:
    for condition in conditions:
        if isinstance(condition, Convection) and not 0 <= condition.heat_transfer < math.inf:
            raise InvalidModel("The heat transfer to air must be a number, and not negative.")
        given = None if isinstance(condition, Insulated) else condition.temperature
        if (
            given is not None
            and not np.isfinite(given.values if isinstance(given, TemperatureSeries) else given).all()
        ):
            raise InvalidModel("Only a coolant can be off: air and edges need a temperature at all times.")


def check_patches(patches: Patches, nodes: int) -> None:
    for factors in vars(patches).values():
        if factors is not None and not (factors.shape == (nodes,) and (factors > 0).all()):
            raise InvalidModel("Patches need one factor above zero for each of the model's nodes.")


def check_ground(
    materials: Mapping[str, Material],
    soil: str,
    others: Iterable[str],
    ground_temperature: float,
    films: Sequence[float | None],
    water: GroundwaterFlow | None,
) -> None:
    """What a model's `vary` can change. `others` names the materials in use besides the soil."""
    names = {soil, *others}
    if water and water.material:
        names.add(water.material)
    for name in sorted(names):
        if name not in materials:
            raise InvalidModel(f"There is no material '{name}'. Known: {', '.join(materials)}.")
        _check_material(name, materials[name])
    if not math.isfinite(ground_temperature):
        raise InvalidModel("The ground temperature must be a number.")
    if not all(film is None or film > 0 for film in films):
        raise InvalidModel("A pipe's heat transfer must be above zero. Leave it out for a perfect contact.")
    if water:
        name = water.material or soil
        if not math.isfinite(water.velocity + water.direction):
            raise InvalidModel("The groundwater's velocity and direction must be numbers.")
        if water.velocity and not permeability(materials[name]):
            raise InvalidModel(
                f"Groundwater cannot flow in '{name}'. Name the soil in which it was measured."
            )


def permeability(material: Material) -> float:
    return 0.0 if material.watertight else material.hydraulic_conductivity


def _check_material(name: str, m: Material) -> None:
    positive = m.frozen_conductivity, m.unfrozen_conductivity, m.frozen_capacity, m.unfrozen_capacity
    others = (m.latent_heat, m.freezing_range, m.hydraulic_conductivity, m.impedance, m.hydration_heat)
    if not np.isfinite(astuple(m)).all() or min(*positive, m.hydration_time) <= 0 or min(others) < 0:
        raise InvalidModel(
            f"'{name}' needs conductivities and heat capacities above zero. "
            "Only its freezing point may be negative."
        )
