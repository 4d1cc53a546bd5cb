"""Which leaks a plant's instruments would catch before the brine has thawed the wall's spare thickness."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

import numpy as np

from frostwall.alarms import leaked_brine
from frostwall.alarms.brine_balance import LEAST_FALL, SAMPLE
from frostwall.alarms.circuit_layout import CircuitLayout
from frostwall.alarms.loss_test import WINDOWS, loss_at_call, noise_of
from frostwall.alarms.plant_balance import LEAST_FLOW, URGENT_FLOW
from frostwall.leaks import LeakedBrine
from frostwall.limits import Limits
from frostwall.readings import Reading
from frostwall.site import Site
from frostwall.site.fields import HOUR, MINUTE
from frostwall.site.plant import Plant, litres_per_unit

RATES = (2.0, 20.0, 200.0, 2000.0)  # litres an hour
# Taken where neither the site file nor the record tells.
EVERY, TANK, FLOW_PER_PIPE = 10 * MINUTE, 2000.0, 3.0  # s, litres, m³/h
LEVEL_NOISE, FLOW_NOISE = 0.001, 0.005  # of the reading
ENOUGH = 30  # readings from which a gauge's noise is taken


@dataclass(frozen=True)
class Gauge:
    """A level in litres or a flow in litres an hour, with its noise and the seconds between its samples."""

    usual: float
    noise: float
    every: float
    measured: bool


@dataclass(frozen=True)
class LeakWatch:
    """`lost` has, by litres an hour, the litres gone at the call, or None for no call.

    `bearable` litres thaw a pocket as wide as the designed wall's least spare thickness, that of `wall`.
    """

    plant: str
    bearable: float | None
    wall: str | None
    lost: Mapping[float, float | None]
    measured: bool
    additions: Sequence[str]

    def in_time(self, rate: float) -> bool | None:
        lost = self.lost[rate]
        return False if lost is None else None if self.bearable is None else lost <= self.bearable


def leak_watches(limits: Limits, recent: Mapping[str, Sequence[Reading]]) -> list[LeakWatch]:
    """One for each brine plant. `recent` has the last days' good readings of its gauges, if any."""
    layout = CircuitLayout(limits.site)
    plants = [plant for plant in layout.plants.values() if plant.coolant == "brine"]
    return [
        _watch(limits, layout, plant, recent) for plant in (plants if layout.plants else [Plant(id="plant")])
    ]


def _watch(
    limits: Limits, layout: CircuitLayout, plant: Plant, recent: Mapping[str, Sequence[Reading]]
) -> LeakWatch:
    site, tank, mains = limits.site, None, None
    litres = litres_per_unit(plant, site.sensors_by_id)
    if plant.tank_level:
        usual = 600 * plant.tank_volume if plant.tank_volume else 1000 * (plant.tank_area or 0) or TANK
        tank = _gauge(site, plant.tank_level, recent, litres, usual, LEVEL_NOISE)
    if plant.flow_out and plant.flow_back:
        designed = sum(layout.circuits[name].design_flow or 0.0 for name in layout.members[plant.id])
        usual = 1000 * (designed or FLOW_PER_PIPE * max(len(layout.pipes_fed_by(plant.id)), 1))
        mains = _gauge(site, plant.flow_back, recent, 1000.0, usual, FLOW_NOISE)
    bearable, wall = _bearable(limits, plant)
    lost = {rate: _lost(site, rate, tank, mains) for rate in RATES}
    gauges = [gauge for gauge in (tank, mains) if gauge]
    wanted = {
        "a level gauge on the tank, good to a millimetre and read every 5 minutes (`tank_level`)": not tank,
        "the tank's size (`tank_area` or `tank_volume`), or no wall is counted on after a leak": bool(
            tank and not litres
        ),
        "the brine's temperature (`supply`), to tell shrinking from a loss": not (
            plant.supply or any(layout.supply[name] for name in layout.members.get(plant.id, ()))
        ),
        "readings every 5 minutes or faster": any(gauge.every > SAMPLE for gauge in gauges),
        "a narrower tank or a stilling well, so that a litre shows in the level": bool(
            tank and bearable and (lost[RATES[1]] or math.inf) > bearable and tank.every <= SAMPLE
        ),
        "meters on both mains (`flow_out`, `flow_back`), for a leak that a make-up hides": not mains,
        "the `brine_freezing_point`, or the strongest brine is assumed": not plant.brine_freezing_point,
    }
    measured = bool(gauges) and all(gauge.measured for gauge in gauges)
    return LeakWatch(plant.id, bearable, wall, lost, measured, [text for text, due in wanted.items() if due])


def _gauge(
    site: Site,
    sensor: str,
    recent: Mapping[str, Sequence[Reading]],
    scale: float | None,
    usual: float,
    noise: float,
) -> Gauge:
    read = sorted(recent.get(sensor, ()), key=lambda reading: reading.time)
    values = np.array([reading.value for reading in read], dtype=float)
    polled = (source.poll_interval for source in site.sources if sensor in source.sensor_ids)
    every, measured = next(filter(None, polled), EVERY), len(read) >= ENOUGH and bool(np.median(values) > 0)
    if measured:
        every = median(later.time - earlier.time for earlier, later in pairwise(read))
        usual = scale * float(np.median(values)) if scale else usual
        noise = noise_of(values) / float(np.median(values))
    return Gauge(usual, noise * usual * math.sqrt(min(every / SAMPLE, 1.0)), max(every, SAMPLE), measured)


def _lost(site: Site, rate: float, tank: Gauge | None, mains: Gauge | None) -> float | None:
    """The least of what the `leak` rule's signs let through."""
    rule, found = site.rules.leak, []
    if tank:
        fall, waits = rate * tank.every / HOUR, rate * (tank.every / 2 + rule.delay) / HOUR
        if rate * rule.within / HOUR > rule.level_falls * tank.usual:
            found.append(rule.level_falls * tank.usual + waits)
        if rate * rule.creep_within / HOUR > rule.level_creeps * tank.usual:
            found.append(rule.level_creeps * tank.usual + waits)
            if by_balance := loss_at_call(fall, tank.noise, LEAST_FALL * tank.usual, rule.sigmas):
                found.append(by_balance)
    if mains:
        if rate > rule.flow_lost * mains.usual:
            found.append(rate * (mains.every / 2 + rule.delay) / HOUR)
        enough = WINDOWS[1:][rule.sigmas * mains.noise * np.sqrt(2.5 / WINDOWS[1:]) < rate]
        if len(enough) and rate > (URGENT_FLOW if tank else LEAST_FLOW) * mains.usual:
            found.append(rate * enough.item(0) * mains.every / HOUR)
    return min(found, default=None) if rule.enabled else None


def _bearable(limits: Limits, plant: Plant) -> tuple[float | None, str | None]:
    site, found = limits.site, []
    brine = leaked_brine.freezing_point(site, [plant.id])
    for part in site.ground_parts:
        design, needed = limits.calculation.sections.get(part.id), part.requirement
        if not (design and needed and leaked_brine.leaks_into(site, part, [LeakedBrine(plant.id, 0, None)])):
            continue
        if bearing := [wall for wall in design.walls if site.may_bear(site.start + wall.elapsed)]:
            wall = min(bearing, key=lambda wall: wall.thickness)
            soil = leaked_brine.soil_of(max(wall.thickness - (needed.thickness or 0.0), 0.0))
            found.append(
                (soil / leaked_brine.soil_per_litre(site, part, brine, wall.mean_temperature), part.id)
            )
    return min(found, default=(None, None))
