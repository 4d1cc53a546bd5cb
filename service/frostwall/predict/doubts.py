"""Warnings that the commands print beside their results, about inputs that make them doubtful."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from frostwall.predict.findings import coordinates, listed
from frostwall.site import Site
from frostwall.site.fields import Point
from frostwall.site.ground.sections import Section
from frostwall.site.ground.volumes import GroundPart, Volume
from frostwall.site.queries.gaps import NEAR_THE_LINE, along_wall
from frostwall.site.queries.opening import dug_beyond, full_of_ground, open_edges
from frostwall.site.queries.places import main_pipes, pipes_at, pipes_in, wall_line

_FLOW_PATH = 2  # widths of the wall across the flow
_FAST_WATER = 0.5  # m/d, above which a volume closes a fifth too late or more
_ONE_GAP = 1.5  # of the line's longest leg
_NEARLY_ROUND = 4  # a line's length over the gap between its ends; three sides of a square have 3


def doubts(site: Site, section: GroundPart, *, reaches_edge: bool = False) -> Iterator[str]:
    name = f"{'section' if isinstance(section, Section) else 'volume'} {section.id}"
    if isinstance(section, Section):
        yield from _wall_doubts(site, section)
    else:
        yield from _volume_doubts(site, section)
    if warm := _warm_phases(site, section):
        yield (
            f"the coolant of {listed(warm)} is too warm to freeze {name} while its wall is "
            "still needed; check its sign"
        )
    if section.ground_temperature < site.soils[section.soil].freezing_point:
        yield f"{name} is frozen from the start; check the sign of its `ground_temperature`"
    if reaches_edge:
        yield f"the frost comes within 1 m of the edge of {name}; widen its `domain`"
    water = section.groundwater
    if (
        not isinstance(section, Section)
        and section.resolution != "fine"
        and water
        and abs(water.velocity) > _FAST_WATER
    ):
        yield (
            f"the groundwater in {name} is too fast for its cells, so the wall may close much too late or "
            "seem never to close; compare with a section across the pipes, or with `resolution: fine`"
        )
    if needed := _flow_path_needed(site, section):
        yield (
            f"the `domain` of {name} is so short that the frost throttles the groundwater, and "
            f"the wall closes too early; unless the aquifer ends there, leave {needed:.0f} m up- and "
            "downstream of the pipes"
        )


def cover_doubts(part: GroundPart, least: Sequence[float]) -> Iterator[str]:
    """`least` is the least thickness and the warmest mean while the wall bears, if it ever does."""
    required = part.requirement
    if not (isinstance(part, Volume) and least and required and required.mean_temperature is None):
        return
    if least[0] > 0 and least[1] > required.edge:
        yield (
            f"the cover in volume {part.id} is not frozen through: its thickness counts unfrozen ground "
            f"between the opening and the frost, with a mean of up to {least[1]:.1f} °C; where it has to "
            "bear, require a `mean_temperature`"
        )


def limit_doubts(site: Site) -> Iterator[str]:
    """What matters only where limits are taken from the model."""
    coarse = [part.id for part in site.ground_parts if part.resolution == "coarse" and part.wall]
    if coarse and any(phase.bearing for phase in site.phases):
        yield (
            f"with `resolution: coarse`, the limits of {listed(coarse)} can let the wall miss its "
            "requirement by about 0.2 K or a tenth of its thickness; remove it before you rely on them"
        )


def _wall_doubts(site: Site, section: Section) -> Iterator[str]:
    if main := main_pipes(site, section):
        yield (
            f"the wall of section {section.id} is measured along {main[0].borehole.id} to "
            f"{main[-1].borehole.id}, which its other pipes back up; name other `pipes` in `wall` if need be"
        )
    if section.wall is None:
        return
    line = wall_line(site, section)
    if section.wall.line and not along_wall(site, section):
        yield (
            f"no pipe stands within {NEAR_THE_LINE:g} m of the wall's `line` in section {section.id}; "
            "draw it along the pipes"
        )
    legs, gap = [math.dist(*leg) for leg in pairwise(line)], math.dist(line[0], line[-1])
    if not section.wall.closed and gap <= min(_ONE_GAP * max(legs), sum(legs) / _NEARLY_ROUND):
        yield (
            f"the wall of section {section.id} is an open line that ends {gap:.2f} m from its start, and "
            "that gap is not checked; for a ring write `wall: ring`, or add `closed: true`"
        )


def _volume_doubts(site: Site, volume: Volume) -> Iterator[str]:
    if beyond := dug_beyond(site, volume):
        yield (
            f"the excavation in volume {volume.id} reaches {beyond[0]:.2f} m beyond the `opening`, at "
            f"{coordinates(beyond[1])}; the wall is measured from the opening, so it may seem too thick and "
            "the limits be too warm; let the opening take in all that is dug"
        )
    if edges := open_edges(volume):
        yield (
            f"the `opening` of volume {volume.id} reaches the domain's edge ({listed(edges)}), where the "
            "ground stays unfrozen, so its wall cannot close; end it sooner, or make that edge `insulated` "
            "if the wall goes on beyond it, or give it air if it is the ground's surface"
        )
    if filled := [each.id or each.material for each in full_of_ground(volume)]:
        yield (
            f"these hollow structures in volume {volume.id} have no `air`, so they count as full of ground; "
            f"if they are open, the joint is calculated too cold: {listed(filled)}"
        )


def _warm_phases(site: Site, section: GroundPart) -> list[str]:
    """After the first phase and the last that bears, a warm coolant is a thaw."""
    last = max((index for index, phase in enumerate(site.phases) if phase.bearing), default=0)
    freezing = site.soils[section.soil].freezing_point
    return [
        phase.id
        for phase in site.phases[: last + 1]
        if any(value is not None and value > freezing for value in (phase.coolant, *phase.coolants.values()))
    ]


def _flow_path_needed(site: Site, section: GroundPart) -> int | None:
    """The metres wanted between the pipes and the edges that hold the head, if there are fewer."""
    water = section.groundwater
    if not (water and water.velocity and section.wall):
        return None
    dx, dy = math.cos(math.radians(water.direction)), math.sin(math.radians(water.direction))
    if isinstance(section, Section):
        pipes = [(pipe.x, pipe.y) for pipe in pipes_at(site, section.plane)]
        across, height = [y * dx - x * dy for x, y in (*pipes, *_abutments(site, section))], math.inf
    else:  # the water takes the shorter way round, which may be over and under
        points = [point for pipe in pipes_in(site, section) for point in pipe.path]
        if not points:
            return None
        pipes, across = [point[:2] for point in points], [y * dx - x * dy for x, y, _ in points]
        height = max(z for *_, z in points) - min(z for *_, z in points)
    needed = _FLOW_PATH * min(max(across) - min(across), height)
    room = min(
        min(at - low, high - at) / abs(share)
        for x, y in pipes
        for at, (low, high), share in ((x, section.domain.x, dx), (y, section.domain.y, dy))
        if abs(share) > 1e-9
    )
    return math.ceil(needed) if room < needed - 1e-6 else None


def _abutments(site: Site, section: Section) -> Iterator[Point]:
    """The corners, within the domain, of the structures on which the wall ends: they dam the water too."""
    line, (left, right), (bottom, top) = wall_line(site, section), section.domain.x, section.domain.y
    near = [(x + i, y + j) for x, y in (line[0], line[-1]) for i in (-0.05, 0.05) for j in (-0.05, 0.05)]
    for structure in section.structures:
        if any(map(structure.holds, near)):
            yield from ((min(max(x, left), right), min(max(y, bottom), top)) for x, y in structure.outline())
