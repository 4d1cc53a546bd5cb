import subprocess
import sys

import pytest

from frostwall.errors import BadInput
from frostwall.site import parse_site
from frostwall.site.queries.sources import sensors_by_source

HEAD = "name: t\nsensors: [{id: T1}, {id: T2}]\n"


def bus(read="address: 0, sensors: [T1]", line="tcp: 127.0.0.1:502", unit=1, name="plc"):
    return f"{{id: {name}, {line}, devices: [{{unit: {unit}, read: [{{{read}}}]}}]}}"


def modbus(*arguments, **keys):
    return f"modbus: [{bus(*arguments, **keys)}]"


def mqtt(read="topic: a, sensor: T1", keys=""):
    return f"mqtt: [{{id: m, broker: 127.0.0.1:1883, {keys} read: [{{{read}}}]}}]"


SERIAL = "serial: {port: /dev/ttyUSB0}"


@pytest.mark.parametrize(
    ("block", "remedy"),
    [
        (modbus("address: 0, sensors: [t1]"), "no sensor 't1'; did you mean 'T1'"),
        (modbus("address: 0, sensors: [T1, T1]"), "T1 is already read from plc/1 at holding 0"),
        (modbus("address: 40001, sensors: [T1]"), "write `table: holding, address: 0`; if the wire"),
        (modbus("address: 300011, sensors: [T1]"), "write `table: input, address: 10`"),
        (modbus("address: 65535, sensors: [T1, T2]"), "past the last address"),
        (modbus("address: 0, scale: 0, sensors: [T1]"), "a scale of 0"),
        (modbus("address: 0, table: coil, type: float32, sensors: [T1]"), "remove `type`"),
        (modbus("address: 0, thermistor: {beta: 3950}, sensors: [T1]"), "or beta and ohms"),
        (modbus(line="every: 1s"), "exactly one of `tcp`, `rtu_over_tcp` and `serial`"),
        (
            f"modbus: [{bus(line=SERIAL)}, {bus('address: 0, sensors: [T2]', SERIAL, 2, 'other')}]",
            "bus plc already uses /dev/ttyUSB0",
        ),
        (modbus("address: 0, sensors: [T1], quality: {address: 5}"), "either the flag's `good` values"),
        (modbus("address: 0, sensors: [T1], quality: {address: 5, bit: 3, bad: 8}"), "can never be 8"),
        (
            modbus("address: 0, sensors: [T1], quality: {table: coil, address: 5, bit: 3, bad: 1}"),
            "remove `bit`",
        ),
        (modbus("address: 0, sensors: [T1, T2], quality: {address: 65535, step: 1, bad: 1}"), "run past"),
        (
            f"modbus: [{{id: plc, {SERIAL}, devices: [{{unit: 1, read: [{{address: 0, sensors: [T1]}}]}},"
            " {unit: 0, measure: {address: 9}, read: [{address: 0, sensors: [T2]}]}]}]",
            "would reach the other devices too",
        ),
        (mqtt("topic: a, sensor: T1, value: t, missing: zero"), "a number like 0, `fault` or `ignore`"),
        (mqtt("topic: a, sensor: T1, missing: 0"), "add `value`"),
        (mqtt("topic: a, sensor: T3"), "no sensor 'T3'"),
        (mqtt("topic: a/#/b, sensor: T1"), "the # must come last"),
        (mqtt("topic: a/T+, sensor: T1"), "a wildcard must be a whole level"),
        (mqtt("topic: a, sensor: T1, value: DS18B20-1.Temperature"), "in double quotes"),
        (mqtt("topic: a, sensor: T1, value: mean(t)"), "no function mean()"),
        (mqtt("topic: a"), "exactly one of `sensor`"),
        (mqtt("topic: a, value: t, ids: {x: T1}"), "give both"),
        (mqtt(keys="password: hunter2,"), "only with a `username`"),
    ],
)
def test_a_mistake_is_refused_with_its_line_and_remedy(block, remedy):
    with pytest.raises(BadInput) as refusal:
        parse_site(HEAD + block)
    assert str(refusal.value).startswith("site.yaml:3: ")
    assert remedy in str(refusal.value)
    assert "hunter2" not in str(refusal.value)


def test_a_high_wire_address_is_written_in_hexadecimal():
    site = parse_site(HEAD + modbus("address: 0x9C41, sensors: [T1]"))
    assert site.modbus[0].devices[0].read[0].address == 40001


def test_each_source_and_device_knows_its_sensors():
    site = parse_site(f"{HEAD}{modbus('address: 0, sensors: [null, T2]')}\n{mqtt()}")
    assert sensors_by_source(site) == {"plc": {"T2"}, "plc/1": {"T2"}, "m": {"T1"}}


def test_loading_a_site_imports_no_collector():
    script = "import sys, frostwall.site; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not {"frostwall.collect", "pymodbus", "aiomqtt", "paho", "numpy"} & set(loaded.split())
