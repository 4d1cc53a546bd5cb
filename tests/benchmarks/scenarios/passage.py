"""The cross passage of the scenario suite, in three dimensions, and what goes wrong on it."""

import numpy as np

from frostwall import simulator
from frostwall.site import parse_site
from tests.benchmarks.scenarios.grounds import ERRORS, truth_of
from tests.benchmarks.scenarios.shaft import SAND, plant, polar

CIRCUITS = [f"C{number}" for number in range(1, 5)]
FAULT_DAY, WATCHED_DAYS, LAST_DAY = 15, 6, 21
ALSO_ASSESSED = 4, 8, 12  # hours after a fault strikes; a joint can be lost within the day
RESOLUTION = 1.0  # that of the limits; the wall is assessed at 0.6
# Four boreholes outside the pipes have a sensor at each joint, and one between.
SENSORS = [
    f"{{id: {chain}.{name}, chain: {chain}, x: {x}, y: {y:.3f}, z: {z:.3f}}}"
    for chain, degrees in zip("ABCD", (30, 120, 210, 300), strict=True)
    for y, z in [polar(1.65, degrees)]
    for joint in [round(4.8 - (3.15**2 - z**2) ** 0.5, 3)]
    for name, x in (("west", -joint), ("middle", 0), ("east", joint))
]
TUNNELS = [
    f"{{id: {name}, material: concrete, air: {{temperature: 15, heat_transfer: 4}},"
    f" cylinder: {{from: [{x}, -4.5, 0], to: [{x}, 4.5, 0], radius: 3, inner_radius: 2.7}}}}"
    for name, x in (("west", -4.8), ("east", 4.8))
]
OPENING = "cylinder: {from: [-4, 0, 0], to: [4, 0, 0], radius: 0.8}"
TEXT = f"""
name: Scenario passage
freeze_start: 2027-01-04T08:00
soils: {{sand: {SAND}, concrete: {{typical: concrete}}}}
pipes:
  - fan: {{from: [-1.8, 0, 0], to: [1.8, 0, 0], radius: 1.3, end_radius: 1.4, count: 12, start: 15}}
    starts_on: west
    ends_on: east
    radius: 0.045
    circuits: [{", ".join(CIRCUITS)}]
volumes:
  - id: V1
    soil: sand
    ground_temperature: 12
    domain: {{x: [-4.5, 4.5], y: [-4.5, 4.5], z: [-4.5, 4.5]}}
    structures: [{", ".join(TUNNELS)}]
    opening: {{{OPENING}}}
    requirement: {{edge: -2, thickness: 0.7}}
phases:
  - {{id: freeze-up, day: 0, coolant: -35, ramp: 1d}}
  - id: digging
    day: 14
    coolant: -35
    bearing: true
    excavation: {{{OPENING}, advance: 2, air: {{temperature: 10, heat_transfer: 4}}}}
end_day: 23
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
    tunnel, side = ("west", "east")[random.integers(2)], (-1, 1)[random.integers(2)]
    leaking, strayed = (f"P{number}" for number in random.integers(1, 13, 2))
    window = (
        random.uniform(-0.6, 0.6),
        0.0,
        1.45 * side,
    )  # water flows level: over the crown or under the invert
    return {
        "warm joint": [simulator.WarmTunnel(tunnel, 60, start=start)],
        "failed ventilation": [
            simulator.WarmTunnel(air=40, start=start),
            simulator.WarmExcavation(40, start=start),
        ],
        "window of 2 m": [simulator.SeepageWindow(window, length=2, start=start)],
        "strayed pipe": [simulator.StrayedPipe(strayed, (0, *polar(0.8, random.uniform(0, 360))))],
        "brine leak": [simulator.BrineLeak(leaking, start=start)],
    }
