"""A shaft small enough to calculate in a moment."""

from frostwall.simulator import PERFECT, Truth, VirtualSite
from frostwall.site import parse_site
from frostwall.thermal import COARSE

TEXT = """
name: Small shaft
freeze_start: 2027-01-11T08:00
soils:
  sand:
    conductivity: {frozen: 3.2, unfrozen: 2.0}
    heat_capacity: {frozen: 2.0, unfrozen: 2.9}
    latent_heat: 120
pipes:
  - {ring: {centre: [0, 0], radius: 1.2, count: 8}, radius: 0.045, circuits: [C1, C2, C3, C4]}
sections:
  - id: S1
    stations: [0, 15]
    soil: sand
    ground_temperature: 12
    domain: {x: [-6, 6], y: [-6, 6]}
    wall: ring
    requirement: {thickness: 0.8}
phases:
  - {id: freeze-up, day: 0, coolant: -35}
  - id: dig
    day: 12
    coolant: -30
    bearing: true
    excavation: {circle: {centre: [0, 0], radius: 0.6}, air: {temperature: 5, heat_transfer: 5}}
end_day: 30
sensors:
  - {id: east, x: 1.11, y: 0.46}
  - {id: west, x: -1.11, y: -0.46}
  - {id: face, x: 0, y: 0.7}
  - {id: supply}
  - {id: C1.return}
  - {id: C3.return}
  - {id: C1.flow, quantity: flow}
  - {id: C3.flow, quantity: flow}
  - {id: out, quantity: flow}
  - {id: back, quantity: flow}
  - {id: running, quantity: status}
  - {id: tank, quantity: level}
  - {id: pressure, quantity: pressure}
plants:
  - {id: P, running: running, supply: supply, tank_level: tank, pressure: pressure, flow_out: out,
     flow_back: back}
circuits:
  - {id: C1, supply: supply, return: C1.return, flow: C1.flow, design_flow: 2}
  - {id: C2, design_flow: 2}
  - {id: C3, supply: supply, return: C3.return, flow: C3.flow, design_flow: 2}
  - {id: C4, design_flow: 2}
"""
SITE = parse_site(TEXT)
day = SITE.time_of


def shaft(*faults, site=SITE, seed=0, **truth):
    return VirtualSite(site, faults, truth=Truth(COARSE, **truth), imperfections=PERFECT, seed=seed)
