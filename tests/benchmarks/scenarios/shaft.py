"""The small shaft of the scenario suite, and what goes wrong on it."""

import math

import numpy as np

from frostwall import simulator
from frostwall.site import parse_site
from frostwall.site.fields import DAY
from tests.benchmarks.scenarios.grounds import ERRORS, truth_of

CIRCUITS = [f"C{number}" for number in range(1, 7)]
# Three lines of sensors across the wall: their degrees from +x, and their radii.
CHAINS = {"A": (15, (1.45, 2.2, 2.8)), "B": (135, (1.8, 2.5, 3.1)), "C": (255, (1.45, 2.2, 2.8))}
FAULT_DAY, WATCHED_DAYS, LAST_DAY = 26, 4, 40
ALSO_ASSESSED = ()
RESOLUTION = 1.25  # the limits are calculated at 1, and the wall is assessed at 0.6
SAND = """{conductivity: {frozen: 3.2, unfrozen: 2.0}, heat_capacity: {frozen: 2.0, unfrozen: 2.9},
               latent_heat: 120}"""


def polar(radius, degrees):
    return radius * math.cos(math.radians(degrees)), radius * math.sin(math.radians(degrees))


def plant(in_ground, names):
    """The site file's sensors, plant and circuits."""
    meters = [f"{{id: {c}.return}}, {{id: {c}.flow, quantity: flow}}" for c in names]
    circuits = [
        f"{{id: {c}, supply: supply, return: {c}.return, flow: {c}.flow, design_flow: 4}}" for c in names
    ]
    return f"""
sensors: [{", ".join(in_ground + meters)}, {{id: supply}},
          {{id: running, quantity: status}}, {{id: tank, quantity: level}}]
plants: [{{id: chiller, running: running, supply: supply, tank_level: tank, tank_area: 1.5, brine_volume: 6}}]
circuits: [{", ".join(circuits)}]
"""


SENSORS = [
    f"{{id: {chain}{number}, chain: {chain}, x: {x:.3f}, y: {y:.3f}}}"
    for chain, (degrees, radii) in CHAINS.items()
    for number, (x, y) in enumerate((polar(radius, degrees) for radius in radii), 1)
]
TEXT = f"""
name: Scenario shaft
freeze_start: 2027-01-04T08:00
soils: {{sand: {SAND}}}
pipes:
  - {{ring: {{centre: [0, 0], radius: 1.8, count: 12}}, radius: 0.045, circuits: [{", ".join(CIRCUITS)}]}}
sections:
  - id: S1
    soil: sand
    ground_temperature: 12
    domain: {{x: [-8, 8], y: [-8, 8]}}
    wall: ring
    requirement: {{edge: -2, thickness: 1.2, mean_temperature: -10}}
phases:
  - {{id: freeze-up, day: 0, coolant: -35, ramp: 1d}}
  - id: excavation
    day: 22
    coolant: -30
    bearing: true
    excavation: {{circle: {{centre: [0, 0], radius: 1.1}}, air: {{temperature: 5, heat_transfer: 3}}}}
  - {{id: hold, day: 33, coolant: -32, bearing: true, cycle: {{on: 16h, off: 8h}}}}
end_day: 55
{plant(SENSORS, CIRCUITS)}"""


def site():
    return parse_site(TEXT).as_planned()


def virtual(site, seed, faults=()):
    return simulator.VirtualSite(
        site, faults, truth=truth_of(seed, RESOLUTION), imperfections=ERRORS, seed=seed
    )


def faults(site, seed):
    """By name. Each strikes at a place that the seed draws, near a sensor or not."""
    random, start = np.random.default_rng([seed, 1]), site.time_of(FAULT_DAY)
    sensors = list(site.layout.probes["S1"])

    def any_of(names):
        return names[random.integers(len(names))]

    found = {
        "blocked circuit": simulator.BlockedCircuit(any_of(CIRCUITS), start=start),
        "brine leak": simulator.BrineLeak(f"P{random.integers(1, 13)}", start=start),
        "plant failure": simulator.PlantFailure(start=start),
        "seepage window": simulator.SeepageWindow(polar(1.8, random.uniform(0, 360)), start=start),
        "warm excavation": simulator.WarmExcavation(start=start),
        "dead sensor": simulator.DeadSensor(any_of(sensors), start=start),
        "falsely cold sensor": simulator.FalselyCold(any_of(sensors), by=5, over=2 * DAY, start=start),
        "loose contact": simulator.LooseContact(any_of(sensors), start=start),
        "slowed logger": simulator.SlowedLogger(tuple(sensors), start=start),
        "partial dropout": simulator.PartialDropout(any_of(sensors), start=start),
    }
    return {name: [fault] for name, fault in found.items()}
