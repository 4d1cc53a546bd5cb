"""What can go wrong on a virtual site. Each fault lasts from `start` to `end`, in seconds since 1970."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TypeVar

from frostwall.errors import BadInput
from frostwall.site import Site
from frostwall.site.fields import Point
from frostwall.thermal import Convection, TemperatureSeries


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
    section: str | None = None  # or volume; all of them if left out


@dataclass(frozen=True)
class WarmTunnel(SimulatedFault):
    """The air in a volume's hollow structure is at `air` °C, and warms the joint through the lining."""

    structure: str | None = None  # by its id; all that have air if left out
    air: float = 35.0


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


@dataclass(frozen=True)
class FibreBreak(SimulatedFault):
    """A fibre gives only noise from `distance` metres on."""

    fibre: str
    distance: float


@dataclass(frozen=True)
class FibreDrift(SimulatedFault):
    """All of a fibre reads `by` kelvin too warm, an error that builds up over `over` seconds."""

    fibre: str
    by: float = -3.0
    over: float = 0.0


F = TypeVar("F", bound=SimulatedFault)


def of_kind(faults: Iterable[SimulatedFault], kind: type[F]) -> Iterator[F]:
    return (fault for fault in faults if isinstance(fault, kind))


def warmed(air: Convection, fault: WarmExcavation | WarmTunnel, origin: float) -> Convection:
    """The air with the fault's temperature while that lasts. Its times count from `origin`."""
    planned = air.temperature
    series = planned if isinstance(planned, TemperatureSeries) else TemperatureSeries.constant(planned)
    return replace(air, temperature=series.during(fault.start - origin, fault.end - origin, fault.air))


def check(site: Site, faults: Iterable[SimulatedFault]) -> None:
    """Refuse a fault that names nothing on the site: it would pass for one that no rule noticed."""
    pipes = [pipe.id for pipe in site.layout.all_pipes]
    tunnels = [each for volume in site.volumes for each in volume.structures if each.air]
    known = {
        "circuit": [circuit.id for circuit in site.circuits] + pipes,
        "pipe": pipes,
        "plant": [plant.id for plant in site.plants],
        "section": [section.id for section in site.ground_parts],
        "structure": [each.id for each in tunnels if each.id],
        "fibre": [fibre.id for fibre in site.fibres],
        "sensor": list(site.sensors_by_id),
    }
    for fault in faults:
        kind = type(fault).__name__
        if not fault.start < fault.end:
            raise BadInput(f"{kind} must end after it starts")
        if isinstance(fault, BrineLeak | SeepageWindow | WarmExcavation) and not site.ground_parts:
            raise BadInput(f"{kind} happens in the ground; give the site a section")
        if isinstance(fault, BrineLeak | SeepageWindow) and (
            not site.sections or fault.section in [volume.id for volume in site.volumes]
        ):
            raise BadInput(f"{kind} is simulated in sections only, and not in a volume")
        if isinstance(fault, WarmTunnel) and not tunnels:
            raise BadInput(f"{kind} needs a volume with a structure that has `air`")
        for key, names in known.items():
            name = getattr(fault, key, None)
            if name is not None and name not in names:
                raise BadInput(
                    f"{kind}: the site has no {key} {name}; it has {', '.join(names[:12]) or 'none'}"
                )
