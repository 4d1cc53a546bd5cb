"""Building work as the thermal model's stages: excavations, the layers on their faces, and edges."""

from dataclasses import replace

import shapely

from frostwall import thermal
from frostwall.errors import BadInput
from frostwall.predict.plan import Plan
from frostwall.site.fields import Point
from frostwall.site.phases import Air, Lining
from frostwall.site.sections import Domain, Edge, Edges
from frostwall.site.shapes import Shape

_SLIVER = 1e-6  # m²


def outline_of(shape: Shape, domain: Domain) -> list[Point]:
    """A band is drawn past the domain's edges."""
    beyond = [1 + abs(value) for value in (*domain.x, *domain.y, *(shape.x or ()), *(shape.y or ()))]
    return shape.outline((-max(beyond), max(beyond)), (-max(beyond), max(beyond)))


def edges_of(plan: Plan, given: Edges | None, before: thermal.Edges) -> thermal.Edges:
    changed = {side: _edge(edge, plan.section.ground_temperature) for side, edge in given or () if edge}
    return replace(before, **changed)


def stages_of(plan: Plan) -> list[thermal.Stage]:
    domain = plan.section.domain
    whole = shapely.box(domain.x[0], domain.y[0], domain.x[1], domain.y[1])
    edges = edges_of(plan, domain.edges, thermal.Edges())
    void = shapely.union_all([])
    stages = []
    for phase, start in zip(plan.phases, plan.starts, strict=True):
        air = _air(phase.air) if phase.air and not void.is_empty else None
        dug = [thermal.Excavation(outline_of(e, domain), _air(e.air), e.holes()) for e in phase.excavation]
        fresh = shapely.union_all([shapely.Polygon(e.outline, e.holes) for e in dug])
        void = void.union(fresh)
        changes: list[thermal.Region | thermal.Excavation] = [*dug]
        for lining in (*phase.lining, *phase.insulation) if not void.is_empty else ():
            # Grown from the solid side, so that an open pit gets no lid.
            covered = whole.difference(void).buffer(lining.thickness, join_style="mitre")
            layer = (void.intersection(fresh) if dug else void).intersection(covered)
            changes += _regions(layer, lining)
            void = void.difference(covered.intersection(fresh) if dug else covered)
            if void.intersection(whole).area < _SLIVER:
                raise BadInput(
                    f"{lining.thickness:g} m of {lining.material} in phase {phase.id} fill the whole "
                    "excavation; give the `thickness` in metres"
                )
        edges = edges_of(plan, phase.edges, edges)
        if changes or air or phase.edges:
            stages.append(thermal.Stage(start, changes, air, edges if phase.edges else None))
    return stages


def _regions(area: shapely.Geometry, lining: Lining) -> list[thermal.Region]:
    parts = [p for p in shapely.get_parts(area) if isinstance(p, shapely.Polygon) and p.area > _SLIVER]
    return [
        thermal.Region(
            _corners(part.exterior),
            lining.material,
            [_corners(r) for r in part.interiors],
            lining.temperature,
        )
        for part in parts
    ]


def _corners(ring: shapely.LinearRing) -> list[Point]:
    return [(float(x), float(y)) for x, y in shapely.get_coordinates(ring)[:-1]]


def _air(air: Air) -> thermal.Air:
    return thermal.Air(air.temperature, air.heat_transfer)


def _edge(edge: Edge, ground: float) -> thermal.Edge:
    if edge.heat_transfer is None:
        return thermal.Fixed(edge.temperature)
    if edge.heat_transfer == 0:
        return thermal.Insulated()
    return thermal.Air(ground if edge.temperature is None else edge.temperature, edge.heat_transfer)
