"""From a plan in the site's units to a thermal model and its inputs in SI, whatever the solver."""

from collections.abc import Sequence
from dataclasses import replace
from pkgutil import resolve_name
from typing import Any, TypeVar

from frostwall import thermal
from frostwall.predict.plan import FreezePlan
from frostwall.site.fields import DAY
from frostwall.site.ground.phases import pipe_coolant
from frostwall.site.ground.sections import Air, Edge, Edges
from frostwall.site.ground.soils import Soil
from frostwall.thermal import OFF, GroundwaterFlow, Material, TemperatureSeries, ThermalModel
from frostwall.wall_state import EXCAVATION

MEGA = 1e6
RESOLUTIONS = {"coarse": thermal.COARSE, "default": thermal.DEFAULT, "fine": thermal.FINE}
_TIGHT = 1e-14  # m/s, for a permeability of 0
SolverEdges = TypeVar("SolverEdges", bound=Any)


def model_of(plan: FreezePlan, resolution: float | None = None) -> ThermalModel:
    """The model of the plan's own kind, by default at the resolution that the site file asks for."""
    resolution = RESOLUTIONS[plan.section.resolution] if resolution is None else resolution
    model: ThermalModel = resolve_name(plan.builder)(plan, resolution)
    return model


def groundwater_of(plan: FreezePlan) -> GroundwaterFlow | None:
    """None in still water."""
    water = plan.section.groundwater
    if water is None or not water.velocity:
        return None
    return GroundwaterFlow(water.velocity / DAY, water.direction, water.soil)


def air_of(air: Air, room: str = EXCAVATION) -> thermal.Convection:
    """`room` is a key of `FreezePlan.rooms`."""
    return thermal.Convection(air.temperature, air.heat_transfer, f"{room} at {air.temperature}")


def edges_of(plan: FreezePlan, given: Edges | None, before: SolverEdges) -> SolverEdges:
    """A solver's dataclass of edges, with those changed that are given."""
    changed = {side: _edge(edge, plan.section.ground_temperature) for side, edge in given or () if edge}
    return replace(before, **changed)


def _edge(edge: Edge, ground: float) -> thermal.EdgeCondition:
    if edge.heat_transfer is None:
        return thermal.Fixed(edge.temperature)
    if edge.heat_transfer == 0:
        return thermal.Insulated()
    return thermal.Convection(ground if edge.temperature is None else edge.temperature, edge.heat_transfer)


def materials_of(plan: FreezePlan) -> dict[str, Material]:
    return {name: material_of(soil) for name, soil in plan.soils.items()}


def material_of(soil: Soil) -> Material:
    hydration = soil.hydration
    return Material(
        frozen_conductivity=soil.conductivity.frozen,
        unfrozen_conductivity=soil.conductivity.unfrozen,
        frozen_capacity=soil.heat_capacity.frozen * MEGA,
        unfrozen_capacity=soil.heat_capacity.unfrozen * MEGA,
        latent_heat=soil.latent_heat * MEGA,
        freezing_point=soil.freezing_point,
        freezing_range=soil.freezing_range,
        # It may be left out only where there is no other soil to compare it with.
        hydraulic_conductivity=1e-4 if soil.permeability is None else max(soil.permeability / DAY, _TIGHT),
        wall=not soil.structure,
        watertight=soil.structure,
        hydration_heat=hydration.heat * MEGA if hydration else 0.0,
        hydration_time=hydration.time if hydration else DAY,
    )


def coolant_series(plan: FreezePlan) -> list[TemperatureSeries]:
    """Each pipe's planned coolant with its ramps and cycles. Pipes that share a history share the object."""
    indices = range(len(plan.phases))
    settings = [tuple(pipe_coolant(plan.phases, index, pipe) for index in indices) for pipe in plan.pipes]
    histories = {setting: _history(plan, setting) for setting in set(settings)}
    return [histories[setting] for setting in settings]


def _history(plan: FreezePlan, settings: Sequence[float | None]) -> TemperatureSeries:
    points = [(0.0, OFF), (plan.starts[0], OFF)] if plan.starts[0] > 0 else []
    ground = before = plan.section.ground_temperature
    for phase, start, end, setting in zip(plan.phases, plan.starts, plan.ends, settings, strict=True):
        value = OFF if setting is None else setting
        ramp = 0.0 if setting is None else min(phase.ramp, end - start)
        if ramp:
            value = before + (value - before) * ramp / phase.ramp  # the next phase may cut a ramp short
            points.append((start, before))
        if start + ramp < end:
            points.append((start + ramp, value))
        points.append((end, value))
        before = ground if setting is None else setting
    series = TemperatureSeries(*zip(*points, strict=True))
    for phase, start, end, setting in zip(plan.phases, plan.starts, plan.ends, settings, strict=True):
        if phase.cycle and setting is not None:
            series = series.cycled(start, end, phase.cycle.on, phase.cycle.off)
    return series
