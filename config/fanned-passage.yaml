# A cross passage in three dimensions: a fan of pipes from one tunnel that ends on the other's lining.
# x runs along the passage, y along the tunnels, and z points up. An example: its values are made up.
version: 1
name: Fanned passage
timezone: Europe/Amsterdam
freeze_start: 2027-04-05T07:00

soils:
  sand: {typical: sand, porosity: 0.36}
  clay: {typical: clay, porosity: 0.42, freezing_range: 3}
  segments: {typical: concrete}
  shotcrete: {typical: concrete}

pipes:
  # Angles count anticlockwise from the right, looking east: P1 to P5 are at the crown.
  - fan: {from: [-3, 0, 0], to: [3, 0, 0], radius: 1.9, end_radius: 2.2, count: 20, start: 54}
    starts_on: west tunnel
    ends_on: east tunnel
    radius: 0.045
    circuits: [crown, north, invert, south]

chains:
  - {id: T1, from: [-3, 0.35, 2.25], to: [3, 0.4, 2.55], starts_on: west tunnel, ends_on: east tunnel}
  - {id: T2, from: [-3, 2.25, -0.35], to: [3, 2.55, -0.4], starts_on: west tunnel, ends_on: east tunnel}
  - {id: T3, from: [-3, -0.35, -2.25], to: [3, -0.4, -2.55], starts_on: west tunnel, ends_on: east tunnel}
  - {id: T4, from: [-3, -2.25, 0.35], to: [3, -2.55, 0.4], starts_on: west tunnel, ends_on: east tunnel}

volumes:
  - id: passage
    soil: sand
    layers:
      - {soil: clay, z: [-9, -1.5]}
    ground_temperature: 12
    domain: {x: [-11, 11], y: [-9, 9], z: [-9, 9]}
    structures:
      - id: west tunnel
        material: segments
        cylinder: {from: [-6, -9, 0], to: [-6, 9, 0], radius: 3, inner_radius: 2.7}
        air: {temperature: 18, heat_transfer: 6}
      - id: east tunnel
        material: segments
        cylinder: {from: [6, -9, 0], to: [6, 9, 0], radius: 3, inner_radius: 2.7}
        air: {temperature: 18, heat_transfer: 6}
    opening:
      cylinder: {from: [-6, 0, 0], to: [6, 0, 0], radius: 1.4}
    requirement: {edge: -2, thickness: 0.5}
    resolution: coarse   # quick, for trying it out; design with the default

phases:
  - {id: freeze-up, day: 0, coolant: -35, ramp: 1d}
  - id: digging
    day: 24
    coolant: -35
    bearing: true
    excavation:
      cylinder: {from: [-6, 0, 0], to: [6, 0, 0], radius: 1.4}
      advance: 1.2
      air: {temperature: 16, heat_transfer: 6}
    lining: {material: shotcrete, thickness: 0.2, lag: 1.2}
end_day: 32

sensors:
  - {id: T1.west, chain: T1, station: 0.3, where: at the west joint above the crown}
  - {id: T1.middle, chain: T1, station: 4.2}
  - {id: T1.east, chain: T1, station: 8.3, where: at the east joint above the crown}
  - {id: T2.west, chain: T2, station: 0.3, where: at the west joint on the north side}
  - {id: T2.middle, chain: T2, station: 3}
  - {id: T2.east, chain: T2, station: 5.75, where: at the east joint on the north side}
  - {id: T3.west, chain: T3, station: 0.3, where: at the west joint below the invert}
  - {id: T3.middle, chain: T3, station: 4.2}
  - {id: T3.east, chain: T3, station: 8.3, where: at the east joint below the invert}
  - {id: T4.west, chain: T4, station: 0.3, where: at the west joint on the south side}
  - {id: T4.middle, chain: T4, station: 3}
  - {id: T4.east, chain: T4, station: 5.75, where: at the east joint on the south side}
  - {id: supply}
  - {id: crown.return}
  - {id: north.return}
  - {id: invert.return}
  - {id: south.return}

circuits:
  - {id: crown, supply: supply, return: crown.return}
  - {id: north, supply: supply, return: north.return}
  - {id: invert, supply: supply, return: invert.return}
  - {id: south, supply: supply, return: south.return}

mqtt:
  - id: logger
    broker: broker.example.invalid:1883
    read:
      - {topic: passage/T1, value: values, time: time, sensors: [T1.west, T1.middle, T1.east]}
      - {topic: passage/T2, value: values, time: time, sensors: [T2.west, T2.middle, T2.east]}
      - {topic: passage/T3, value: values, time: time, sensors: [T3.west, T3.middle, T3.east]}
      - {topic: passage/T4, value: values, time: time, sensors: [T4.west, T4.middle, T4.east]}
modbus:
  - id: plant
    tcp: plant.example.invalid:502
    devices:
      - unit: 1
        read:
          - {address: 0, scale: 0.1, sensors: [supply, crown.return, north.return, invert.return, south.return]}

people:
  - {id: engineer, notify: ["ntfys://ntfy.example.invalid/passage-engineer"]}
  - {id: manager, notify: ["jsons://pager.example.invalid/manager"]}
escalation:
  - {notify: [engineer]}
  - {after: 10m, notify: [manager]}
reaction_time: 1h
