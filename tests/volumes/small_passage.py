"""A cross passage that is small enough to solve in a moment."""

from frostwall.site import parse_site
from tests.predict.sites import SAND, edited

PASSAGE = f"""
name: Small passage
timezone: UTC
freeze_start: 2027-01-11T08:00
soils:{SAND}
  concrete: {{typical: concrete}}
pipes:
  - fan: {{from: [-1, 0, 0], to: [1, 0, 0], radius: 1.1, end_radius: 1.3, count: 10}}
    starts_on: west
    ends_on: east
    radius: 0.045
    circuits: [C1, C2]
circuits: [{{id: C1}}, {{id: C2}}]
volumes:
  - id: V1
    soil: sand
    ground_temperature: 10
    domain: {{x: [-3, 3], y: [-4, 4], z: [-4, 4]}}
    structures:
      - id: west
        material: concrete
        cylinder: {{from: [-4, -4, 0], to: [-4, 4, 0], radius: 3, inner_radius: 2.7}}
        air: {{temperature: 15, heat_transfer: 6}}
      - id: east
        material: concrete
        cylinder: {{from: [4, -4, 0], to: [4, 4, 0], radius: 3, inner_radius: 2.7}}
        air: {{temperature: 15, heat_transfer: 6}}
    opening: {{cylinder: {{from: [-3, 0, 0], to: [3, 0, 0], radius: 0.6}}}}
    requirement: {{thickness: 0.6}}
    resolution: coarse
phases:
  - {{id: freeze-up, day: 0, coolant: -35}}
  - id: dig
    day: 8
    coolant: -35
    bearing: true
    excavation:
      cylinder: {{from: [-3, 0, 0], to: [3, 0, 0], radius: 0.6}}
      advance: 1
      air: {{temperature: 8, heat_transfer: 4}}
end_day: 11
sensors:
  - {{id: joint, x: 0.93, y: 1.6, z: 0}}
  - {{id: middle, x: 0, y: 0, z: 1.5}}
  - {{id: core, x: 0.5, y: 0, z: 0}}
"""
MORE_SENSORS = (
    "sensors:\n",
    """sensors:
  - {id: east.low, x: 1.2, y: 0, z: -1.75}
  - {id: east.near, x: 0.4, y: 1.6, z: 0}
  - {id: west.side, x: -0.93, y: -1.45, z: 0}
  - {id: west.high, x: -1.2, y: 0, z: 1.6}
  - {id: far, x: 0, y: -2.1, z: 0}
""",
)
TOO_THICK = ("thickness: 0.6", "thickness: 2")


def passage(*changes):
    return parse_site(edited(PASSAGE, *changes))


def passage_file(folder, *changes):
    path = folder / "site.yaml"
    path.write_text(edited(PASSAGE, *changes), encoding="utf-8")
    return path
