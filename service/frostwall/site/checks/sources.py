"""Where readings come from."""

import os
from collections.abc import Iterator

from frostwall.site.fields import Location, Problem
from frostwall.site.references import duplicates, unknown
from frostwall.site.site import Site

SOURCE_KEYS = ("modbus", "mqtt", "folders")


def check(site: Site) -> Iterator[Problem]:
    ids = (((key, i, "id"), source.id) for key in SOURCE_KEYS for i, source in enumerate(getattr(site, key)))
    yield from duplicates("source", ids)
    yield from _check_sensors(site)
    yield from _check_lines(site)
    yield from _check_units(site)
    yield from _check_clients(site)


def _mentions(site: Site) -> Iterator[tuple[Location, str, str | None]]:
    """Each place that reads a sensor: its location, its name for people, and the sensor."""
    for b, bus in enumerate(site.modbus):
        for d, device in enumerate(bus.devices):
            for r, read in enumerate(device.read):
                for s, sensor in enumerate(read.sensors):
                    place = f"{bus.subject(device)} at {read.table} {read.address_of(s)}"
                    yield ("modbus", b, "devices", d, "read", r, "sensors", s), place, sensor
    for b, broker in enumerate(site.mqtt):
        for r, entry in enumerate(broker.read):
            here, place = ("mqtt", b, "read", r), f"{broker.id} on {entry.topic}"
            yield (*here, "sensor"), place, entry.sensor
            yield from (((*here, "sensors", s), place, sensor) for s, sensor in enumerate(entry.sensors))
            yield from (((*here, "ids", key), place, sensor) for key, sensor in entry.ids.items())


def _check_sensors(site: Site) -> Iterator[Problem]:
    read_from: dict[str, str] = {}
    for location, place, sensor in _mentions(site):
        if sensor is None:
            continue
        yield from unknown("sensor", sensor, site.sensors_by_id, location)
        if sensor in read_from:
            yield Problem(
                location,
                f"sensor {sensor} is already read from {read_from[sensor]}; give each value its own sensor",
            )
        read_from.setdefault(sensor, place)


def _check_lines(site: Site) -> Iterator[Problem]:
    """Two masters on one RTU line would take each other's replies."""
    owners: dict[str, str] = {}
    for index, bus in enumerate(site.modbus):
        if bus.tcp:
            continue
        line = os.path.realpath(bus.place) if bus.serial else bus.place
        if line in owners:
            yield Problem(
                ("modbus", index, "serial" if bus.serial else "rtu_over_tcp"),
                f"bus {owners[line]} already uses {bus.place}; list all devices of one line under one bus",
            )
        owners.setdefault(line, bus.id)


def _check_units(site: Site) -> Iterator[Problem]:
    for b, bus in enumerate(site.modbus):
        units: set[int] = set()
        for d, device in enumerate(bus.devices):
            here = ("modbus", b, "devices", d, "unit")
            if device.unit in units:
                yield Problem(here, f"unit {device.unit} is listed twice; put its reads under one entry")
            units.add(device.unit)


def _check_clients(site: Site) -> Iterator[Problem]:
    first: dict[object, int] = {}
    for index, broker in enumerate(site.mqtt):
        if broker.client_id and first.setdefault((broker.broker, broker.client_id), index) != index:
            yield Problem(
                ("mqtt", index, "client_id"),
                "two connections with one client_id throw each other off the broker; give each its own",
            )
