# A simulated cross passage between two tunnels, dug inside a fan of 24 freeze pipes. No such site exists.
version: 1
name: Demo passage
timezone: UTC
simulated: true
freeze_start: $freeze_start

soils:
  sand:
    conductivity: {frozen: 3.2, unfrozen: 2.0}
    heat_capacity: {frozen: 2.0, unfrozen: 2.9}
    latent_heat: 120
    porosity: 0.36
  segments: {typical: concrete}

pipes:
  - fan: {from: [-3, 0, 0], to: [3, 0, 0], radius: 2.1, end_radius: 2.4, count: 24, start: 7.5}
    starts_on: west tunnel
    ends_on: east tunnel
    radius: 0.045
    circuits: [C1, C2, C3, C4]

volumes:
  - id: Passage
    soil: sand
    ground_temperature: 12
    domain: {x: [-10, 10], y: [-8, 8], z: [-8, 8]}
    structures:
      - id: west tunnel
        material: segments
        cylinder: {from: [-6.2, -8, 0], to: [-6.2, 8, 0], radius: 3.2, inner_radius: 2.9}
        air: {temperature: 14, heat_transfer: 6}
      - id: east tunnel
        material: segments
        cylinder: {from: [6.2, -8, 0], to: [6.2, 8, 0], radius: 3.2, inner_radius: 2.9}
        air: {temperature: 14, heat_transfer: 6}
    opening:
      cylinder: {from: [-6.2, 0, 0], to: [6.2, 0, 0], radius: 1.5}
    requirement: {edge: -2, thickness: 0.75}
    resolution: coarse

phases:
  - {id: freeze-up, day: 0, started: $freeze_start, coolant: -32, ramp: 2d}
  - id: excavation
    day: 20
    started: $excavation_start
    coolant: -32
    bearing: true
    excavation:
      cylinder: {from: [-6.2, 0, 0], to: [6.2, 0, 0], radius: 1.5}
      advance: 0.6
      face: {at: $last_survey, dug: 2.4}
      air: {temperature: 10, heat_transfer: 4}
end_day: 34

# T1 to T4 run outside the pipes, from lining to lining: beside the passage, above it and below it.
chains:
  - {id: T1, from: [-3, -2.6, 0], to: [3, -2.9, 0]}
  - {id: T2, from: [-3.9, 0, 2.5], to: [4.55, 0, 2.8]}
  - {id: T3, from: [-3, 2.6, 0], to: [3, 2.9, 0]}
  - {id: T4, from: [-3.9, 0, -2.5], to: [4.55, 0, -2.8]}

sensors:
  - {id: T1.1, chain: T1, station: 0.1, where: west joint}
  - {id: T1.2, chain: T1, station: 1.5}
  - {id: T1.3, chain: T1, station: 3}
  - {id: T1.4, chain: T1, station: 4.5}
  - {id: T1.5, chain: T1, station: 5.95, where: east joint}
  - {id: T2.1, chain: T2, station: 0.1, where: west joint}
  - {id: T2.2, chain: T2, station: 2}
  - {id: T2.3, chain: T2, station: 4.2}
  - {id: T2.4, chain: T2, station: 6.4}
  - {id: T2.5, chain: T2, station: 8.4, where: east joint}
  - {id: T3.1, chain: T3, station: 0.1, where: west joint}
  - {id: T3.2, chain: T3, station: 1.5}
  - {id: T3.3, chain: T3, station: 3}
  - {id: T3.4, chain: T3, station: 4.5}
  - {id: T3.5, chain: T3, station: 5.95, where: east joint}
  - {id: T4.1, chain: T4, station: 0.1, where: west joint}
  - {id: T4.2, chain: T4, station: 2}
  - {id: T4.3, chain: T4, station: 4.2}
  - {id: T4.4, chain: T4, station: 6.4}
  - {id: T4.5, chain: T4, station: 8.4, where: east joint}
  - {id: supply, where: brine header}
  - {id: running, quantity: status}
  - {id: C1.return}
  - {id: C1.flow, quantity: flow}
  - {id: C2.return}
  - {id: C2.flow, quantity: flow}
  - {id: C3.return}
  - {id: C3.flow, quantity: flow}
  - {id: C4.return}
  - {id: C4.flow, quantity: flow}

plants:
  - {id: chiller, running: running, supply: supply, brine_freezing_point: -48}

circuits:
  - {id: C1, supply: supply, return: C1.return, flow: C1.flow, design_flow: 4}
  - {id: C2, supply: supply, return: C2.return, flow: C2.flow, design_flow: 4}
  - {id: C3, supply: supply, return: C3.return, flow: C3.flow, design_flow: 4}
  - {id: C4, supply: supply, return: C4.return, flow: C4.flow, design_flow: 4}

modbus:
  - id: plc
    tcp: $plc
    every: 2m
    timeout: 10s
    devices:
      - unit: 1
        read:
          - {table: discrete, address: 0, sensors: [running]}
          - {address: 0, scale: 0.01, sensors: [supply, C1.return, C2.return, C3.return, C4.return]}
          - {address: 5, type: uint16, scale: 0.01, sensors: [C1.flow, C2.flow, C3.flow, C4.flow]}

mqtt:
  - id: gateway
    broker: $gateway
    read:
      - {topic: passage/T1, value: celsius, time: time, sensors: [T1.1, T1.2, T1.3, T1.4, T1.5]}
      - {topic: passage/T2, value: celsius, time: time, sensors: [T2.1, T2.2, T2.3, T2.4, T2.5]}
      - {topic: passage/T3, value: celsius, time: time, sensors: [T3.1, T3.2, T3.3, T3.4, T3.5]}
      - {topic: passage/T4, value: celsius, time: time, sensors: [T4.1, T4.2, T4.3, T4.4, T4.5]}

people:
  - {id: engineer, notify: ["json://$phone/engineer"]}
  - {id: manager, notify: ["json://$phone/manager"]}

# At the demo's speed an hour is half a minute, so these waits are longer than a real site's.
escalation:
  - {notify: [engineer]}
  - {after: 4h, notify: [manager]}

reaction_time: 8h
paging:
  critical: {repeat: 12h, remind: 24h}
  warning: {repeat: 12h, remind: 24h}
  link_lifetime: 30d

rules:
  no_data: {after: 3h}
  bus_down: {delay: 1h}
