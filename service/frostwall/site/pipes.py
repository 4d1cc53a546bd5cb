"""Freeze pipes."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from frostwall.site.fields import Entry, Point, Positive

if TYPE_CHECKING:
    from frostwall.site.site import Site


@dataclass(frozen=True)
class Pipe:
    """One pipe where it crosses a station."""

    id: str
    x: float
    y: float
    radius: float
    circuit: str | None = None
    heat_transfer: float | None = None


class Ring(Entry):
    centre: Point
    radius: Positive
    count: int


class PipeEntry(Entry):
    ring: Ring
    radius: Positive


def pipes_at(site: Site, station: float | None) -> tuple[Pipe, ...]:
    pipes: list[Pipe] = []
    for entry in site.pipes:
        (x, y), reach = entry.ring.centre, entry.ring.radius
        for index in range(entry.ring.count):
            angle = math.tau * index / entry.ring.count
            name = f"P{len(pipes) + 1}"
            circuit = next((c.id for c in site.circuits if name in c.pipes), None)
            at = x + reach * math.cos(angle), y + reach * math.sin(angle)
            pipes.append(Pipe(name, *at, entry.radius, circuit))
    return tuple(pipes)
