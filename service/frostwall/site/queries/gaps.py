"""The gaps between a wall's neighbouring pipes, as the hand calculations see them."""

import math
from itertools import pairwise
from typing import NamedTuple

from frostwall.formulas.plane import Ground
from frostwall.formulas.soil import Pair
from frostwall.site.fields import Point
from frostwall.site.ground.phases import pipe_coolant
from frostwall.site.ground.pipes import Pipe
from frostwall.site.ground.sections import Section
from frostwall.site.ground.soils import Soil
from frostwall.site.queries.places import pipes_at, wall_line
from frostwall.site.site import Site

NEAR_THE_LINE = 1.5  # m within which a pipe belongs to a wall that is drawn by hand


class Gap(NamedTuple):
    pipes: tuple[str, str]
    spacing: float  # m
    radius: float  # m, the smaller
    coolant: float  # °C, the warmer
    soils: tuple[str, ...]  # that lie in it


def ground_of(soil: Soil, section: Section) -> Ground:
    conductivity, capacity = (Pair(v.frozen, v.unfrozen) for v in (soil.conductivity, soil.heat_capacity))
    return Ground(conductivity, capacity, soil.latent_heat, section.ground_temperature - soil.freezing_point)


def gaps_of(site: Site, section: Section, phase: int) -> list[Gap]:
    """The gaps between the pipes that cool in `site.phases[phase]`, except those that are all structure."""
    coolants = {pipe: pipe_coolant(site.phases, phase, pipe) for pipe in along_wall(site, section)}
    running = [(p, c) for p, c in coolants.items() if c is not None and c < section.ground_temperature]
    if section.wall and section.wall.closed and len(running) > 2:
        running.append(running[0])
    gaps = []
    for (one, cold), (other, other_cold) in pairwise(running):
        places = ((one.x + (other.x - one.x) * n / 8, one.y + (other.y - one.y) * n / 8) for n in range(1, 8))
        names = dict.fromkeys(_material(section, place) for place in places)
        if soils := tuple(name for name in names if not site.soils[name].structure):
            spacing, radius = math.dist((one.x, one.y), (other.x, other.y)), min(one.radius, other.radius)
            gaps.append(Gap((one.id, other.id), round(spacing, 6), radius, max(cold, other_cold), soils))
    return gaps


def _material(section: Section, place: Point) -> str:
    built = (structure.material for structure in reversed(section.structures) if structure.holds(place))
    layers = (layer.soil for layer in reversed(section.layers) if layer.holds(place))
    return next(built, None) or next(layers, section.soil)


def along_wall(site: Site, section: Section) -> list[Pipe]:
    """The pipes that form the section's wall, in their order along it."""
    line, pipes = wall_line(site, section), pipes_at(site, section.plane)
    if section.wall is None or not section.wall.line:
        by_place = {(pipe.x, pipe.y): pipe for pipe in pipes}
        return [by_place[place] for place in line if place in by_place]
    legs = list(pairwise((*line, line[0]) if section.wall.closed else line))
    feet = {pipe: min(_foot(pipe, number, *leg) for number, leg in enumerate(legs)) for pipe in pipes}
    return sorted((pipe for pipe in pipes if feet[pipe][0] <= NEAR_THE_LINE), key=lambda p: feet[p][1:])


def _foot(pipe: Pipe, number: int, start: Point, end: Point) -> tuple[float, int, float]:
    """The distance from a leg of the line, its number, and how far along it."""
    leg = complex(*end) - complex(*start)
    local = (complex(pipe.x, pipe.y) - complex(*start)) / leg
    return abs(local - min(max(local.real, 0.0), 1.0)) * abs(leg), number, local.real
