"""A small cross passage in three dimensions: a fan of twelve pipes between two tunnels."""

from frostwall.site import parse_site

FAN = """  - fan: {from: [-4, 0, 0], to: [4, 0, 0], radius: 2, end_radius: 2.5, count: 12}
    starts_on: west
    ends_on: east
    radius: 0.04
"""
GROUND = f"""freeze_start: 2020-01-01T00:00
soils:
  sand: {{typical: sand, porosity: 0.35}}
  concrete: {{typical: concrete}}
  foam: {{typical: insulation}}
pipes:
{FAN}chains:
  - {{id: T, from: [-4, 2.9, 0], to: [4, 2.9, 0]}}
volumes:
  - id: V
    soil: sand
    ground_temperature: 12
    domain: {{x: [-12, 12], y: [-9, 9], z: [-9, 9]}}
    structures:
      - id: west
        material: concrete
        cylinder: {{from: [-7, -9, 0], to: [-7, 9, 0], radius: 3, inner_radius: 2.7}}
        air: {{temperature: 20, heat_transfer: 8}}
      - id: east
        material: concrete
        cylinder: {{from: [7, -9, 0], to: [7, 9, 0], radius: 3, inner_radius: 2.7}}
        air: {{temperature: 21, heat_transfer: 8}}
    opening: {{cylinder: {{from: [-7, 0, 0], to: [7, 0, 0], radius: 1.5}}}}
    requirement: {{thickness: 0.5}}
phases:
  - {{id: freeze-up, day: 0, coolant: -35}}
  - id: digging
    day: 40
    coolant: -35
    bearing: true
    excavation:
      cylinder: {{from: [-7, 0, 0], to: [7, 0, 0], radius: 1.5}}
      advance: 2
      air: {{temperature: 18, heat_transfer: 8}}
end_day: 60
sensors:
  - {{id: T1, chain: T, station: 1}}
"""


def text(*changes):
    """Each change is a pair of the old text and the new."""
    written = GROUND
    for old, new in changes:
        assert old in written, old
        written = written.replace(old, new, 1)
    return written


def passage(*changes):
    return parse_site("name: Passage\n" + text(*changes))


def pipe(entry):
    return "chains:", f"  - {{{entry}, radius: 0.04}}\nchains:"


def sensor(entry):
    return "sensors:\n", f"sensors:\n  - {{{entry}}}\n"
