"""Construction phases and the cooling that each plans."""

from __future__ import annotations

from typing import TYPE_CHECKING

from frostwall.site.fields import Celsius, Duration, Entry, Moment, Name, Period

if TYPE_CHECKING:
    from frostwall.site.site import Site


class Cycle(Entry):
    """On-off cooling, which begins with `on` when its phase does."""

    on: Period
    off: Period


class Phase(Entry):
    id: Name
    day: float
    started: Moment | None = None  # the real start, once someone has confirmed it
    coolant: Celsius | None  # None is no cooling
    bearing: bool = False
    ramp: Duration = 0.0
    cycle: Cycle | None = None
    off: tuple[Name, ...] = ()  # circuits or pipes


def planned_coolant(site: Site, circuit: str | None, time: float) -> float | None:
    """The coolant temperature that the design wants in a circuit now; None while it is meant to be off."""
    phase = site.phase_at(time)
    if phase is None or circuit in phase.off:
        return None
    cycle = phase.cycle
    if cycle and (time - site.phase_starts[phase.id]) % (cycle.on + cycle.off) >= cycle.on:
        return None
    return phase.coolant
