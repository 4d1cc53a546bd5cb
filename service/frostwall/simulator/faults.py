"""What can go wrong on a virtual site. Each fault lasts from `start` to `end`, in seconds since 1970."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

from frostwall.errors import BadInput
from frostwall.predict.plan import FreezePlan
from frostwall.site import Site
from frostwall.site.fields import DAY, HOUR
from frostwall.thermal import Convection, GroundwaterFlow, Material, TemperatureSeries

POROSITY = 0.35
PLUME_RADII = (0.2, 0.35, 0.5, 0.7, 0.9, 1.2, 1.5, 2.0)
# A band that carries the only flow is this much more permeable than the soil beside it.
BAND_CONTRAST = 1000.0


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
    section: str | None = None  # or volume, where the hole is; the first if left out
    rate: float = 0.02  # m³/h
    height: float = 2.0  # m along the pipe over which the brine spreads
    freezing_point: float = -35.0  # of the soil that it reaches
    station: float | None = None  # in a volume: m along the pipe's cooled length; its middle if left out

    def plume(self) -> Iterator[tuple[float, float]]:
        """When each ring is salted, and its radius. The brine fills the pores of a cylinder: V = n·π·r²·h."""
        for inner, radius in zip((0.0, *PLUME_RADII), PLUME_RADII, strict=False):
            volume = POROSITY * math.pi * ((inner + radius) / 2) ** 2 * self.height
            if (reached := self.start + volume / self.rate * HOUR) < self.end:
                yield reached, radius


@dataclass(frozen=True)
class PlantFailure(SimulatedFault):
    """A plant stops, or with `warmer` runs on with its brine that many kelvin too warm."""

    plant: str | None = None  # all of them if left out
    warmer: float | None = None


@dataclass(frozen=True)
class SeepageWindow(SimulatedFault):
    """Groundwater finds a coarse band that crosses the wall at `at`, and which ice does not seal."""

    at: tuple[float, ...]  # x and y, and z in a volume
    section: str | None = None  # or volume; the first if left out
    width: float = 0.6  # m
    velocity: float = 3.0  # m/d in the band, where nothing hinders it
    length: float = 2.0  # in a volume: m along the opening


@dataclass(frozen=True)
class StrayedPipe(SimulatedFault):
    """A pipe was drilled `by` metres off its plan. In a volume that is at its far end, from nothing."""

    pipe: str
    by: tuple[float, ...]  # x and y, and z in a volume
    start: float = field(default=-math.inf, kw_only=True)  # it has always been so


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
class LooseContact(SimulatedFault):
    """A sensor reads up to `by` kelvin too cold, in a `share` of all spells of `spell` seconds."""

    sensor: str
    by: float = 8.0
    share: float = 0.25
    spell: float = 3 * HOUR


@dataclass(frozen=True)
class PartialDropout(SimulatedFault):
    """A sensor loses a `share` of its readings, at random."""

    sensor: str
    share: float = 0.5


@dataclass(frozen=True)
class SlowedLogger(SimulatedFault):
    """Sensors are read only `every` so many seconds from the fault's start, for `awake` seconds."""

    sensors: tuple[str, ...]
    every: float = 6 * HOUR
    awake: float = 600.0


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
Placed = TypeVar("Placed", BrineLeak, SeepageWindow)


def of_kind(faults: Iterable[SimulatedFault], kind: type[F]) -> Iterator[F]:
    return (fault for fault in faults if isinstance(fault, kind))


def in_part(faults: Iterable[SimulatedFault], kind: type[Placed], site: Site, part: str) -> list[Placed]:
    """Those that happen in this section or volume."""
    return [fault for fault in of_kind(faults, kind) if (fault.section or site.ground_parts[0].id) == part]


def number_of(leak: BrineLeak, plan: FreezePlan) -> int:
    """Of the leaking pipe, among the plan's."""
    pipes = [pipe.id for pipe in plan.pipes]
    if leak.pipe not in pipes:
        raise BadInput(f"pipe {leak.pipe} does not reach {plan.subject}; name the leak's `section`")
    return pipes.index(leak.pipe)


def band_of(
    window: SeepageWindow,
    materials: Mapping[str, Material],
    soil: str,
    water: GroundwaterFlow | None,
    way: float,
) -> tuple[str, Material, GroundwaterFlow]:
    """The band's soil and its name, and the groundwater while it flows: the site's own, or else `way`."""
    name, velocity = f"coarse band at {window.at}", window.velocity / DAY
    if water is not None and water.velocity > 0:
        permeable = materials[water.material or soil].hydraulic_conductivity * velocity / water.velocity
    else:
        permeable = materials[soil].hydraulic_conductivity * BAND_CONTRAST
        water = GroundwaterFlow(velocity, way, name)
    return name, replace(materials[soil], hydraulic_conductivity=permeable, impedance=0.5), water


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
        in_ground = BrineLeak | SeepageWindow | StrayedPipe | WarmExcavation
        if isinstance(fault, in_ground) and not site.ground_parts:
            raise BadInput(f"{kind} happens in the ground; give the site a section")
        if isinstance(fault, WarmTunnel) and not tunnels:
            raise BadInput(f"{kind} needs a volume with a structure that has `air`")
        for key, names in known.items():
            for name in getattr(fault, f"{key}s", [getattr(fault, key, None)]):
                if name is not None and name not in names:
                    raise BadInput(
                        f"{kind}: the site has no {key} {name}; it has {', '.join(names[:12]) or 'none'}"
                    )
