# A shaft, 30 m deep, through sand, silt and salty clay. The station is the depth.
# An example: its values and its survey are made up.
version: 1
name: Shaft through three layers
timezone: Europe/Berlin
freeze_start: 2027-03-01T08:00

soils:
  sand:
    porosity: 0.38
    lab: {quartz: 0.7, dry_unit_weight: 16.4}
  silt: {typical: silt, porosity: 0.4, freezing_range: 1.5}
  clay:
    conductivity: {frozen: 2.1, unfrozen: 1.4}
    heat_capacity: {frozen: 2.1, unfrozen: 2.9}
    latent_heat: 115
    salinity: 12
    freezing_range: 4

pipes:
  - {survey: shaft-survey.csv, radius: 0.057, heat_transfer: 500, circuits: [C1, C2, C3, C4]}
chains:
  - {survey: shaft-survey.csv}

sections:
  - id: sand
    stations: [0, 12]
    station: 12   # the boreholes stray furthest at the foot of each layer
    soil: sand
    ground_temperature: 12
    domain: &around {x: [-14, 14], y: [-14, 14]}
    wall: ring
    requirement: {thickness: 1.5, mean_temperature: -8}
  - id: silt
    stations: [12, 21]
    station: 21
    soil: silt
    ground_temperature: 11
    domain: *around
    wall: ring
    requirement: {thickness: 1.8, mean_temperature: -9}
  - id: clay
    stations: [21, 30]
    station: 30
    soil: clay
    ground_temperature: 11
    domain: *around
    wall: ring
    requirement: {edge: -3, thickness: 1.8, mean_temperature: -10}

phases:
  - {id: freeze-up, day: 0, coolant: -35, ramp: 2d}
  - id: sinking
    day: 40
    coolant: -30
    bearing: true
    excavation: {circle: {centre: [0, 0], radius: 2.2}, air: {temperature: 8, heat_transfer: 5}}
  - {id: thaw, day: 75, coolant: off}
end_day: 100

sensors:
  - {id: T1.06, chain: T1, station: 6}
  - {id: T1.16, chain: T1, station: 16}
  - {id: T1.26, chain: T1, station: 26}
  - {id: T2.06, chain: T2, station: 6}
  - {id: T2.16, chain: T2, station: 16}
  - {id: T2.26, chain: T2, station: 26}
  - {id: T3.06, chain: T3, station: 6}
  - {id: T3.16, chain: T3, station: 16}
  - {id: T3.26, chain: T3, station: 26}
  - {id: supply}
  - {id: C1.return}
  - {id: C2.return}
  - {id: C3.return}
  - {id: C4.return}
  - {id: C1.flow, quantity: flow}
  - {id: C2.flow, quantity: flow}
  - {id: C3.flow, quantity: flow}
  - {id: C4.flow, quantity: flow}
  - {id: tank, quantity: level}
  - {id: running, quantity: status}

plants:
  - {id: chiller, running: running, supply: supply, tank_level: tank, brine_freezing_point: -48}
circuits:
  - {id: C1, supply: supply, return: C1.return, flow: C1.flow, design_flow: 9}
  - {id: C2, supply: supply, return: C2.return, flow: C2.flow, design_flow: 9}
  - {id: C3, supply: supply, return: C3.return, flow: C3.flow, design_flow: 9}
  - {id: C4, supply: supply, return: C4.return, flow: C4.flow, design_flow: 9}

modbus:
  - id: plant
    tcp: plant.example.invalid:502
    devices:
      - unit: 1
        read:
          - {address: 0, scale: 0.1, sensors: [supply, C1.return, C2.return, C3.return, C4.return]}
          - {address: 10, type: float32, sensors: [C1.flow, C2.flow, C3.flow, C4.flow, tank]}
          - {table: discrete, address: 0, sensors: [running]}
  - id: chains
    rtu_over_tcp: gateway.example.invalid:4001
    every: 1m
    devices:
      - {unit: 1, read: [{table: input, address: 0, scale: 0.01, sensors: [T1.06, T1.16, T1.26]}]}
      - {unit: 2, read: [{table: input, address: 0, scale: 0.01, sensors: [T2.06, T2.16, T2.26]}]}
      - {unit: 3, read: [{table: input, address: 0, scale: 0.01, sensors: [T3.06, T3.16, T3.26]}]}

people:
  - {id: engineer, notify: ["ntfys://ntfy.example.invalid/shaft-engineer"]}
  - {id: deputy, language: de, notify: ["ntfys://ntfy.example.invalid/shaft-deputy"]}
  - {id: manager, notify: ["jsons://pager.example.invalid/manager"]}
rotations:
  - {id: on-call, people: [engineer, deputy], start: 2026-01-05T08:00, shift: 7d}
escalation:
  - {notify: [on-call]}
  - {after: 15m, notify: [manager]}
reaction_time: 2h
