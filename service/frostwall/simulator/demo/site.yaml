# A simulated shaft, 4.8 m wide and 24 m deep, dug inside a ring of 24 freeze pipes. No such site exists.
version: 1
name: Demo shaft
timezone: UTC
simulated: true
freeze_start: $freeze_start

soils:
  sand:
    conductivity: {frozen: 3.2, unfrozen: 2.0}
    heat_capacity: {frozen: 2.0, unfrozen: 2.9}
    latent_heat: 120
    porosity: 0.36
  silt:
    conductivity: {frozen: 2.8, unfrozen: 1.7}
    heat_capacity: {frozen: 2.1, unfrozen: 2.9}
    latent_heat: 125
    porosity: 0.42
    freezing_range: 1.5

pipes:
  - ring: {centre: [0, 0], radius: 3.6, count: 24}
    radius: 0.045
    circuits: [C1, C2, C3, C4, C5, C6, C7, C8, C9, C10, C11, C12]

sections:
  - id: Sand
    stations: [0, 13]
    soil: sand
    ground_temperature: 11
    domain: {x: [-12, 12], y: [-12, 12]}
    wall: ring
    requirement: {edge: -2, thickness: 1.8, mean_temperature: -8}
    resolution: coarse
  - id: Silt
    stations: [13, 24]
    soil: silt
    ground_temperature: 12
    domain: {x: [-12, 12], y: [-12, 12]}
    wall: ring
    requirement: {edge: -2, thickness: 1.8, mean_temperature: -8}
    resolution: coarse

phases:
  - {id: freeze-up, day: 0, started: $freeze_start, coolant: -35, ramp: 2d}
  - id: excavation
    day: 35
    started: $excavation_start
    coolant: -30
    bearing: true
    excavation:
      circle: {centre: [0, 0], radius: 2.4}
      air: {temperature: 8, heat_transfer: 4}
end_day: 100

chains:
  - {id: T1, x: 4.16, y: 1.72}  # outside the ring, east
  - {id: T2, x: -0.88, y: 3.70}  # beside pipe P8 of circuit C4, north
  - {id: T3, x: -2.88, y: -0.38}  # inside the ring, west
  - {id: T4, x: -0.47, y: -3.57}  # between two pipes, south
  - {id: T5, x: 4.05, y: -3.10}  # at the wall's outer edge, south-east

sensors:
  - {id: T1.1, chain: T1, station: 3}
  - {id: T1.2, chain: T1, station: 7}
  - {id: T1.3, chain: T1, station: 11}
  - {id: T1.4, chain: T1, station: 15}
  - {id: T1.5, chain: T1, station: 19}
  - {id: T1.6, chain: T1, station: 23}
  - {id: T2.1, chain: T2, station: 3}
  - {id: T2.2, chain: T2, station: 7}
  - {id: T2.3, chain: T2, station: 11}
  - {id: T2.4, chain: T2, station: 15}
  - {id: T2.5, chain: T2, station: 19}
  - {id: T2.6, chain: T2, station: 23}
  - {id: T3.1, chain: T3, station: 3}
  - {id: T3.2, chain: T3, station: 7}
  - {id: T3.3, chain: T3, station: 11}
  - {id: T3.4, chain: T3, station: 15}
  - {id: T3.5, chain: T3, station: 19}
  - {id: T3.6, chain: T3, station: 23}
  - {id: T4.1, chain: T4, station: 3}
  - {id: T4.2, chain: T4, station: 7}
  - {id: T4.3, chain: T4, station: 11}
  - {id: T4.4, chain: T4, station: 15}
  - {id: T4.5, chain: T4, station: 19}
  - {id: T4.6, chain: T4, station: 23}
  - {id: T5.1, chain: T5, station: 3}
  - {id: T5.2, chain: T5, station: 7}
  - {id: T5.3, chain: T5, station: 11}
  - {id: T5.4, chain: T5, station: 15}
  - {id: T5.5, chain: T5, station: 19}
  - {id: T5.6, chain: T5, station: 23}
  - {id: supply, where: brine header}
  - {id: running, quantity: status}
  - {id: tank, quantity: level}
  - {id: pressure, quantity: pressure}
  - {id: C1.return}
  - {id: C1.flow, quantity: flow}
  - {id: C2.return}
  - {id: C2.flow, quantity: flow}
  - {id: C3.return}
  - {id: C3.flow, quantity: flow}
  - {id: C4.return}
  - {id: C4.flow, quantity: flow}
  - {id: C5.return}
  - {id: C5.flow, quantity: flow}
  - {id: C6.return}
  - {id: C6.flow, quantity: flow}
  - {id: C7.return}
  - {id: C7.flow, quantity: flow}
  - {id: C8.return}
  - {id: C8.flow, quantity: flow}
  - {id: C9.return}
  - {id: C9.flow, quantity: flow}
  - {id: C10.return}
  - {id: C10.flow, quantity: flow}
  - {id: C11.return}
  - {id: C11.flow, quantity: flow}
  - {id: C12.return}
  - {id: C12.flow, quantity: flow}

plants:
  - {id: chiller, running: running, supply: supply, tank_level: tank, pressure: pressure, brine_freezing_point: -48}

circuits:
  - {id: C1, supply: supply, return: C1.return, flow: C1.flow, design_flow: 4}
  - {id: C2, supply: supply, return: C2.return, flow: C2.flow, design_flow: 4}
  - {id: C3, supply: supply, return: C3.return, flow: C3.flow, design_flow: 4}
  - {id: C4, supply: supply, return: C4.return, flow: C4.flow, design_flow: 4}
  - {id: C5, supply: supply, return: C5.return, flow: C5.flow, design_flow: 4}
  - {id: C6, supply: supply, return: C6.return, flow: C6.flow, design_flow: 4}
  - {id: C7, supply: supply, return: C7.return, flow: C7.flow, design_flow: 4}
  - {id: C8, supply: supply, return: C8.return, flow: C8.flow, design_flow: 4}
  - {id: C9, supply: supply, return: C9.return, flow: C9.flow, design_flow: 4}
  - {id: C10, supply: supply, return: C10.return, flow: C10.flow, design_flow: 4}
  - {id: C11, supply: supply, return: C11.return, flow: C11.flow, design_flow: 4}
  - {id: C12, supply: supply, return: C12.return, flow: C12.flow, design_flow: 4}

modbus:
  - id: plc
    tcp: $plc
    every: 2m
    timeout: 10s
    devices:
      - unit: 1
        read:
          - {table: discrete, address: 0, sensors: [running]}
          - {table: input, address: 0, type: float32, sensors: [supply, tank, pressure]}
          - address: 0
            scale: 0.01
            sensors: [C1.return, C2.return, C3.return, C4.return, C5.return, C6.return,
                      C7.return, C8.return, C9.return, C10.return, C11.return, C12.return]
          - address: 12
            type: uint16
            scale: 0.01
            sensors: [C1.flow, C2.flow, C3.flow, C4.flow, C5.flow, C6.flow,
                      C7.flow, C8.flow, C9.flow, C10.flow, C11.flow, C12.flow]

mqtt:
  - id: gateway
    broker: $gateway
    read:
      - {topic: shaft/T1, value: celsius, time: time, sensors: [T1.1, T1.2, T1.3, T1.4, T1.5, T1.6]}
      - {topic: shaft/T2, value: celsius, time: time, sensors: [T2.1, T2.2, T2.3, T2.4, T2.5, T2.6]}
      - {topic: shaft/T3, value: celsius, time: time, sensors: [T3.1, T3.2, T3.3, T3.4, T3.5, T3.6]}
      - {topic: shaft/T4, value: celsius, time: time, sensors: [T4.1, T4.2, T4.3, T4.4, T4.5, T4.6]}
      - {topic: shaft/T5, value: celsius, time: time, sensors: [T5.1, T5.2, T5.3, T5.4, T5.5, T5.6]}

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
