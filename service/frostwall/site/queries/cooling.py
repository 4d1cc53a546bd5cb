"""The cooling that the site plans, and the plant that gives it."""

from frostwall.site.ground.phases import pipe_coolant
from frostwall.site.plant import Circuit, Plant
from frostwall.site.site import Site


def planned_coolant(site: Site, circuit: str | None, time: float) -> float | None:
    """The coolant's °C that the design wants in a circuit at a Unix time; None while it is to be off."""
    phase = site.phase_at(time)
    if phase is None:
        return None
    elapsed, cycle = time - site.phase_starts[phase.id], phase.cycle
    if cycle and elapsed % (cycle.on + cycle.off) >= cycle.on:
        return None
    index = list(site.phase_starts).index(phase.id)
    target = _circuit_coolant(site, index, circuit)
    if target is None or elapsed >= phase.ramp:
        return target
    before = _circuit_coolant(site, index - 1, circuit) if index else None
    if before is None:
        before = max((part.ground_temperature for part in site.ground_parts), default=20.0)
    return before + (target - before) * elapsed / phase.ramp


def _circuit_coolant(site: Site, index: int, circuit: str | None) -> float | None:
    """A circuit runs as long as one of its pipes does."""
    pipes = site.layout.by_circuit.get(circuit) if circuit else None
    if not pipes:
        return site.phases[index].coolant_in(circuit)
    return next((c for pipe in pipes if (c := pipe_coolant(site.phases, index, pipe)) is not None), None)


def plant_of(site: Site, circuit: Circuit) -> Plant | None:
    """The plant that the circuit names, or else the site's only one."""
    if circuit.plant is None:
        return site.plants[0] if len(site.plants) == 1 else None
    return next((plant for plant in site.plants if plant.id == circuit.plant), None)


def frozen_below(site: Site) -> float:
    """°C below which all of the site's soils are fully frozen, with 1 K to spare."""
    ends = [soil.freezing_point - soil.freezing_range for soil in site.soils.values()]
    return min(ends, default=-3.0) - 1.0  # without soils, allow for salty ground
