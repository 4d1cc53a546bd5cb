"""The model of a volume, with its building work. Nothing else in `predict` knows that solver."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely

from frostwall.curves import interpolate
from frostwall.errors import BadInput
from frostwall.predict.model_inputs import air_of, edges_of, groundwater_of, materials_of
from frostwall.predict.plan import Course, VolumePlan
from frostwall.site.fields import DAY
from frostwall.site.ground import solids
from frostwall.site.ground.phases import Excavation, Lining, Phase
from frostwall.thermal import Floats, ThermalModel, volume


def build(plan: VolumePlan, resolution: float) -> ThermalModel:
    """What `FreezePlan.builder` names for a volume."""
    from frostwall.thermal.volume.model import VolumeModel

    return VolumeModel(volume_of(plan), resolution)


def volume_of(plan: VolumePlan) -> volume.Volume:
    """Its pipes and probes are in the plan's order, and its materials are named as the site's soils."""
    part, domain = plan.section, plan.section.domain
    layers, bodies = [], list[volume.Body]()
    for layer in part.layers:
        structure = plan.soils[layer.soil].structure
        # The solver lays all bodies over its layers, so only the first ones can be layers there.
        if layer.z and not (layer.x or layer.y or structure or bodies):
            layers.append(volume.Layer(layer.soil, *layer.z))
        else:
            bodies.append(volume.Body(shape_of(plan, layer), layer.soil, structure))
    for each in part.structures:
        air = air_of(each.air, plan.room_of(each)) if each.air else None
        bodies.append(volume.Body(shape_of(plan, each), each.material, True, air, each.temperature))
    edges = edges_of(plan, domain.edges, volume.VolumeEdges())
    return volume.Volume(
        domain=volume.VolumeDomain(domain.x, domain.y, domain.z, edges),
        materials=materials_of(plan),
        soil=part.soil,
        ground_temperature=part.ground_temperature,
        pipes=[volume.VolumePipe(pipe.path, pipe.radius, pipe.heat_transfer) for pipe in plan.pipes],
        layers=layers,
        bodies=bodies,
        stages=list(_stages(plan, edges)),
        groundwater=groundwater_of(plan),
        probes=plan.probes,
        walls=[volume.VolumeWall(shape_of(plan, part.opening), plan.requirement.edge)]
        if part.opening
        else [],
    )


def shape_of(plan: VolumePlan, solid: solids.SolidKeys) -> volume.Shape:
    """A band is drawn a metre past the domain's faces."""
    body = solid.body
    if isinstance(body, solids.Cylinder):
        return volume.Cylinder(body.from_, body.to, body.radius, body.inner_radius or 0.0)
    if isinstance(body, solids.Extrusion):
        return volume.Prism(
            body.from_, body.to, body.outline, [body.inner_outline] if body.inner_outline else []
        )
    given = (solid.box or solid).x, (solid.box or solid).y, (solid.box or solid).z
    spans = (span or (a - 1, b + 1) for span, (a, b) in zip(given, plan.section.domain.bounds, strict=True))
    low, high = zip(*spans, strict=True)
    return volume.Box(low, high, body.thickness or 0.0)


def _stages(plan: VolumePlan, edges: volume.VolumeEdges) -> Iterator[volume.VolumeStage]:
    """A lining goes into what its phase digs, or else into all that was dug before."""
    dug: list[tuple[volume.Shape, float]] = []  # what the linings so far leave, and when its face arrives
    for phase, start in zip(plan.phases, plan.starts, strict=True):
        air = air_of(phase.air) if phase.air and dug else None
        linings, fresh = [*phase.lining, *phase.insulation], plan.digging(phase)
        changes: list[volume.Body | volume.VolumeExcavation] = []
        for given, course in fresh:
            changes.append(excavation := _excavation(plan, given, course, linings))
            left = excavation.shape
            for lining in linings:
                left = _inside(left, lining, phase)
            dug.append((left, course[-1][0] if course else start))
        for lining in () if fresh else linings:
            for number, (shape, through) in enumerate(dug):
                if through > start:
                    raise BadInput(
                        f"the {lining.material} of phase {phase.id} comes while a face still advances; give "
                        f"it a `lag` in the phase that digs, or place it from day {through / DAY:.1f} on"
                    )
                dug[number] = (left := _inside(shape, lining, phase)), through
                changes.append(
                    volume.Body(_tube(plan, shape, left), lining.material, temperature=lining.temperature)
                )
        edges = edges_of(plan, phase.edges, edges)
        if changes or air or phase.edges:
            yield volume.VolumeStage(start, changes, air, edges if phase.edges else None)


def _excavation(
    plan: VolumePlan, given: Excavation, course: Course, linings: Sequence[Lining]
) -> volume.VolumeExcavation:
    layers = [
        volume.FollowingLining(each.material, each.thickness, each.lag, each.temperature) for each in linings
    ]
    return volume.VolumeExcavation(
        shape_of(plan, given),
        air_of(given.air),
        given.advance and given.advance / DAY,
        [(time, station - course[0][1]) for time, station in course[1:]] if given.face else (),
        layers[0] if layers else None,
        layers[1:],
    )


def _inside(shape: volume.Shape, lining: Lining, phase: Phase) -> volume.Shape:
    """What a lining on its sides leaves of a shape."""
    outline, *holes = shape.rings()
    if holes:
        raise BadInput(
            f"the model cannot line a hollow excavation; remove the {lining.material} of {phase.id}"
        )
    area = shapely.Polygon(outline).buffer(-lining.thickness, join_style="mitre")
    if area.is_empty or not isinstance(area, shapely.Polygon):
        raise BadInput(
            f"{lining.thickness:g} m of {lining.material} in phase {phase.id} fill or divide the "
            "excavation; give the `thickness` in metres"
        )
    if isinstance(shape, volume.Cylinder):
        return replace(shape, radius=shape.radius - lining.thickness)
    return volume.Prism(*shape.axis(), area.exterior.coords[:-1])


def _tube(plan: VolumePlan, outer: volume.Shape, inner: volume.Shape) -> volume.Shape:
    """What lies between two shapes, as far along them as any of the outer one's side borders on ground."""
    start, end = outer.axis()
    directions, length = volume.frame(start, end)
    stations = np.linspace(0, length, min(round(length / 0.02), 2000) + 2)
    axis = np.asarray(start) + stations[:, None] * directions[2]
    side = (axis[:, None] + outer.rings()[0] @ directions[:2]).reshape(-1, 3)
    solid, (air,) = distances(plan, side, [0.0])
    ground = axis[(np.minimum(solid, air) > 0).reshape(len(axis), -1).any(axis=1)]
    first, last = (tuple(point) for point in (ground if len(ground) > 1 else axis)[[0, -1]].tolist())
    if isinstance(outer, volume.Cylinder) and isinstance(inner, volume.Cylinder):
        return volume.Cylinder(first, last, outer.radius, inner.radius)
    return volume.Prism(first, last, outer.rings()[0].tolist(), [inner.rings()[0].tolist()])


def distances(plan: VolumePlan, points: Floats, times: Sequence[float]) -> tuple[Floats, Floats]:
    """For pictures: metres from points (n, 3) to the structures (n,), and to the air at each time (times, n).

    Both are negative within. Linings that the phases place count as air.
    """
    solid = air = np.full(len(points), 1e3)
    for structure in plan.section.structures:
        shape = shape_of(plan, structure)
        solid = np.minimum(solid, own := shape.distance(points))
        if structure.air:
            # Both are zero on its outer face, which a slice may follow.
            air = np.minimum(air, np.maximum(shape.filled().distance(points) + 1e-3, -own))
    by_time = np.tile(air, (len(times), 1))
    for phase, start in zip(plan.phases, plan.starts, strict=True):
        for excavation, course in plan.digging(phase):
            shape = shape_of(plan, excavation)
            whole, station = shape.distance(points), shape.local(points)[2]
            for row, time in enumerate(times):
                face = (
                    interpolate([t for t, _ in course], [at for _, at in course], time) if course else np.inf
                )
                if time > start:
                    by_time[row] = np.minimum(by_time[row], np.maximum(whole, station - face))
    return solid, np.maximum(by_time, -solid)
