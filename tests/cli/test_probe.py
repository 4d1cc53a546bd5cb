import asyncio
import json
import time

import pytest

from frostwall.site import load_site
from tests.support.collecting import collecting, publish
from tests.support.modbus import ModbusServer, words
from tests.support.servers import mosquitto


@pytest.fixture
def plc():
    with ModbusServer() as server:
        yield server


def write_site(tmp_path, source, sensors="ab"):
    path = tmp_path / "site.yaml"
    path.write_text(f"name: t\nsensors: [{', '.join(f'{{id: {s}, chain: T}}' for s in sensors)}]\n{source}")
    return path


def on_bus(tmp_path, plc, read):
    devices = f"[{{unit: 1, read: [{{{read}, sensors: [a, b]}}]}}]"
    return write_site(
        tmp_path, f"modbus: [{{id: plc, tcp: {plc.address}, timeout: 30s, devices: {devices}}}]", "abc"
    )


def test_it_shows_raw_value_converted_value_and_verdict(frostwall, tmp_path, plc):
    plc.set(5, [-185, 42])
    site = on_bus(tmp_path, plc, "address: 5, scale: 0.1")
    status, out, _ = frostwall("probe", site)
    assert status == 0
    assert " ".join(out.splitlines()[1].split()) == "a plc unit 1 holding 5 -185 -18.5 °C good"
    assert "On no bus or broker: c" in out
    assert json.loads(frostwall("probe", site, "--json").out)["sensors"][1] == {
        **{"sensor": "b", "source": "plc", "place": "unit 1 holding 6", "verdict": "good"},
        **{"raw": 42, "value": 4.2, "unit": "°C", "hints": []},
    }


FLOATS = words(">2f", -18.3, -17.1)


@pytest.mark.parametrize(
    ("registers", "read", "hint"),
    [
        (
            [-185, -1],
            "address: 5, type: uint16, scale: 0.1",
            "wrong sign? With `type: int16` it reads -0.1 °C",
        ),
        ([120, 121], "address: 5, type: uint16, scale: 0.1", "uint16 cannot go below 0 °C"),
        (FLOATS, "address: 5, type: float32, word_order: little", "With `word_order: big` it reads -17.1 °C"),
        (
            words(">2f", 12, 12.5),
            "address: 5, type: float32, word_order: little",
            "`word_order: big` it reads 12.5",
        ),
        (FLOATS, "address: 5, type: int32", "With `type: float32` it reads -17.1 °C"),
        ([0x80B9, 0x80AB], "address: 5, scale: 0.1", "With `type: sign_magnitude16` it reads -17.1 °C"),
        ([-185, -171], "address: 5", "wrong scale? With `scale: 0.1` it reads -17.1 °C"),
        ([-185, -171], "address: 6, scale: 0.1", "wrong address? With `address: 5`"),
        ([-185, -171], "address: 5, scale: 0.1, table: input", "wrong table? With `table: holding`"),
        ([-185, -171], "address: 50, scale: 0.1", "what an unused register holds"),
        ([-185, 0x8000], "address: 5, scale: 0.1", "broken or missing sensor"),
        ([-185, -171], "address: 9000", "illegal address"),
    ],
)
def test_a_hint_names_the_likely_mistake(frostwall, tmp_path, plc, registers, read, hint):
    plc.set(5, registers)
    second = json.loads(frostwall("probe", on_bus(tmp_path, plc, read), "--json").out)["sensors"][1]
    assert any(hint in text for text in second["hints"]), second


def test_a_bus_that_is_not_there_fails_the_check_and_says_so_once(frostwall, tmp_path):
    status, out, err = frostwall("probe", on_bus(tmp_path, ModbusServer(), "address: 0"))
    assert (status, out.count("no_answer"), out.count("connection refused")) == (1, 2, 1)
    assert "2 of 2 sensors gave no good reading" in err


@pytest.mark.parametrize(
    ("flags", "words"), [(["--source", "plx"], "did you mean 'plc'"), (["--wait", "x"], "30s")]
)
def test_bad_flags_are_refused(frostwall, tmp_path, flags, words):
    status, _, err = frostwall("probe", on_bus(tmp_path, ModbusServer(), "address: 0"), *flags)
    assert (status, words in err) == (2, True)


async def test_it_listens_beside_a_daemon_without_touching_its_session(frostwall, tmp_path, db):
    with mosquitto(tmp_path) as broker:
        reads = ", ".join(f"{{topic: {name}, sensor: {name}}}" for name in "abcd")
        source = f"mqtt: [{{id: m, broker: 127.0.0.1:{broker.port}, client_id: daemon, read: [{reads}]}}]"
        site = write_site(tmp_path, source, "abcd")
        await publish(broker.port, ("a", "-18.5"), ("b", "6535.1"), ("c", "{oops"), retain=True)
        async with collecting(load_site(site), db) as run:
            await run.until(lambda: run.well("m"))
            status, out, _ = await asyncio.to_thread(frostwall, "probe", site, "--json", "--wait", "1s")
            await publish(broker.port, ("d", "1"))
            await run.until(lambda: run.values("d"))
    results = json.loads(out)["sensors"]
    assert status == 1
    assert [r["verdict"] for r in results] == ["retained", "out_of_range", "not_understood", "no_message"]
    assert "wrong sign? The sender seems to read -18.5 °C as unsigned" in results[1]["hints"][0]
    assert broker.log.read_text().count(" as daemon ") == 1


def test_it_says_when_the_devices_own_flag_is_bad_or_cannot_be_read(frostwall, tmp_path, plc):
    plc.set(5, [-185, -171, 1])
    plc.refused.add((1, 8))
    site = on_bus(tmp_path, plc, "address: 5, scale: 0.1, quality: {address: 7, step: 1, good: 0}")
    first, second = json.loads(frostwall("probe", site, "--json").out)["sensors"]
    assert (first["value"], first["verdict"], second["verdict"]) == (-18.5, "fault_code", "refused")
    assert "own flag" in first["hints"][0]
    assert "`quality` flag cannot be read" in second["hints"][0]


async def test_so_it_does_for_a_message(frostwall, tmp_path):
    with mosquitto(tmp_path) as broker:
        read = "{topic: a, sensor: a, value: t, time: at, quality: {value: ok, good: true}}"
        site = write_site(
            tmp_path, f"mqtt: [{{id: m, broker: 127.0.0.1:{broker.port}, read: [{read}]}}]", "a"
        )
        await publish(broker.port, ("a", json.dumps({"t": -9, "at": time.time(), "ok": False})), retain=True)
        _, out, _ = await asyncio.to_thread(frostwall, "probe", site)
    assert "-9 °C  fault_code" in out
    assert "own flag" in out
