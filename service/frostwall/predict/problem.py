"""From a plan in the site's units to the thermal model's inputs in SI."""

from collections.abc import Sequence

from frostwall import thermal
from frostwall.predict.plan import Plan
from frostwall.predict.works import edges_of, outline_of, stages_of
from frostwall.site.fields import DAY
from frostwall.site.phases import pipe_coolant
from frostwall.site.soils import Soil

MEGA = 1e6
RESOLUTIONS = {"coarse": thermal.COARSE, "default": thermal.DEFAULT, "fine": thermal.FINE}
_TIGHT = 1e-14  # m/s, for a permeability of 0


def model_of(plan: Plan) -> thermal.Model:
    return thermal.Model(thermal_section(plan), RESOLUTIONS[plan.section.resolution])


def thermal_section(plan: Plan) -> thermal.Section:
    """Its pipes and probes are in the plan's order, and its materials are named as the site's soils."""
    section, domain, water = plan.section, plan.section.domain, plan.section.groundwater
    regions = [thermal.Region(outline_of(s, domain), s.soil, s.holes()) for s in section.layers]
    regions += [
        thermal.Region(outline_of(s, domain), s.material, s.holes(), s.temperature)
        for s in section.structures
    ]
    flow = thermal.Groundwater(water.velocity / DAY, water.direction, water.soil) if water else None
    return thermal.Section(
        domain=thermal.Domain(domain.x, domain.y, edges_of(plan, domain.edges, thermal.Edges())),
        materials={name: material_of(soil) for name, soil in plan.soils.items()},
        soil=section.soil,
        ground_temperature=section.ground_temperature,
        pipes=[thermal.Pipe(pipe.x, pipe.y, pipe.radius, pipe.heat_transfer) for pipe in plan.pipes],
        regions=regions,
        stages=stages_of(plan),
        groundwater=flow if flow and flow.velocity else None,
        probes=plan.probes,
        walls=[thermal.Wall(plan.wall, section.wall.closed, plan.requirement.edge)] if section.wall else [],
    )


def material_of(soil: Soil) -> thermal.Material:
    hydration = soil.hydration
    return thermal.Material(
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


def coolant_series(plan: Plan) -> list[thermal.Series]:
    """Each pipe's planned coolant with its ramps and cycles. Pipes that share a history share the object."""
    indices = range(len(plan.phases))
    settings = [tuple(pipe_coolant(plan.phases, index, pipe) for index in indices) for pipe in plan.pipes]
    histories = {setting: _history(plan, setting) for setting in set(settings)}
    return [histories[setting] for setting in settings]


def _history(plan: Plan, settings: Sequence[float | None]) -> thermal.Series:
    points = [(0.0, thermal.OFF), (plan.starts[0], thermal.OFF)] if plan.starts[0] > 0 else []
    ground = before = plan.section.ground_temperature
    for phase, start, end, setting in zip(plan.phases, plan.starts, plan.ends, settings, strict=True):
        value = thermal.OFF if setting is None else setting
        ramp = 0.0 if setting is None else min(phase.ramp, end - start)
        if ramp:
            value = before + (value - before) * ramp / phase.ramp  # the next phase may cut a ramp short
            points.append((start, before))
        if start + ramp < end:
            points.append((start + ramp, value))
        points.append((end, value))
        before = ground if setting is None else setting
    series = thermal.Series(*zip(*points, strict=True))
    for phase, start, end, setting in zip(plan.phases, plan.starts, plan.ends, settings, strict=True):
        if phase.cycle and setting is not None:
            series = series.cycled(start, end, phase.cycle.on, phase.cycle.off)
    return series
