"""A wall of Karlsruhe sand whose requirement is a stress, with a gauge for heave above it."""

import math

STRESS = round(3049 * 10**0.591 * (1 + 263.4 * math.log(2.32 / 72_000) / 3817), 1)
"""By Orth's law it stands for 50 days at -10 °C."""

SITE = f"""
name: Creep
freeze_start: 2027-02-06T11:00
soils:
  sand: {{conductivity: {{frozen: 3.3, unfrozen: 2}}, heat_capacity: {{frozen: 2.55, unfrozen: 3.87}},
         latent_heat: 136, creep: {{k1: 3817, a: 3049, b: 0.591, c: 2.32}}}}
pipes: [{{row: {{from: [-0.5, 0], to: [0.5, 0], count: 5}}, radius: 0.045}}]
sections:
  - {{id: S1, soil: sand, ground_temperature: 19, domain: {{x: [-4, 4], y: [-4, 4]}}, wall: row,
     resolution: coarse, requirement: {{stress: {STRESS}, time_of_use: 5d}}}}
phases: [{{id: up, day: 0, coolant: -22.41}}, {{id: hold, day: 20, coolant: -22.41, bearing: true}}]
end_day: 25
sensors: [{{id: T1, x: 0.1, y: 0.3}}, {{id: H, quantity: displacement}}]
heave: [{{sensor: H, segregation_potential: 100, fronts: 1}}]
"""
