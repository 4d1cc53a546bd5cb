"""The plane model of a section, with its building work. Nothing else in `predict` knows that solver."""

import shapely

from frostwall.errors import BadInput
from frostwall.predict.model_inputs import air_of, edges_of, groundwater_of, materials_of
from frostwall.predict.plan import FreezePlan
from frostwall.site.fields import Point
from frostwall.site.ground.sections import Domain
from frostwall.site.ground.shapes import Shape
from frostwall.thermal import ThermalModel, plane

_SLIVER = 1e-6  # m²


def build(plan: FreezePlan, resolution: float) -> ThermalModel:
    """What `FreezePlan.builder` names for a section."""
    return plane.PlaneModel(plane_section(plan), resolution)


def plane_section(plan: FreezePlan) -> plane.PlaneSection:
    """Its pipes and probes are in the plan's order, and its materials are named as the site's soils."""
    section, domain = plan.plane, plan.plane.domain
    regions = [plane.Region(outline_of(s, domain), s.soil, s.holes()) for s in section.layers]
    for s in section.structures:
        regions.append(plane.Region(outline_of(s, domain), s.material, s.holes(), s.temperature))
    return plane.PlaneSection(
        domain=plane.PlaneDomain(domain.x, domain.y, edges_of(plan, domain.edges, plane.PlaneEdges())),
        materials=materials_of(plan),
        soil=section.soil,
        ground_temperature=section.ground_temperature,
        pipes=[plane.PlanePipe(pipe.x, pipe.y, pipe.radius, pipe.heat_transfer) for pipe in plan.pipes],
        regions=regions,
        stages=stages_of(plan),
        groundwater=groundwater_of(plan),
        probes=plan.probes,
        walls=[plane.PlaneWall(plan.wall, section.wall.closed, plan.requirement.edge)]
        if section.wall
        else [],
    )


def outline_of(shape: Shape, domain: Domain) -> list[Point]:
    """A band is drawn past the domain's edges."""
    beyond = [1 + abs(value) for value in (*domain.x, *domain.y, *(shape.x or ()), *(shape.y or ()))]
    return shape.outline((-max(beyond), max(beyond)), (-max(beyond), max(beyond)))


def stages_of(plan: FreezePlan) -> list[plane.Stage]:
    domain = plan.plane.domain
    whole = shapely.box(domain.x[0], domain.y[0], domain.x[1], domain.y[1])
    edges = edges_of(plan, domain.edges, plane.PlaneEdges())
    void = shapely.union_all([])
    stages = []
    for phase, start in zip(plan.phases, plan.starts, strict=True):
        air = air_of(phase.air) if phase.air and not void.is_empty else None
        dug = [
            plane.PlaneExcavation(outline_of(e, domain), air_of(e.air), e.holes()) for e in phase.excavation
        ]
        fresh = shapely.union_all([shapely.Polygon(e.outline, e.holes) for e in dug])
        void = void.union(fresh)
        changes: list[plane.Region | plane.PlaneExcavation] = [*dug]
        for lining in (*phase.lining, *phase.insulation) if not void.is_empty else ():
            # Grown from the solid side, so that an open pit gets no lid.
            covered = whole.difference(void).buffer(lining.thickness, join_style="mitre")
            layer = (void.intersection(fresh) if dug else void).intersection(covered)
            changes += regions_of(layer, lining.material, lining.temperature)
            void = void.difference(covered.intersection(fresh) if dug else covered)
            if void.intersection(whole).area < _SLIVER:
                raise BadInput(
                    f"{lining.thickness:g} m of {lining.material} in phase {phase.id} fill the whole "
                    "excavation; give the `thickness` in metres"
                )
        edges = edges_of(plan, phase.edges, edges)
        if changes or air or phase.edges:
            stages.append(plane.Stage(start, changes, air, edges if phase.edges else None))
    return stages


def regions_of(area: shapely.Geometry, material: str, temperature: float | None = None) -> list[plane.Region]:
    """A region for each polygon of the area, slivers aside."""
    parts = [p for p in shapely.get_parts(area) if isinstance(p, shapely.Polygon) and p.area > _SLIVER]
    rings = ([ring.coords[:-1] for ring in shapely.get_rings(part)] for part in parts)
    return [plane.Region(outline, material, holes, temperature) for outline, *holes in rings]
