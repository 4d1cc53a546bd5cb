# A site for frostwall: a small shaft in sand. Put in your own values, then run `frostwall check`.
#
# Units: m, °C, W/(m·K), MJ/m³ and MJ/(m³·K), m/d, m³/h, bar. Durations read 30s, 15m, 2h, 3d.
# Secrets need not stand here: a dollar sign with {NAME} after it takes one from the environment.
name: My shaft
timezone: Europe/Berlin           # times without an offset are in this zone
freeze_start: 2027-01-11T08:00    # day 0

# ---- The ground (docs/ground.md) ----
# If every ground sensor has your engineer's own `limit`, delete from here to `end_day`.
soils:
  sand: {conductivity: {frozen: 3.2, unfrozen: 2.0}, heat_capacity: {frozen: 2.0, unfrozen: 2.9}, latent_heat: 120}
  # silt: {typical: silt, porosity: 0.4, freezing_range: 2}         # from the table of typical values
  # fill: {porosity: 0.35, lab: {quartz: 0.6, dry_unit_weight: 17}}  # from lab values, by Johansen

pipes:
  # P1 on +x, then anticlockwise; the circuits take six pipes each, in their order
  - {ring: {centre: [0, 0], radius: 2.5, count: 18}, radius: 0.045, circuits: [C1, C2, C3]}
  # - {survey: pipes.csv, radius: 0.045}             # as drilled: columns id, station, x, y

sections:                         # planes across the boreholes, each with its own soils
  - id: S1
    # stations: [0, 20]           # the depths that it speaks for; needed with several sections
    soil: sand
    ground_temperature: 12
    domain: {x: [-12, 12], y: [-12, 12]}             # several metres past the frost
    # groundwater: {velocity: 0.5, direction: 0}
    wall: ring
    requirement: {edge: -2, thickness: 1.5, mean_temperature: -8}   # from the structural design

phases:                           # confirm each real start with `frostwall phase start`
  - {id: freeze-up, day: 0, coolant: -35, ramp: 1d}
  - {id: hold, day: 25, coolant: -28, bearing: true}  # the requirement must hold from here on
  # - id: excavation
  #   day: 35
  #   coolant: -28
  #   bearing: true
  #   excavation: {circle: {centre: [0, 0], radius: 1.6}, air: {temperature: 10, heat_transfer: 8}}
end_day: 60

# ---- What is measured (docs/alarms.md) ----
# The workbook has a row a sensor, with its place and its register or topic (docs/sensor-table.md).
# In the ground, limits are calculated for each place, unless the row gives your own.
sensors: [{table: sensors.xlsx}]

# Limits speak for the whole wall only while every circuit is seen to cool.
circuits:
  - {id: C1, supply: supply, return: C1.return, flow: C1.flow, design_flow: 4}
  - {id: C2, supply: supply, return: C2.return, flow: C2.flow, design_flow: 4}
  - {id: C3, supply: supply, return: C3.return, flow: C3.flow, design_flow: 4}

# ---- Where readings come from (docs/collecting.md) ----
modbus: [{id: plc, tcp: 127.0.0.1:5020, every: 10s}]   # or rtu_over_tcp: host:port, or serial: {port, baud, parity}
mqtt: [{id: gateway, broker: 127.0.0.1:1883}]

# ---- Who is told (docs/on-call.md). Try it with `frostwall drill`. ----
people:
  - {id: engineer, notify: ["json://127.0.0.1:9000/engineer"]}   # like https://ntfy.sh/TOPIC, or an Apprise URL
  - {id: manager, notify: ["json://127.0.0.1:9000/manager"]}
escalation: [{notify: [engineer]}, {after: 15m, notify: [manager]}]   # unless someone has acknowledged
# reaction_time: 2h               # from an alarm to someone on site
# heartbeat: {url: "https://monitor.example.org/ping/my-shaft"}   # without it nobody hears if frostwall dies

# Every rule has defaults that suit a real site.
# rules:
#   no_data: {after: 30m}
