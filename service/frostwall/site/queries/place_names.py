"""A place in a volume, in the parts from which a site would name it."""

from typing import Literal, NamedTuple

from frostwall.site.fields import Point3
from frostwall.site.ground import space
from frostwall.site.ground.volumes import Volume, VolumeStructure
from frostwall.site.site import Site

AT_A_STRUCTURE = 1.0  # m
AT_A_PIPE = 0.15  # m
FAR_FROM_PIPES = 1.5  # m
_ALONGSIDE = 0.15  # m a metre by which a pipe may near a structure that it runs along

Side = Literal["left", "right", "front", "back", "lower", "upper"]
_SIDES: tuple[tuple[Side, Side], ...] = (("left", "right"), ("front", "back"), ("lower", "upper"))


class PlaceName(NamedTuple):
    """As in: at the left lining, between P7 and P8. Or in open ground: between P7 and P8, at station 4."""

    structure: Literal["lining", "structure"] | None  # that it is at; a lining is hollow
    structure_id: str | None  # the site's own name for that, which is better than its side
    side: Side | None  # of the opening on which that lies, named as the domain's edges are
    pipes: tuple[str, ...]  # the two that it is between, or the one that it is at
    station: float | None  # m along the nearest pipe
    alongside: bool = False  # that pipe runs along the structure, so the station is needed too
    away: float | None = None  # m from the nearest pipe's cooled stretch, if that is far


def name_of_place(site: Site, volume: Volume, point: Point3) -> PlaceName:
    spatial = site.layout.spatial
    pipes = [pipe for pipe in spatial.pipes_in(volume) if pipe.id not in spatial.on_linings]
    near = sorted((pipe.cooled.nearest(point)[0], index) for index, pipe in enumerate(pipes))[:2]
    station = pipes[near[0][1]].hole.nearest(point)[1] if near else None
    away = near[0][0] if near and near[0][0] > FAR_FROM_PIPES else None
    if near and near[0][0] <= AT_A_PIPE:
        near = near[:1]
    names = tuple(pipes[index].id for index in sorted(index for _, index in near))
    structure = min(volume.structures, key=lambda each: each.body.distance(point, True), default=None)
    if structure is None or structure.body.distance(point, True) > AT_A_STRUCTURE:
        return PlaceName(None, None, None, names, station, away=away)
    kind: Literal["lining", "structure"] = "lining" if structure.hollow else "structure"
    alongside = False
    if station is not None:
        hole = pipes[near[0][1]].hole
        apart = [structure.body.distance(hole.at(station + step), True) for step in (-1, 0, 1)]
        alongside = max(apart) - min(apart) < 2 * _ALONGSIDE
    return PlaceName(kind, structure.id, _side(volume, structure), names, station, alongside, away)


def _side(volume: Volume, structure: VolumeStructure) -> Side | None:
    """None where the volume has no other structure to tell it from, or it lies round the middle."""
    bounds = volume.opening.body.bounds if volume.opening else volume.domain.bounds
    x, y, z = (
        (max(a[0], b[0]) + min(a[1], b[1])) / 2 for a, b in zip(bounds, volume.domain.bounds, strict=True)
    )
    if len(volume.structures) < 2 or structure.encloses((x, y, z)):
        return None
    steps: tuple[Point3, ...] = ((1, 0, 0), (0, 1, 0), (0, 0, 1))
    here = structure.body.distance((x, y, z), True)
    nearer = [here - structure.body.distance(space.moved((x, y, z), step, 1e-3), True) for step in steps]
    axis = max(range(3), key=lambda index: abs(nearer[index]))
    return _SIDES[axis][nearer[axis] > 0]
