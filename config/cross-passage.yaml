# A cross passage between two tunnels, dug inside a frozen ring and lined with shotcrete.
# The station is the chainage along the passage, and y points up. An example: its values are made up.
version: 1
name: Cross passage
timezone: Europe/Amsterdam
freeze_start: 2027-04-05T07:00

soils:
  sand: {typical: sand, porosity: 0.36}
  clay: {typical: clay, porosity: 0.42, freezing_range: 3}
  shotcrete: {typical: concrete, hydration: {heat: 120, time: 18h}}

pipes:
  - ring: {centre: [0, 0], radius: 2.9, count: 22, start: 45}
    radius: 0.045
    circuits: [crown, left, invert, right]
    heat_transfer: 600

sections:
  - id: middle
    stations: [0, 12]
    soil: sand
    layers:
      - {soil: clay, y: [-12, -1.8]}
    ground_temperature: 13
    domain:
      x: [-12, 12]
      y: [-12, 10]
      edges: {top: {temperature: 12, heat_transfer: 15}}   # the ground surface
    wall: ring
    requirement: {thickness: 1.5, mean_temperature: -8}

phases:
  - {id: freeze-up, day: 0, coolant: -35, ramp: 1d}
  - id: excavation
    day: 35
    coolant: -35
    bearing: true
    excavation: {circle: {centre: [0, 0], radius: 2.1}, air: {temperature: 18, heat_transfer: 8}}
  - id: shotcrete
    day: 38
    coolant: -32
    bearing: true
    lining: {material: shotcrete, thickness: 0.25, temperature: 20}
  - {id: thaw, day: 60, coolant: off}
end_day: 80

sensors:
  - {id: T1.03, chain: T1, station: 3, where: above the crown}
  - {id: T1.06, chain: T1, station: 6, where: above the crown}
  - {id: T1.09, chain: T1, station: 9, where: above the crown}
  - {id: T2.03, chain: T2, station: 3, where: below the invert}
  - {id: T2.06, chain: T2, station: 6, where: below the invert}
  - {id: T2.09, chain: T2, station: 9, where: below the invert}
  - {id: T3.03, chain: T3, station: 3, where: behind the left face}
  - {id: T3.06, chain: T3, station: 6, where: behind the left face}
  - {id: T3.09, chain: T3, station: 9, where: behind the left face}
  # The tunnel lining draws heat along the axis, which no section shows: the design gives this limit.
  - {id: joint, where: on the lining of the east tunnel, limit: {points: [{day: 30, limit: -5}]}}
  - {id: supply}
  - {id: crown.return}
  - {id: left.return}
  - {id: invert.return}
  - {id: right.return}
  - {id: core.pressure, quantity: pressure, where: in the unfrozen core}
chains:
  - {id: T1, x: 0, y: 3.7}
  - {id: T2, x: 0.21, y: -3.3}
  - {id: T3, x: -2.45, y: 0.35}

circuits:
  - {id: crown, supply: supply, return: crown.return}
  - {id: left, supply: supply, return: left.return}
  - {id: invert, supply: supply, return: invert.return}
  - {id: right, supply: supply, return: right.return}
watches:
  - {sensor: core.pressure, above: 4, phases: [freeze-up], action: Open the relief drain.}

mqtt:
  - id: logger
    broker: broker.example.invalid:1883
    read:
      - {topic: passage/T1, value: values, time: time, sensors: [T1.03, T1.06, T1.09]}
      - {topic: passage/T2, value: values, time: time, sensors: [T2.03, T2.06, T2.09]}
      - {topic: passage/T3, value: values, time: time, sensors: [T3.03, T3.06, T3.09]}
      - {topic: passage/joint, sensor: joint}
      - {topic: passage/core, sensor: core.pressure}
modbus:
  - id: plant
    tcp: plant.example.invalid:502
    devices:
      - unit: 1
        read:
          - {address: 0, scale: 0.1, sensors: [supply, crown.return, left.return, invert.return, right.return]}

people:
  - {id: engineer, notify: ["ntfys://ntfy.example.invalid/passage-engineer"]}
  - {id: manager, notify: ["jsons://pager.example.invalid/manager"]}
escalation:
  - {notify: [engineer]}
  - {after: 10m, notify: [manager]}
reaction_time: 1h
