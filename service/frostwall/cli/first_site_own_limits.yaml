# A site for frostwall that watches your engineer's own limits. Put in your own values, then run `frostwall check`.
# Secrets need not stand here: a dollar sign with {NAME} after it takes one from the environment.
name: My shaft
timezone: Europe/Berlin

sensors:
  - table: sensors.xlsx           # a row a sensor, with its limit and its register or topic (docs/sensor-table.md)

# ---- Where readings come from (docs/collecting.md). Keep what your rows need. ----
modbus:
  - id: plc
    tcp: 127.0.0.1:5020           # or rtu_over_tcp: host:port, or serial: {port, baud, parity}
# mqtt:
#   - {id: gateway, broker: 127.0.0.1:1883}

# ---- Who is told (docs/on-call.md). Try it with `frostwall drill`. ----
people:
  - id: engineer
    notify: ["json://127.0.0.1:9000/engineer"]   # like https://ntfy.sh/TOPIC, a webhook or an Apprise URL
    # phone: +49 170 0000000
# heartbeat: {url: "https://monitor.example.org/ping/my-shaft"}   # without it nobody hears if frostwall dies
