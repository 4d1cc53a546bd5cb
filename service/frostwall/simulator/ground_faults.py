"""Faults in the ground, as changes to the thermal model's section. Times count from the start of freezing."""

import math
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from frostwall import thermal
from frostwall.errors import BadInput
from frostwall.simulator.faults import BrineLeak, SeepageWindow, WarmExcavation
from frostwall.thermal import DAY, HOUR, Point

POROSITY = 0.35
PLUME_RADII = (0.2, 0.35, 0.5, 0.7, 0.9, 1.2, 1.5, 2.0)
# A band that carries the only flow is this much more permeable than the soil beside it.
BAND_CONTRAST = 1000.0


def with_leak(section: thermal.Section, leak: BrineLeak, pipe: Point, origin: float) -> thermal.Section:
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
    section: thermal.Section, window: SeepageWindow, origin: float
) -> tuple[thermal.Section, thermal.Groundwater]:
    """The section with the band, and the groundwater while it flows: the site's own, if it has any."""
    name, soil = f"coarse band at {window.at}", section.materials[section.soil]
    water, velocity = section.groundwater, window.velocity / DAY
    if water is not None and water.velocity > 0:
        permeable = section.materials[water.material or section.soil].hydraulic_conductivity
        permeable *= velocity / water.velocity
    else:
        permeable = soil.hydraulic_conductivity * BAND_CONTRAST
        water = thermal.Groundwater(velocity, _open_way(section, window), name)
    band = _band(section, window, water.direction)
    coarse = replace(soil, hydraulic_conductivity=permeable, impedance=0.5)
    start = max(window.start - origin, 0.0)
    section = _with_soil(section, start, band, name, coarse)
    if math.isfinite(window.end):
        section = _with_soil(section, window.end - origin, band, section.soil, soil)
    return section, water


def with_warm_air(section: thermal.Section, warmth: WarmExcavation, origin: float) -> thermal.Section:
    def warmed(air: thermal.Air) -> thermal.Air:
        planned = air.temperature
        series = planned if isinstance(planned, thermal.Series) else thermal.Series.constant(planned)
        return replace(air, temperature=series.during(warmth.start - origin, warmth.end - origin, warmth.air))

    if not any(
        isinstance(change, thermal.Excavation) for stage in section.stages for change in stage.changes
    ):
        raise BadInput("WarmExcavation needs an excavation in its section; add one to a phase")
    stages = [
        replace(
            stage,
            air=stage.air and warmed(stage.air),
            changes=[
                replace(change, air=warmed(change.air)) if isinstance(change, thermal.Excavation) else change
                for change in stage.changes
            ],
        )
        for stage in section.stages
    ]
    return replace(section, stages=stages)


def _with_soil(
    section: thermal.Section, start: float, area: BaseGeometry, name: str, material: thermal.Material
) -> thermal.Section:
    """Change the ground within `area` from `start` on, but not what has been dug out or built by then."""
    earlier = [change for stage in section.stages if stage.start <= start for change in stage.changes]
    for change in (*section.regions, *earlier):
        if isinstance(change, thermal.Excavation) or not section.materials[change.material].wall:
            area = area.difference(shapely.Polygon(change.outline, change.holes))
    regions = [
        thermal.Region(_corners(part.exterior), name, [_corners(hole) for hole in part.interiors])
        for part in shapely.get_parts(area)
        if isinstance(part, shapely.Polygon) and not part.is_empty
    ]
    stages = sorted([*section.stages, thermal.Stage(start, regions)], key=lambda stage: stage.start)
    return replace(section, materials={**section.materials, name: material}, stages=stages)


def _band(section: thermal.Section, window: SeepageWindow, degrees: float) -> shapely.Polygon:
    reach = math.dist(*zip(section.domain.x, section.domain.y, strict=True))
    along = reach * np.array([math.cos(math.radians(degrees)), math.sin(math.radians(degrees))])
    return shapely.LineString([window.at - along, window.at + along]).buffer(
        window.width / 2, cap_style="flat"
    )


def _open_way(section: thermal.Section, window: SeepageWindow) -> float:
    """As square to the wall as misses the excavations, which in the model would stop the flow."""
    across = _across_the_wall(section, window.at)
    changes = (change for stage in section.stages for change in stage.changes)
    dug = [shapely.Polygon(change.outline) for change in changes if isinstance(change, thermal.Excavation)]
    ways = (across + side * turn for turn in range(0, 91, 15) for side in (1, -1))
    return next((way for way in ways if not any(map(_band(section, window, way).intersects, dug))), across)


def _corners(ring: shapely.LinearRing) -> list[Point]:
    return [(x, y) for x, y in ring.coords[:-1]]


def _across_the_wall(section: thermal.Section, at: Point) -> float:
    """Degrees from +x of the normal to the nearest wall; into a ring that runs anticlockwise."""
    lines = [
        shapely.LinearRing(wall.line) if wall.closed else shapely.LineString(wall.line)
        for wall in section.walls
    ]
    if not lines:
        return 0.0
    point = shapely.Point(at)
    line = min(lines, key=point.distance)
    along = line.project(point)
    behind, ahead = line.interpolate(max(along - 0.01, 0.0)), line.interpolate(along + 0.01)
    return math.degrees(math.atan2(ahead.y - behind.y, ahead.x - behind.x)) + 90.0
