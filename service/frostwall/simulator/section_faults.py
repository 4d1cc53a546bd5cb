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
    WarmExcavation,
    of_kind,
    warmed,
)
from frostwall.site import Site
from frostwall.thermal import DAY, HOUR, GroundwaterFlow, Material, Point, ThermalModel
from frostwall.thermal.plane import PlaneExcavation, PlaneModel, PlaneSection, Stage

POROSITY = 0.35
PLUME_RADII = (0.2, 0.35, 0.5, 0.7, 0.9, 1.2, 1.5, 2.0)
# A band that carries the only flow is this much more permeable than the soil beside it.
BAND_CONTRAST = 1000.0


def with_faults(
    model: ThermalModel, site: Site, plan: FreezePlan, faults: Sequence[SimulatedFault]
) -> tuple[ThermalModel, list[tuple[SeepageWindow, GroundwaterFlow]]]:
    """The model with its own leaks, windows and warm air, and the groundwater while each window is open."""
    name, first, pipes = plan.section.id, site.sections[0].id, [pipe.id for pipe in plan.pipes]
    leaks = [leak for leak in of_kind(faults, BrineLeak) if (leak.section or first) == name]
    windows = [window for window in of_kind(faults, SeepageWindow) if (window.section or first) == name]
    warm_airs = [warmth for warmth in of_kind(faults, WarmExcavation) if warmth.section in (None, name)]
    if not (leaks or windows or warm_airs):
        return model, []
    if not isinstance(model, PlaneModel):
        raise BadInput(f"{name} is no plane section; leaks, seepage windows and warm air need one")
    section, flows = model.section, []
    for leak in leaks:
        if leak.pipe not in pipes:
            raise BadInput(f"pipe {leak.pipe} does not reach section {name}; name the leak's `section`")
        pipe = section.pipes[pipes.index(leak.pipe)]
        section = with_leak(section, leak, (pipe.x, pipe.y), site.start)
    for window in windows:
        section, water = with_window(section, window, site.start)
        flows.append((window, water))
    for warmth in warm_airs:
        section = with_warm_air(section, warmth, site.start)
    return PlaneModel(section, model.resolution), flows


def with_leak(section: PlaneSection, leak: BrineLeak, pipe: Point, origin: float) -> PlaneSection:
    """The brine fills the pores of a cylinder, V = n·π·r²·h, which is salted ring by ring as it grows."""
    name = f"soil salted by {leak.pipe}"
    salted = replace(section.materials[section.soil], freezing_point=leak.freezing_point)
    for inner, radius in zip((0.0, *PLUME_RADII), PLUME_RADII, strict=False):
        volume = POROSITY * math.pi * ((inner + radius) / 2) ** 2 * leak.height
        reached = leak.start + volume / leak.rate * HOUR
        if reached < leak.end:
            plume = shapely.Point(pipe).buffer(radius, quad_segs=4)
            section = _with_soil(section, max(reached - origin, 0.0), plume, name, salted)
    return section


def with_window(
    section: PlaneSection, window: SeepageWindow, origin: float
) -> tuple[PlaneSection, GroundwaterFlow]:
    """The section with the band, and the groundwater while it flows: the site's own, if it has any."""
    name, soil = f"coarse band at {window.at}", section.materials[section.soil]
    water, velocity = section.groundwater, window.velocity / DAY
    if water is not None and water.velocity > 0:
        permeable = section.materials[water.material or section.soil].hydraulic_conductivity
        permeable *= velocity / water.velocity
    else:
        permeable = soil.hydraulic_conductivity * BAND_CONTRAST
        water = GroundwaterFlow(velocity, _open_way(section, window), name)
    band = _band(section, window, water.direction)
    coarse = replace(soil, hydraulic_conductivity=permeable, impedance=0.5)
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
