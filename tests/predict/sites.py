"""Sites for the tests of the ground and its limits."""

from frostwall.site import parse_site

SAND = """
  sand:
    conductivity: {frozen: 3.2, unfrozen: 2.0}
    heat_capacity: {frozen: 2.0, unfrozen: 2.9}
    latent_heat: 120
"""

# Two pipes between insulated sides stand for an endless row, and solve in a moment.
STRIP = f"""
name: Strip
timezone: Europe/Berlin
freeze_start: 2020-01-06T08:00
soils:{SAND}
pipes:
  - row: {{from: [-0.4, 0], to: [0.4, 0], count: 2}}
    radius: 0.045
sections:
  - id: S1
    soil: sand
    ground_temperature: 12
    domain: {{x: [-0.8, 0.8], y: [-5, 5], edges: {{left: insulated, right: insulated}}}}
    wall: row
    requirement: {{thickness: 1.0, mean_temperature: -7}}
    resolution: coarse
phases:
  - {{id: freeze-up, day: 0, coolant: -35}}
  - {{id: hold, day: 12, coolant: -30, bearing: true}}
end_day: 24
sensors:
  - {{id: near, x: 0, y: 0.3}}
  - {{id: far, x: 0, y: 4.5}}
"""

RING = f"""
name: Ring
freeze_start: 2027-01-11T08:00
soils:{SAND}
pipes:
  - ring: {{centre: [0, 0], radius: 4.5, count: 36}}
    radius: 0.045
sections:
  - id: S1
    soil: sand
    ground_temperature: 12
    domain: {{x: [-15, 15], y: [-15, 15]}}
    wall: ring
    requirement: {{edge: -2, thickness: 2.5, mean_temperature: -8}}
phases:
  - {{id: freeze-up, day: 0, coolant: -35}}
  - {{id: hold, day: 40, coolant: -30, bearing: true}}
end_day: 90
sensors:
  - {{id: T1, x: 2.9886, y: 0.2615}}
  - {{id: T2, x: 3.4867, y: 0.3050}}
  - {{id: T3, x: 3.9848, y: 0.3486}}
  - {{id: T4, x: 4.4829, y: 0.3922}}
  - {{id: T5, x: 4.9810, y: 0.4358}}
  - {{id: T6, x: 5.4791, y: 0.4794}}
  - {{id: T7, x: 5.9772, y: 0.5229}}
  - {{id: T8, x: 6.9734, y: 0.6101}}
"""

# From a separate solver: a fine wedge of the ring with meshed pipes, good to about 0.1 K.
RING_DAYS = [20, 40, 60, 90]
RING_COOLANT = {"freeze-up": -22.84, "hold": -16.62}
RING_LIMITS = {
    "T1": [3.96, -0.38, -3.62, -6.76],
    "T2": [0.25, -7.14, -7.57, -9.7],
    "T3": [-8.65, -13.35, -11.1, -12.32],
    "T4": [-14.14, -16.69, -12.86, -13.48],
    "T5": [-6.64, -10.79, -8.96, -9.93],
    "T6": [1.54, -3.53, -4.19, -5.68],
    "T7": [5.78, 1.76, 0.1, -1.83],
    "T8": [10.27, 7.33, 5.29, 3.45],
}
RING_EXPECTED = {
    "T1": [2.06, -8.15, -12.83, -18.12],
    "T4": [-23.98, -27.25, -24.61, -25.64],
    "T6": [-2.24, -10.03, -11.52, -14.0],
    "T8": [9.82, 6.05, 3.39, 0.83],
}

HOLD = "  - {id: hold, day: 12, coolant: -30, bearing: true}\n"
THAW = (HOLD, HOLD + "  - {id: thaw, day: 20, coolant: off}\n")
TOO_THICK = ("thickness: 1.0", "thickness: 3.0")
SECOND_SECTION = (
    "    resolution: coarse\n",
    """    resolution: coarse
    stations: [0, 10]
  - id: S2
    stations: [10, 20]
    soil: sand
    ground_temperature: 18
    domain: {x: [-0.8, 0.8], y: [-5, 5], edges: {left: insulated, right: insulated}}
    wall: row
    requirement: {thickness: 1.0, mean_temperature: -7}
    resolution: coarse
""",
)
BY_STATION = (("y: 0.3}", "y: 0.3, station: 5}"), ("y: 4.5}", "y: 0.3, station: 15}"))


def edited(text, *changes):
    for old, new in changes:
        assert old in text
        text = text.replace(old, new, 1)
    return text


def strip(*changes):
    return parse_site(edited(STRIP, *changes))


def strip_file(folder, *changes):
    path = folder / "site.yaml"
    path.write_text(edited(STRIP, *changes), encoding="utf-8")
    return path
