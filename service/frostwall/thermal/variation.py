"""What `ThermalModel.vary` changes in a solver's description of the ground."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from frostwall.thermal.conditions import AirTemperatures
from frostwall.thermal.errors import InvalidModel
from frostwall.thermal.materials import GroundwaterFlow, Material

Description = TypeVar("Description", bound=Any)


def with_values(
    ground: Description,
    materials: Mapping[str, Material] | None,
    ground_temperature: float | None,
    groundwater: GroundwaterFlow | None,
    heat_transfer: Sequence[float | None] | None,
    air: AirTemperatures | None = None,
) -> Description:
    """A copy of a dataclass that has these as fields, and `pipes` for the films. None changes nothing."""
    pipes = ground.pipes
    if heat_transfer is not None:
        if len(heat_transfer) != len(pipes):
            raise InvalidModel(f"{len(heat_transfer)} film coefficients do not fit {len(pipes)} pipes.")
        pipes = [replace(pipe, heat_transfer=heat_transfer[n]) for n, pipe in enumerate(pipes)]
    if ground_temperature is not None:
        ground = replace(ground, ground_temperature=ground_temperature)
    materials, water = {**ground.materials, **(materials or {})}, groundwater or ground.groundwater
    return replace(
        ground, materials=materials, groundwater=water, pipes=pipes, air={**ground.air, **(air or {})}
    )
