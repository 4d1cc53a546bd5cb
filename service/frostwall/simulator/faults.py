"""What can go wrong on a virtual site. Each fault lasts from `start` to `end`, in seconds since 1970."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

from frostwall.errors import BadInput
from frostwall.site import Site
from frostwall.site.fields import Point
from frostwall.site.queries.places import pipes_at


@dataclass(frozen=True, kw_only=True)
class SimulatedFault:
    start: float
    end: float = math.inf

    def active(self, time: float) -> bool:
        return self.start <= time < self.end

    def lasted(self, time: float) -> float:
        """The seconds of it that have passed by `time`."""
        return max(min(time, self.end) - self.start, 0.0)


@dataclass(frozen=True)
class BlockedCircuit(SimulatedFault):
    """Nothing flows through a circuit, or through one pipe that belongs to none."""

    circuit: str


@dataclass(frozen=True)
class BrineLeak(SimulatedFault):
    """A pipe loses brine, which spreads around it and keeps that soil from freezing, for good."""

    pipe: str
    section: str | None = None  # where the hole is; the first section if left out
    rate: float = 0.02  # m³/h
    height: float = 2.0  # m along the pipe over which the brine spreads
    freezing_point: float = -35.0  # of the soil that it reaches


@dataclass(frozen=True)
class PlantFailure(SimulatedFault):
    """A plant stops, or with `warmer` runs on with its brine that many kelvin too warm."""

    plant: str | None = None  # all of them if left out
    warmer: float | None = None


@dataclass(frozen=True)
class SeepageWindow(SimulatedFault):
    """Groundwater finds a coarse band that crosses the wall at `at`, and which ice does not seal."""

    at: Point
    section: str | None = None  # the first section if left out
    width: float = 0.6  # m
    velocity: float = 3.0  # m/d in the band, where nothing hinders it


@dataclass(frozen=True)
class WarmExcavation(SimulatedFault):
    """The air in the excavation is at `air` °C instead of what the phases plan."""

    air: float = 35.0
    section: str | None = None  # all of them if left out


@dataclass(frozen=True)
class DeadSensor(SimulatedFault):
    """A sensor gives nothing, or only its maker's `code` for a fault."""

    sensor: str
    code: float | None = None


@dataclass(frozen=True)
class FalselyCold(SimulatedFault):
    """A sensor reads `by` kelvin too cold, an error that builds up over `over` seconds."""

    sensor: str
    by: float = 8.0
    over: float = 0.0


F = TypeVar("F", bound=SimulatedFault)


def of_kind(faults: Iterable[SimulatedFault], kind: type[F]) -> Iterator[F]:
    return (fault for fault in faults if isinstance(fault, kind))


def check(site: Site, faults: Iterable[SimulatedFault]) -> None:
    """Refuse a fault that names nothing on the site: it would pass for one that no rule noticed."""
    pipes = [pipe.id for pipe in pipes_at(site, None)]
    known = {
        "circuit": [circuit.id for circuit in site.circuits] + pipes,
        "pipe": pipes,
        "plant": [plant.id for plant in site.plants],
        "section": [section.id for section in site.sections],
        "sensor": list(site.sensors_by_id),
    }
    for fault in faults:
        kind = type(fault).__name__
        if not fault.start < fault.end:
            raise BadInput(f"{kind} must end after it starts")
        if isinstance(fault, BrineLeak | SeepageWindow | WarmExcavation) and not site.sections:
            raise BadInput(f"{kind} happens in the ground; give the site a section")
        for key, names in known.items():
            name = getattr(fault, key, None)
            if name is not None and name not in names:
                raise BadInput(
                    f"{kind}: the site has no {key} {name}; it has {', '.join(names[:12]) or 'none'}"
                )
