"""Where a volume's opening, digging and structures do not fit together."""

import math
from collections.abc import Iterator
from itertools import pairwise, product, takewhile

from frostwall.site.fields import Point3
from frostwall.site.ground import space
from frostwall.site.ground.solids import Body, Box, Cylinder
from frostwall.site.ground.volumes import Volume, VolumeStructure
from frostwall.site.site import Site

_SAME = 0.02  # m
_EDGES = (("left", "right"), ("front", "back"), ("bottom", "top"))
_ROUND, _ALONG = 24, 40  # points at which a shape's side is tried


def dug_beyond(site: Site, volume: Volume) -> tuple[float, Point3] | None:
    """The most metres by which ground is dug outside the opening, and where; None if there is none."""
    if (opening := volume.opening) is None:
        return None
    dug = (each.body for phase in site.phases for each in phase.excavation if each.applies_to(volume))
    points = (point for body in dug if body != opening.body for point in _side(body, volume.domain.bounds))
    found = sorted(((opening.body.distance(point), point) for point in points), reverse=True)
    beyond = takewhile(lambda each: each[0] > _SAME, found)
    return next((each for each in beyond if volume.structure_at(each[1]) is None), None)


def open_edges(volume: Volume) -> list[str]:
    """The domain's edges that stand for more ground, and that the opening reaches outside any structure."""
    if volume.opening is None:
        return []
    bounds, reached = volume.domain.bounds, set[str]()
    for point in _side(volume.opening.body, bounds):
        for names, at, ends in zip(_EDGES, point, bounds, strict=True):
            touched = {name for name, end in zip(names, ends, strict=True) if abs(at - end) < 1e-3}
            if touched - reached and volume.structure_at(point) is None:
                reached |= touched
    edges = volume.domain.edges
    given = {name: getattr(edges, name, None) for pair in _EDGES for name in pair if name in reached}
    return [name for name, edge in given.items() if edge is None or edge.heat_transfer is None]


def full_of_ground(volume: Volume) -> list[VolumeStructure]:
    """The hollow structures whose middle is ground. Insulation and inner linings have another's air there."""

    def middle(each: VolumeStructure) -> Point3:
        x, y, z = ((low + high) / 2 for low, high in each.body.bounds)
        return x, y, z

    return [
        each
        for each in volume.structures
        if each.hollow and volume.structure_at(middle(each)) is None and not each.air
    ]


def _side(body: Body, bounds: space.Bounds) -> Iterator[Point3]:
    """Points on lines along a shape's surface, as far as those lie within the bounds."""
    for a, b in _lines(body, bounds):
        if shares := space.shares_within(a, b, bounds):
            steps = (shares[0] + (shares[1] - shares[0]) * step / _ALONG for step in range(_ALONG + 1))
            yield from (space.moved(a, space.minus(b, a), share) for share in steps)


def _lines(body: Body, bounds: space.Bounds) -> list[tuple[Point3, Point3]]:
    if isinstance(body, Box):
        xs, (y0, y1), (z0, z1) = (
            (max(own[0], low), min(own[1], high))
            for own, (low, high) in zip(body.bounds, bounds, strict=True)
        )
        places = product(
            *([low + (high - low) * n / 4 for n in range(5)] for low, high in ((y0, y1), (z0, z1)))
        )
        return [((xs[0], y, z), (xs[1], y, z)) for y, z in places]
    if isinstance(body, Cylinder):
        outline = [space.on_circle(body.radius, 360 * step / _ROUND) for step in range(_ROUND)]
    else:
        corners = body.corners()[:: math.ceil(len(body.corners()) / _ROUND)]
        middles = [((a[0] + b[0]) / 2, (a[1] + b[1]) / 2) for a, b in pairwise([*corners, corners[0]])]
        outline = corners + (middles if corners == body.corners() else [])
    return [(body.axis.place(at, 0), body.axis.place(at, body.axis.length)) for at in outline]
