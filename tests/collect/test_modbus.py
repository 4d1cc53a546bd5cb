"""Reading a real Modbus server."""

import io
import subprocess
from contextlib import contextmanager

import pytest
import serial

from frostwall.collect.modbus import poller
from frostwall.readings import Quality
from frostwall.site import parse_site
from tests.support.collecting import collecting
from tests.support.modbus import ModbusServer, words
from tests.support.servers import program, wait_for


@pytest.fixture
def plc():
    with ModbusServer() as server:
        yield server


def site_with(line, sensors, reads, device="", bus="every: 1h, timeout: 30s"):
    listed = ", ".join(f"{{id: {name}}}" for name in sensors)
    return parse_site(
        f"name: t\nsensors: [{listed}]\n"
        f"modbus: [{{id: bus, {line}, {bus}, devices: [{{unit: 1, {device} read: [{reads}]}}]}}]"
    )


async def read_once(db, site, count=None):
    async with collecting(site, db) as run:
        await run.until(lambda: len({r.sensor for r in run.judged}) >= (count or len(site.sensors)))
    return {reading.sensor: reading.value for reading in run.judged}


@contextmanager
def serial_pair(folder):
    ends = folder / "device", folder / "port"
    with subprocess.Popen([program("socat"), *(f"pty,raw,echo=0,link={end}" for end in ends)]) as socat:
        try:
            wait_for(lambda: all(end.exists() for end in ends), "the ptys")
            yield ends
        finally:
            socat.terminate()


async def test_all_four_tables_and_single_bits_are_read(db, plc):
    plc.set(3, [-185, 7, 42])
    plc.set(3, words(">f", -21.3), table="input")
    plc.set(14, [1, 0, 1], table="coil")
    plc.set(0, [0, 1], table="discrete")
    plc.set(9, [0x8000, 0x0002])
    reads = """{address: 3, scale: 0.1, sensors: [a, null, b]}, {table: input, address: 3, type: float32,
        sensors: [c]}, {table: coil, address: 14, sensors: [d, e, f]}, {table: discrete, address: 0,
        sensors: [g, h]}, {address: 9, bit: 15, sensors: [i, j, k]}"""
    values = await read_once(db, site_with(f"tcp: {plc.address}", "abcdefghijk", reads))
    assert [values[name] for name in "abcdefghijk"] == [-18.5, 4.2, -21.3, 1, 0, 1, 0, 1, 1, 0, 1]


async def test_the_test_server_agrees_with_an_independent_master(plc):
    plc.set(4, words(">f", -21.5))
    command = f"-m tcp -p {plc.port} -0 -r 4 -t 4:float -B -1 -o 10 127.0.0.1"
    assert "-21.5" in subprocess.check_output([program("mbpoll"), *command.split()], text=True)  # noqa: ASYNC221


async def test_rtu_over_tcp(db):
    with ModbusServer(rtu=True) as converter:
        converter.set(0, [-185])
        line, read = f"rtu_over_tcp: {converter.address}", "{address: 0, scale: 0.1, sensors: [a]}"
        assert await read_once(db, site_with(line, "a", read, bus="every: 50ms, timeout: 200ms")) == {
            "a": -18.5
        }


async def test_a_serial_adapter_is_read_and_found_again_after_it_was_unplugged(db, tmp_path):
    line = f"serial: {{port: {tmp_path / 'port'}, baud: 115200, parity: N}}"
    site = site_with(line, "a", "{address: 0, scale: 0.1, sensors: [a]}", bus="every: 50ms, timeout: 200ms")
    async with collecting(site, db) as run:
        for raw, value in ((-185, -18.5), (33, 3.3)):
            await run.until(lambda: "no such file" in (run.fault("bus_down", "bus") or ""))
            with serial_pair(tmp_path) as (device, _):
                server = ModbusServer(serial=device)
                server.set(0, [raw])
                with server:
                    await run.until(lambda value=value: value in run.values("a") and run.well("bus"))


async def test_a_port_without_a_file_descriptor_is_read_as_on_windows(db, tmp_path, monkeypatch):
    with serial_pair(tmp_path) as (device, port):
        server = ModbusServer(serial=device)
        server.set(0, [-185])
        with server:
            monkeypatch.setattr(
                serial, "Serial", type("Port", (serial.Serial,), {"fileno": io.RawIOBase.fileno})
            )
            read, often = "{address: 0, scale: 0.1, sensors: [a]}", "every: 50ms, timeout: 200ms"
            site = site_with(f"serial: {{port: {port}}}", "a", read, bus=often)
            assert await read_once(db, site) == {"a": -18.5}


async def test_neighbouring_reads_merge_and_a_long_one_splits_between_values(db, plc):
    names = [f"s{i}" for i in range(70)]
    plc.set(0, words(">70f", *(i / 4 for i in range(70))))
    reads = ", ".join(f"{{address: {2 * i}, type: float32, sensors: {names[i : i + 35]}}}" for i in (0, 35))
    values = await read_once(db, site_with(f"tcp: {plc.address}", names, reads))
    assert values == {name: i / 4 for i, name in enumerate(names)}
    assert plc.requests == [(1, 3, 0, 124), (1, 3, 124, 16)]


async def test_a_device_can_ask_for_shorter_requests_and_allow_gaps(db, plc):
    reads = "{address: 0, sensors: [a, b]}, {address: 4, sensors: [c, d]}, {address: 20, sensors: [e]}"
    await read_once(db, site_with(f"tcp: {plc.address}", "abcde", reads, "max_registers: 5, max_gap: 2,"))
    assert [request[2:] for request in plc.requests] == [(0, 5), (5, 1), (20, 1)]


async def test_one_refused_register_does_not_cost_its_neighbours(db, plc):
    plc.set(0, range(1, 7))
    plc.refused = {(1, 2)}
    site = site_with(f"tcp: {plc.address}", "abcdef", "{address: 0, sensors: [a, b, c, d, e, f]}")
    async with collecting(site, db) as run:
        fault = await run.until(lambda: run.judged and run.fault("bad_data", "bus"))
    assert {r.sensor: r.value for r in run.judged} == {"a": 1, "b": 2, "d": 4, "e": 5, "f": 6}
    assert fault == "unit 1, holding 2: exception 2 (illegal address); c is not read"
    assert run.well("bus/1")


THERMISTOR_STRING = """{address: 0x0102, type: float32, word_order: little, sensors: [a],
    thermistor: {a: 1.4051e-3, b: 2.369e-4, c: 1.019e-7}}"""


@pytest.mark.parametrize("multiple", ["false", "true"])
async def test_a_thermistor_string_is_told_to_measure_and_read_in_ohms(db, plc, multiple):
    plc.set(0x0102, [0xC87C, 0x4628])  # 10802.12 ohms
    measure = f"measure: {{address: 0x0118, wait: 10ms, multiple: {multiple}}},"
    values = await read_once(db, site_with(f"tcp: {plc.address}", "a", THERMISTOR_STRING, measure))
    # The 3 kΩ curve's table has 10.31 kΩ at -1 °C and 10.86 kΩ at -2 °C.
    assert values["a"] == pytest.approx(-1.9, abs=0.1)
    assert plc.written == [(1, 0x0118, [1])]


async def test_a_refused_trigger_gives_no_stale_value(db, plc):
    site = site_with(f"tcp: {plc.address}", "a", THERMISTOR_STRING, "measure: {address: 9000},")
    async with collecting(site, db) as run:
        assert "measure at 9000" in await run.until(lambda: run.fault("bus_down", "bus"))
    assert not run.judged


async def test_a_fault_code_is_stored_with_its_value(db, plc):
    plc.set(0, [0x8000])
    async with collecting(
        site_with(f"tcp: {plc.address}", "a", "{address: 0, scale: 0.1, sensors: [a]}"), db
    ) as run:
        [reading] = await run.until(lambda: run.stored("a"))
    assert (reading.value, reading.quality) == (-3276.8, Quality.FAULT_CODE)


async def test_a_server_that_comes_late_is_read_long_before_the_next_round(db, monkeypatch):
    monkeypatch.setattr(poller, "RETRY", 0.05)
    server = ModbusServer()
    async with collecting(site_with(f"tcp: {server.address}", "a", "{address: 0, sensors: [a]}"), db) as run:
        assert "connection refused" in await run.until(lambda: run.fault("bus_down", "bus"))
        with server:
            await run.until(lambda: run.judged and run.well("bus") and run.health.beating("collect/bus"))


@pytest.mark.parametrize(
    ("flag", "held", "qualities"),
    [
        ("address: 50, good: 0", [0], "good good good"),
        ("address: 50, good: 0", [4], "bad bad bad"),
        ("address: 50, step: 2, good: [0xC0, 0xD8]", [0xC0, 0, 0x18, 0, 0xD8], "good bad good"),
        ("address: 50, step: 1, mask: 0x41, good: 0", [0x8000, 0x8040, 1], "good bad bad"),
        ("address: 50, bit: 14, step: 1, bad: 1", [0x4000, 1], "bad good bad"),
        ("table: discrete, address: 50, step: 1, good: 1", [1, 1, 0], "good good bad"),
    ],
)
async def test_a_value_that_the_device_flags_is_kept_as_a_fault(db, plc, flag, held, qualities):
    plc.set(0, [-121, -122, -123])
    plc.set(50, held, table="discrete" if "discrete" in flag else "holding")
    read = f"{{address: 0, scale: 0.1, sensors: [a, b, c], quality: {{{flag}}}}}"
    async with collecting(site_with(f"tcp: {plc.address}", "abc", read), db) as run:
        await run.until(lambda: run.judged)
    assert [reading.value for reading in run.judged] == [-12.1, -12.2, -12.3]
    assert [reading.quality for reading in run.judged] == qualities.replace("bad", "fault_code").split()


async def test_a_value_whose_flag_cannot_be_read_is_reported_and_not_stored(db, plc):
    plc.refused.add((1, 51))
    read = "{address: 0, sensors: [a, b], quality: {address: 50, step: 1, good: 0}}"
    async with collecting(site_with(f"tcp: {plc.address}", "ab", read), db) as run:
        await run.until(lambda: run.judged and "b is not read" in (run.fault("bad_data", "bus") or ""))
    assert [reading.sensor for reading in run.judged] == ["a"]
