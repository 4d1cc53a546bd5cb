# A gap between two diaphragm wall panels, closed with liquid nitrogen against flowing groundwater.
# The section is a plan view, and the station is the depth. An example: its values are made up.
version: 1
name: Nitrogen row
timezone: Europe/Vienna
freeze_start: 2027-05-10T06:00

soils:
  gravel: {typical: gravel, porosity: 0.3}
  panel: {typical: reinforced_concrete}

pipes:
  - row: {from: [-1.75, 0], to: [1.75, 0], count: 6}
    radius: 0.027
    circuits: [N1, N2, N3]
    heat_transfer: 150   # boiling nitrogen and its gas, not a liquid film

sections:
  - id: gap
    soil: gravel
    structures:
      - {material: panel, x: [-5, -2], y: [-0.4, 0.4]}
      - {material: panel, x: [2, 5], y: [-0.4, 0.4]}
    ground_temperature: 11
    domain: {x: [-20, 20], y: [-20, 20]}   # wide, so that the water finds its way round the panels
    groundwater: {velocity: 1.5, direction: 90}
    wall: {line: [[-2, 0], [2, 0]]}   # from panel to panel
    requirement: {thickness: 1.0, mean_temperature: -15}

phases:
  - {id: freeze-up, day: 0, coolant: -170, ramp: 2h}
  - {id: hold, day: 6, coolant: -110, bearing: true}
  - {id: thaw, day: 14, coolant: off}
end_day: 18

sensors:
  - {id: T1, x: 0, y: 0, where: between the middle pipes}
  - {id: T2, x: 0, y: -0.5, where: upstream}
  - {id: T3, x: 0.7, y: 0.6, where: downstream}
  - {id: T4, x: -1.9, y: -0.45, where: at the west panel}
  - {id: T5, x: 1.9, y: -0.45, where: at the east panel}
  - {id: N1.exhaust}
  - {id: N2.exhaust}
  - {id: N3.exhaust}
  - {id: tank, quantity: level, unit: "%"}
  - {id: pit.oxygen, quantity: oxygen, where: at the bottom of the pit}

plants:
  - {id: tank, coolant: nitrogen, tank_level: tank, tank_low: 25, exhaust_band: [-180, -80]}
circuits:
  - {id: N1, exhaust: N1.exhaust}
  - {id: N2, exhaust: N2.exhaust}
  - {id: N3, exhaust: N3.exhaust}

modbus:
  - id: cabinet
    tcp: cabinet.example.invalid:502
    every: 5s
    devices:
      - unit: 1
        read:
          - {address: 0, scale: 0.1, sensors: [T1, T2, T3, T4, T5, N1.exhaust, N2.exhaust, N3.exhaust]}
          - {address: 20, type: uint16, scale: 0.1, sensors: [tank, pit.oxygen]}

rules:
  no_data: {after: 10m}

people:
  - {id: engineer, language: de, notify: ["ntfys://ntfy.example.invalid/row-engineer"]}
  - {id: manager, notify: ["jsons://pager.example.invalid/manager"]}
escalation:
  - {notify: [engineer]}
  - {after: 5m, notify: [manager]}
reaction_time: 30m
