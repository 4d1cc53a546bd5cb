"""The faults that have a shape in the ground, as changes to a plane section.

No other part of the simulator knows the plane's solver. `origin` is the start of freezing, from which the
section's times count.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from frostwall.errors import BadInput
from frostwall.predict.plan import FreezePlan
from frostwall.predict.section_model import regions_of
from frostwall.simulator.faults import (
    BrineLeak,
    SeepageWindow,
    SimulatedFault,
    StrayedPipe,
    WarmExcavation,
    band_of,
    in_part,
    number_of,
    of_kind,
    warmed,
)
from frostwall.site import Site
from frostwall.thermal import GroundwaterFlow, Material, Point, ThermalModel
from frostwall.thermal.plane import PlaneExcavation, PlaneModel, PlaneSection, Stage


def with_faults(
    model: ThermalModel, site: Site, plan: FreezePlan, faults: Sequence[SimulatedFault]
) -> tuple[ThermalModel, list[tuple[SeepageWindow, GroundwaterFlow]]]:
    """The model with its own leaks, windows and warm air, and the groundwater while each window is open."""
    name, pipes = plan.section.id, [pipe.id for pipe in plan.pipes]
    leaks, windows = in_part(faults, BrineLeak, site, name), in_part(faults, SeepageWindow, site, name)
    strayed = {each.pipe: each.by for each in of_kind(faults, StrayedPipe) if each.pipe in pipes}
    warm_airs = [warmth for warmth in of_kind(faults, WarmExcavation) if warmth.section in (None, name)]
    if not (leaks or windows or warm_airs or strayed):
        return model, []
    if not isinstance(model, PlaneModel):
        raise BadInput(f"{name} is no plane section; leaks, seepage windows and warm air need one")
    shifts = zip(model.section.pipes, (strayed.get(pipe, (0, 0)) for pipe in pipes), strict=True)
    moved = [replace(pipe, x=pipe.x + by[0], y=pipe.y + by[1]) for pipe, by in shifts]
    section, flows = replace(model.section, pipes=moved), []
    for leak in leaks:
        pipe = section.pipes[number_of(leak, plan)]
        section = with_leak(section, leak, (pipe.x, pipe.y), site.start)
    for window in windows:
        section, water = with_window(section, window, site.start)
        flows.append((window, water))
    for warmth in warm_airs:
        section = with_warm_air(section, warmth, site.start)
    return PlaneModel(section, model.resolution), flows


def with_leak(section: PlaneSection, leak: BrineLeak, pipe: Point, origin: float) -> PlaneSection:
    name = f"soil salted by {leak.pipe}"
    salted = replace(section.materials[section.soil], freezing_point=leak.freezing_point)
    for reached, radius in leak.plume():
        plume = shapely.Point(pipe).buffer(radius, quad_segs=4)
        section = _with_soil(section, max(reached - origin, 0.0), plume, name, salted)
    return section


def with_window(
    section: PlaneSection, window: SeepageWindow, origin: float
) -> tuple[PlaneSection, GroundwaterFlow]:
    """The section with the band, and the groundwater while it flows: the site's own, if it has any."""
    if len(window.at) != 2:
        raise BadInput("a SeepageWindow in a section is `at` x and y")
    soil, way = section.materials[section.soil], _open_way(section, window)
    name, coarse, water = band_of(window, section.materials, section.soil, section.groundwater, way)
    band = _band(section, window, water.direction)
    start = max(window.start - origin, 0.0)
    section = _with_soil(section, start, band, name, coarse)
    if math.isfinite(window.end):
        section = _with_soil(section, window.end - origin, band, section.soil, soil)
    return section, water


def with_warm_air(section: PlaneSection, warmth: WarmExcavation, origin: float) -> PlaneSection:
    if not _excavations(section):
        raise BadInput("WarmExcavation needs an excavation in its section; add one to a phase")
    stages = [
        replace(
            stage,
            air=stage.air and warmed(stage.air, warmth, origin),
            changes=[
                replace(change, air=warmed(change.air, warmth, origin))
                if isinstance(change, PlaneExcavation)
                else change
                for change in stage.changes
            ],
        )
        for stage in section.stages
    ]
    return replace(section, stages=stages)


def _with_soil(
    section: PlaneSection, start: float, area: shapely.Geometry, name: str, material: Material
) -> PlaneSection:
    """Change the ground within `area` from `start` on, but not what has been dug out or built by then."""
    earlier = [change for stage in section.stages if stage.start <= start for change in stage.changes]
    for change in (*section.regions, *earlier):
        if isinstance(change, PlaneExcavation) or not section.materials[change.material].wall:
            area = shapely.difference(area, shapely.Polygon(change.outline, change.holes))
    stages = sorted([*section.stages, Stage(start, regions_of(area, name))], key=lambda stage: stage.start)
    return replace(section, materials={**section.materials, name: material}, stages=stages)


def _band(section: PlaneSection, window: SeepageWindow, degrees: float) -> shapely.Polygon:
    reach = math.dist(*zip(section.domain.x, section.domain.y, strict=True))
    along = reach * np.array([math.cos(math.radians(degrees)), math.sin(math.radians(degrees))])
    middle = shapely.LineString([window.at - along, window.at + along])
    return middle.buffer(window.width / 2, cap_style="flat")


def _open_way(section: PlaneSection, window: SeepageWindow) -> float:
    """As square to the wall as misses the excavations, which in the model would stop the flow."""
    across = _across_the_wall(section, window.at)
    dug = [shapely.Polygon(excavation.outline) for excavation in _excavations(section)]
    ways = (across + side * turn for turn in range(0, 91, 15) for side in (1, -1))
    return next((way for way in ways if not any(map(_band(section, window, way).intersects, dug))), across)


def _excavations(section: PlaneSection) -> list[PlaneExcavation]:
    return [area for area in section.areas() if isinstance(area, PlaneExcavation)]


def _across_the_wall(section: PlaneSection, at: Point) -> float:
    """Degrees from +x of the normal to the nearest wall; into a ring that runs anticlockwise."""
    lines = [(shapely.LinearRing if wall.closed else shapely.LineString)(wall.line) for wall in section.walls]
    if not lines:
        return 0.0
    point = shapely.Point(at)
    line = min(lines, key=point.distance)
    along = line.project(point)
    behind, ahead = line.interpolate(max(along - 0.01, 0.0)), line.interpolate(along + 0.01)
    return math.degrees(math.atan2(ahead.y - behind.y, ahead.x - behind.x)) + 90.0
