"""The faults that have a shape in the ground, as changes to a volume. `origin` is the start of freezing."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from frostwall.errors import BadInput
from frostwall.predict.plan import VolumePlan
from frostwall.simulator.faults import (
    BrineLeak,
    SeepageWindow,
    SimulatedFault,
    StrayedPipe,
    WarmExcavation,
    WarmTunnel,
    band_of,
    in_part,
    number_of,
    of_kind,
    warmed,
)
from frostwall.site import Site
from frostwall.thermal import Floats, GroundwaterFlow, Material, ThermalModel
from frostwall.thermal.volume import (
    Body,
    Cylinder,
    Prism,
    Shape,
    Volume,
    VolumeExcavation,
    VolumePipe,
    VolumeStage,
    frame,
)
from frostwall.thermal.volume.pipe_path import cooled_stretch


def with_faults(
    model: ThermalModel, site: Site, plan: VolumePlan, faults: Sequence[SimulatedFault]
) -> tuple[ThermalModel, list[tuple[SeepageWindow, GroundwaterFlow]]]:
    """The model with its own faults, and the groundwater while each window is open."""
    from frostwall.thermal.volume.model import VolumeModel

    assert isinstance(model, VolumeModel)
    volume, structures, origin, flows = model.volume, plan.section.structures, site.start, []
    for stray in of_kind(faults, StrayedPipe):
        pipes = zip(plan.pipes, volume.pipes, strict=True)
        volume = replace(
            volume, pipes=[_strayed(pipe, stray) if own.id == stray.pipe else pipe for own, pipe in pipes]
        )
    for leak in in_part(faults, BrineLeak, site, plan.section.id):
        volume = _with_leak(volume, leak, volume.pipes[number_of(leak, plan)], origin)
    for window in in_part(faults, SeepageWindow, site, plan.section.id):
        volume, water = _with_window(volume, window, origin)
        flows.append((window, water))
    for fault in of_kind(faults, WarmTunnel):
        # The structures are the last of the bodies.
        chosen = [
            n - len(structures) for n, each in enumerate(structures) if fault.structure in (None, each.id)
        ]
        bodies = list(volume.bodies)
        for n in chosen:
            bodies[n] = replace(bodies[n], air=(air := bodies[n].air) and warmed(air, fault, origin))
        volume = replace(volume, bodies=bodies)
    for warmth in of_kind(faults, WarmExcavation):
        if warmth.section in (None, plan.section.id):
            volume = _with_warm_excavation(volume, warmth, origin)
    return model if volume is model.volume else VolumeModel(volume, model.resolution), flows


def _strayed(pipe: VolumePipe, stray: StrayedPipe) -> VolumePipe:
    if len(stray.by) != 3:
        raise BadInput("a StrayedPipe in a volume is off `by` x, y and z")
    stations = cooled_stretch(pipe)[0]
    path = np.array(pipe.path) + np.outer(stations / stations[-1], stray.by)
    return replace(pipe, path=[tuple(point) for point in path.tolist()])


def _with_leak(volume: Volume, leak: BrineLeak, pipe: VolumePipe, origin: float) -> Volume:
    stations, first, last = cooled_stretch(pipe)
    hole = (first + last) / 2 if leak.station is None else first + leak.station
    if not first <= hole <= last:
        raise BadInput(f"pipe {leak.pipe} cools {last - first:.1f} m, and has no station {leak.station:g}")
    # At a pipe's end all of the plume lies to one side, since the brine must go somewhere.
    begins = max(min(hole - leak.height / 2, last - leak.height), first)
    start, end = (
        tuple(float(np.interp(at, stations, axis)) for axis in np.transpose(pipe.path))
        for at in (begins, begins + leak.height)
    )
    name = f"soil salted by {leak.pipe}"
    salted = replace(volume.materials[volume.soil], freezing_point=leak.freezing_point)
    for reached, radius in leak.plume():
        volume = _with_soil(volume, reached - origin, Cylinder(start, end, radius), name, salted)
    return volume


def _with_window(volume: Volume, window: SeepageWindow, origin: float) -> tuple[Volume, GroundwaterFlow]:
    if len(window.at) != 3:
        raise BadInput("a SeepageWindow in a volume is `at` x, y and z")
    way = _open_way(volume, window)
    name, coarse, water = band_of(window, volume.materials, volume.soil, volume.groundwater, way or 0.0)
    if way is None and water is not volume.groundwater:
        raise BadInput(
            f"groundwater flows level, and each level band through {window.at} meets a structure or an "
            "excavation; move the SeepageWindow"
        )
    band = _band(volume, window, water.direction)
    volume = _with_soil(volume, window.start - origin, band, name, coarse)
    if math.isfinite(window.end):
        volume = _with_soil(volume, window.end - origin, band, volume.soil, volume.materials[volume.soil])
    return volume, water


def _with_soil(volume: Volume, start: float, shape: Shape, name: str, material: Material) -> Volume:
    changed = VolumeStage(max(start, 0.0), [Body(shape, name, structure=False, only_ground=True)])
    stages = sorted([*volume.stages, changed], key=lambda stage: stage.start)
    return replace(volume, materials={**volume.materials, name: material}, stages=stages)


def _opening(volume: Volume) -> tuple[Floats, Floats]:
    """A point on the opening's axis, and its direction. Without an opening it is upright."""
    start, end = volume.walls[0].opening.axis() if volume.walls else ((0, 0, 0), (0, 0, 1))
    return np.array(start, dtype=float), frame(start, end)[0][2]


def _band(volume: Volume, window: SeepageWindow, degrees: float) -> Prism:
    """It lies level, right through the domain. Its longer side runs along the opening."""
    reach = math.dist(*zip(volume.domain.x, volume.domain.y, strict=True))
    along = reach * np.array([math.cos(math.radians(degrees)), math.sin(math.radians(degrees)), 0])
    upright = abs(_opening(volume)[1][2]) > math.sqrt(0.5)
    half = np.array([window.width, window.length] if upright else [window.length, window.width]) / 2
    corners = [tuple(corner) for corner in (half * [[-1, -1], [1, -1], [1, 1], [-1, 1]]).tolist()]
    return Prism(tuple((window.at - along).tolist()), tuple((window.at + along).tolist()), corners)


def _open_way(volume: Volume, window: SeepageWindow) -> float | None:
    """The degrees from +x, as square to the wall as leaves the band's middle clear of all that is built."""
    point, axis = _opening(volume)
    inwards = point - window.at if abs(axis[2]) > math.sqrt(0.5) else np.cross(axis, [0, 0, 1])
    across = math.degrees(math.atan2(inwards[1], inwards[0]))
    built = [each.shape.filled() for each in volume.solids() if not isinstance(each, Body) or each.structure]
    low, high = np.transpose([volume.domain.x, volume.domain.y, volume.domain.z])
    for way in (across + side * turn for turn in range(0, 91, 15) for side in (1, -1)):
        line = np.linspace(*_band(volume, window, way).axis(), 2000)
        line = line[((low <= line) & (line <= high)).all(axis=1)]
        if len(line) and all(shape.distance(line).min() > window.width / 2 for shape in built):
            return way
    return None


def _with_warm_excavation(volume: Volume, warmth: WarmExcavation, origin: float) -> Volume:
    if not any(isinstance(solid, VolumeExcavation) for solid in volume.solids()):
        raise BadInput("WarmExcavation needs an excavation in its volume; add one to a phase")
    stages = [
        replace(
            stage,
            air=stage.air and warmed(stage.air, warmth, origin),
            changes=[
                replace(each, air=warmed(each.air, warmth, origin))
                if isinstance(each, VolumeExcavation)
                else each
                for each in stage.changes
            ],
        )
        for stage in volume.stages
    ]
    return replace(volume, stages=stages)
