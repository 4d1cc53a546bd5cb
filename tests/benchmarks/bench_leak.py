"""Litres lost when a simulated leak is called, beside the least that the gauges' noise allows.

The least is that of a test that knows the healthy reading, the noise σ, and the leak's start and rate. By
Neyman and Pearson none does better than summing the readings, each weighted by the loss d that it should
show. That sum is √(Σd²)/σ standard deviations out, and half of all leaks are called once this reaches z, the
value that noise passes once in ten years of readings.
"""

import math
import sys
from statistics import NormalDist, mean, median

import numpy as np

from frostwall.alarms.replay import replay
from frostwall.limits import Limits
from frostwall.readings import Reading
from frostwall.simulator import BrineLeak
from frostwall.simulator.cooling import SimulatedCooling
from frostwall.simulator.instruments import SCALES, Instruments
from frostwall.simulator.plant import TANK_AREA, SimulatedPlant
from frostwall.site import Quantity, parse_site
from frostwall.site.fields import DAY, HOUR, MINUTE
from tests.benchmarks.scenarios.grounds import ERRORS

RATE, TRIALS, HEALTHY_DAYS = 1000 * BrineLeak.rate, 21, 70  # litres an hour
GAUGES = {
    "tank": f"tank_level: tank, tank_area: {TANK_AREA}, brine_volume: 6",
    "mains": "flow_out: out, flow_back: back",
}
SITE = """
name: Leak
freeze_start: 2027-01-04T08:00
soils: {sand: {conductivity: {frozen: 3.2, unfrozen: 2}, heat_capacity: {frozen: 2, unfrozen: 2.9},
               latent_heat: 120}}
pipes: [{ring: {centre: [0, 0], radius: 1.8, count: 12}, radius: 0.045, circuits: [C1]}]
sections: [{id: S1, soil: sand, ground_temperature: 12, domain: {x: [-8, 8], y: [-8, 8]}, wall: ring}]
phases:
  - {id: freeze-up, day: 0, coolant: -35, ramp: 1d}
  - {id: hold, day: 20, coolant: -28}
  - {id: boost, day: 40, coolant: -36, ramp: 6h}
  - {id: cycle, day: 60, coolant: -32, cycle: {on: 16h, off: 8h}}
end_day: 200
sensors: [{id: supply}, {id: running, quantity: status}, {id: tank, quantity: level},
          {id: out, quantity: flow}, {id: back, quantity: flow}]
plants: [{id: chiller, running: running, supply: supply, %s}]
circuits: [{id: C1, design_flow: 24}]
"""


def noise(quantity):
    return SCALES[quantity] * math.sqrt(ERRORS.noise**2 + ERRORS.step**2 / 12)


def least_litres(gauge, every, first):
    """`first` is the seconds from the leak's start to the next reading."""
    z, squares = NormalDist().inv_cdf(1 - every / (3652.5 * DAY)), 0.0
    for seconds in np.arange(first, 30 * DAY, every):
        if gauge == "tank":
            squares += (RATE * seconds / HOUR / (1000 * TANK_AREA * noise(Quantity.LEVEL))) ** 2
        else:
            squares += (RATE / 1000) ** 2 / (2 * noise(Quantity.FLOW) ** 2)
        if squares >= z**2:
            return RATE * seconds / HOUR
    return math.inf


def calls(site, faults, seed, times):
    plant = SimulatedPlant(site, SimulatedCooling(site, faults), faults)
    instruments = Instruments(site, ERRORS, faults, seed)
    blank = dict.fromkeys(site.sensors_by_id, 0.0)
    rows = (
        [Reading(name, t, value) for name, value in instruments.read(blank | plant.values(t, {}), t).items()]
        for t in times.tolist()
    )
    return (f for f in replay(Limits(site), rows) if f.condition.rule == "leak" and f.event == "raised")


def main(gauges):
    print(f"A simulated leak of {RATE:g} l/h, {TRIALS} trials each (target: within twice the least).")
    for gauge in gauges:
        site = parse_site(SITE % GAUGES[gauge]).as_planned()
        for every in (5 * MINUTE, 10 * MINUTE, 30 * MINUTE):
            lost, least = [], []
            for seed in range(100, 100 + TRIALS):
                first = every * (seed % TRIALS + 0.5) / TRIALS
                start, began = site.time_of(10) - first, site.time_of(10) - 400 * every
                times = np.arange(began, site.time_of(14), every)
                call = next(calls(site, [BrineLeak("P1", start=start)], seed, times), None)
                lost.append(RATE * (call.time - start) / HOUR if call else math.inf)
                least.append(least_litres(gauge, every, first))
            print(
                f"{gauge:5} every {every / MINUTE:2.0f} min: {median(lost):5.1f} l at the call (median; "
                f"{lost.count(math.inf)} missed), least {mean(least):5.1f} l, "
                f"{median(lost) / mean(least):.2f} times",
                flush=True,
            )
        healthy = np.arange(site.start, site.time_of(HEALTHY_DAYS), 10 * MINUTE)
        print(
            f"{gauge:5} false calls in {HEALTHY_DAYS} healthy days: {len(list(calls(site, [], 7, healthy)))}"
        )


if __name__ == "__main__":
    main(sys.argv[1:] or GAUGES)
