"""A small ring whose true ground the simulator calculates on a finer mesh, with other values."""

from functools import cache

from frostwall.predict.assess.assessment import assess
from frostwall.predict.assess.sensor_means import from_readings
from frostwall.predict.assess.setup import setups_of
from frostwall.simulator import Imperfections, Truth, VirtualSite
from frostwall.site import parse_site
from frostwall.site.fields import HOUR

TEXT = """
name: Small ring
freeze_start: 2027-01-01T00:00
soils:
  sand: {conductivity: {frozen: 3.2, unfrozen: 2.0}, heat_capacity: {frozen: 2.0, unfrozen: 2.9},
         latent_heat: 120}
pipes: [{ring: {centre: [0, 0], radius: 1, count: 8}, radius: 0.045, circuits: [C1, C2]}]
sections:
  - {id: S1, soil: sand, ground_temperature: 12, domain: {x: [-5, 5], y: [-5, 5]}, wall: ring,
     requirement: {thickness: 0.9, mean_temperature: -14}}
phases: [{id: freeze-up, day: 0, coolant: -35}, {id: hold, day: 11, coolant: -32, bearing: true}]
end_day: 30
sensors:
  - {id: T1, x: 0.55, y: 0.23}
  - {id: T2, x: 0.92, y: 0.38}
  - {id: T3, x: 1.20, y: 0.50}
  - {id: T4, x: 1.48, y: 0.61}
  - {id: T5, x: 1.85, y: 0.77}
  - {id: T6, x: -1.39, y: -0.57}
  - {id: supply}
  - {id: C1.flow, quantity: flow}
  - {id: C2.flow, quantity: flow}
  - {id: C2.return}
circuits:
  - {id: C1, supply: supply, flow: C1.flow}
  - {id: C2, supply: supply, flow: C2.flow, return: C2.return}
"""
SITE = parse_site(TEXT).as_planned()
(SETUP,) = setups_of(SITE)
TRUTH = Truth(conductivity=0.85, latent_heat=1.2, heat_capacity=1.05, warmer=1.5)
day = SITE.time_of


@cache
def virtual(*faults):
    return VirtualSite(SITE, faults, truth=TRUTH, imperfections=Imperfections(noise=0.05))


def readings(first, last, *faults):
    return list(virtual(*faults).readings(day(first), day(last), 2 * HOUR))


def record_of(found):
    return from_readings([SETUP], found)[0]


def quietly(share):
    pass


def assessed(found):
    return assess(SETUP, record_of(found), quietly)
