"""Everything that the assessment of one section or volume is told about the site."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from frostwall.predict.assess.fibre_samples import FibreSamples, samples_in, with_samples
from frostwall.predict.plan import FreezePlan, plan_of, probe_numbers
from frostwall.site import Site
from frostwall.site.fields import HOUR, MINUTE
from frostwall.site.ground.pipes import Pipe
from frostwall.site.queries.cooling import plant_of
from frostwall.site.queries.former_places import Stay, with_former_places


@dataclass(frozen=True)
class CoolantSensors:
    """The sensors that tell how a pipe is cooled."""

    supply: str | None = None
    return_: str | None = None
    meters: tuple[str, ...] = ()  # flows and running signals: any that stands shows an outage
    design_flow: float | None = None  # of the first meter


@dataclass(frozen=True)
class FitSetup:
    """A section's plan and its sensors. A checkpoint holds for as long as its `repr` stays the same."""

    start: float  # the site's, from which the plan's times count
    plan: FreezePlan
    probes: Mapping[str, int]  # the sensors in the ground, with their place among the plan's probes
    feeds: tuple[CoolantSensors, ...]  # by pipe
    least_flow: float  # up to which any meter counts as stopped
    stays: Mapping[str, Stay] = field(default_factory=dict)  # of the probes whose sensor was moved
    amended: int = 0  # the batch in which readings of its sensors were last withdrawn, restored or corrected
    fibres: FibreSamples = field(default_factory=FibreSamples)  # its samples are among the `probes`

    @property
    def section(self) -> str:
        return self.plan.section.id

    @property
    def every(self) -> float:
        """The seconds over which readings are averaged: less than an hour on works of a few days."""
        return HOUR if self.plan.end > 400 * HOUR else 15 * MINUTE

    @property
    def in_ground(self) -> list[str]:
        """The sensors whose readings the probes take."""
        return [self.stays[name].sensor if name in self.stays else name for name in self.probes]

    @property
    def sensors(self) -> list[str]:
        of_feeds = (name for feed in self.feeds for name in (feed.supply, feed.return_, *feed.meters))
        return list(dict.fromkeys([*self.in_ground, *filter(None, of_feeds)]))


def setups_of(site: Site) -> list[FitSetup]:
    """One for each section or volume that has a wall."""
    site, stays = with_former_places(site)
    setups, least_flow = [], site.rules.low_flow.minimum
    for plan in (plan_of(site, section) for section in site.ground_parts if section.wall):
        feeds = tuple(_feed(site, pipe) for pipe in plan.pipes)
        probes = probe_numbers(site, plan)
        own = {name: stay for name, stay in stays.items() if name in probes}
        setups.append(_with_fibres(site, FitSetup(site.start, plan, probes, feeds, least_flow, own)))
    return setups


def _with_fibres(site: Site, setup: FitSetup) -> FitSetup:
    found = samples_in(site, setup.section)
    plan = with_samples(setup.plan, found.samples)
    probes = {**setup.probes, **{sample.name: plan.probes.index(sample.place) for sample in found.samples}}
    return replace(setup, plan=plan, probes=probes, fibres=found)


def _feed(site: Site, pipe: Pipe) -> CoolantSensors:
    circuit = next((circuit for circuit in site.circuits if circuit.id == pipe.circuit), None)
    if circuit is None and len(site.circuits) == 1 and not any(site.layout.by_circuit):
        circuit = site.circuits[0]
    plant = plant_of(site, circuit) if circuit else site.plants[0] if len(site.plants) == 1 else None
    flow = circuit.flow if circuit else None
    meters = tuple(filter(None, (flow, *((plant.running, plant.flow_out) if plant else ()))))
    design_flow = circuit.design_flow if circuit and flow else None
    if plant and plant.coolant == "nitrogen":  # its supply says little of the pipe's wall
        return CoolantSensors(meters=meters, design_flow=design_flow)
    supplies = {each.supply for each in ([circuit] if circuit else site.circuits)}
    supply = (supplies.pop() if len(supplies) == 1 else None) or (plant.supply if plant else None)
    return CoolantSensors(supply, circuit.return_ if circuit else None, meters, design_flow)
