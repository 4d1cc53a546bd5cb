"""Holes in three dimensions that run into each other."""

from collections.abc import Iterator, Sequence

from frostwall.site.fields import Point3
from frostwall.site.ground import geometry, space
from frostwall.site.ground.holes import Hole
from frostwall.site.site import Site


def crossings(site: Site, holes: Sequence[tuple[Hole, float]]) -> Iterator[tuple[int, int, float, Point3]]:
    """For holes with their radii in m, each pair that touches: both positions, the axes' distance, and where.

    Holes may meet end to end, and in the air of a tunnel from which they are drilled.
    """
    trimmed = [hole.between(2 * r, hole.length - 2 * r) if hole.length > 5 * r else hole for hole, r in holes]
    bounds = [space.bounds_of(hole.points, radius) for hole, (_, radius) in zip(trimmed, holes, strict=True)]
    # Sweep across the holes, where they hide each other least.
    first, second = sorted(range(3), key=lambda axis: sum(each[axis][1] - each[axis][0] for each in bounds))[
        :2
    ]
    for one, other in geometry.touching([(*each[first], *each[second]) for each in bounds]):
        reach = holes[one][1] + holes[other][1]
        apart, point = trimmed[one].closest_to(trimmed[other], reach)
        if apart <= reach and not _in_air(site, point):
            yield one, other, apart, point


def _in_air(site: Site, point: Point3) -> bool:
    return any(volume.in_air(point) for volume in site.volumes)
