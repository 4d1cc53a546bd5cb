"""Converters that echo requests or add bytes of their own. The registers hold -120, and the bits are on."""

import random

import pytest

from frostwall.collect.modbus import frames, poller
from frostwall.site import parse_site
from tests.collect.scripted import Converter, crc
from tests.support.collecting import collecting

both_framings = pytest.mark.parametrize("tcp", [False, True], ids=["rtu", "tcp"])
COILS = "table: coil, address: 768"  # the request for 24 of these has the form of its reply


@pytest.fixture(autouse=True)
def _quick_retries(monkeypatch):
    monkeypatch.setattr(poller, "RETRY", 0.02)


def site_on(converter, read="address: 0", count=1, device="unit: 1"):
    names = [f"s{i}" for i in range(count)]
    return parse_site(
        f"name: t\nsensors: [{', '.join(f'{{id: {name}, quantity: other}}' for name in names)}]\n"
        f"modbus: [{{id: bus, {converter.line}, every: 10ms, timeout: 150ms,"
        f" devices: [{{{device}, read: [{{{read}, sensors: {names}}}]}}]}}]"
    )


async def values_read(db, converter, read="address: 0", count=1, device="unit: 1"):
    """The different values that each sensor gave in two rounds."""
    async with converter, collecting(site_on(converter, read, count, device), db) as run:
        await run.until(lambda: all(len(run.values(f"s{i}")) >= 2 for i in range(count)), 10)
    return [set(run.values(f"s{i}")) for i in range(count)]


def echo(request, reply):
    return [request, reply]


def bytewise(data):
    return [bytes([byte]) for byte in data]


@both_framings
@pytest.mark.parametrize(
    "send",
    [
        echo,
        lambda request, reply: [request + reply],
        lambda request, reply: [b"\0", *bytewise(request), reply],
    ],
    ids=["apart", "together", "byte by byte"],
)
async def test_an_echo_with_the_form_of_the_reply_is_not_taken_for_it(db, tcp, send):
    assert await values_read(db, Converter(tcp, send), COILS, 24) == [{1}] * 24


@both_framings
@pytest.mark.parametrize("send", [echo, lambda _, reply: [reply]], ids=["echo", "no echo"])
async def test_coils_that_really_spell_the_request_are_read(db, tcp, send):
    found = await values_read(db, Converter(tcp, send, bits=b"\x00\x00\x18"), COILS, 24)
    assert found == [{int(i in (19, 20))} for i in range(24)]


async def test_an_echo_and_a_zero_byte_are_not_two_registers(db):
    converter = Converter(False, lambda request, reply: [request + b"\0", reply])
    assert await values_read(db, converter, "address: 1024", 2) == [{-120}] * 2


@pytest.mark.parametrize("echoes", [True, False])
async def test_where_a_request_begins_with_a_sound_reply_the_device_decides(db, echoes):
    unit, low = next((u, a) for u in range(1, 9) for a in range(256) if crc(bytes([u, 3, 2, a, 0]))[0] == 1)
    converter = Converter(False, lambda request, reply: [request[:7], request[7:], reply], word=5)
    if not echoes:
        converter.send, converter.word = lambda _, reply: [reply], low << 8
    read = f"address: {512 + low}, type: uint16"
    assert await values_read(db, converter, read, device=f"unit: {unit}") == [{converter.word}]


@both_framings
async def test_an_echo_from_a_line_whose_device_has_died_is_silence(db, tcp):
    async with (
        Converter(tcp, lambda _, reply: [reply]) as line,
        collecting(site_on(line, COILS, 24), db) as run,
    ):
        await run.until(lambda: run.judged)
        line.send = lambda request, _: [request]
        await run.until(lambda: run.fault("bus_down", "bus"))
    assert {reading.value for reading in run.judged} == {1}


MEASURING = "unit: 1, measure: {address: 9, wait: 20ms, %s}"
each_write = pytest.mark.parametrize("write", ["value: 1", "table: coil", "multiple: true"])


@both_framings
@each_write
@pytest.mark.parametrize("refuses", [True, False], ids=["refused", "lost"])
async def test_an_echo_does_not_confirm_a_measure_write(db, tcp, write, refuses):
    def send(request, reply):
        function = request[7 if tcp else 1]
        if function == 3:
            return [request, reply]
        return [request, line.frame(request, bytes([function | 0x80, 4]))] if refuses else [request]

    async with Converter(tcp, send) as line, collecting(site_on(line, device=MEASURING % write), db) as run:
        assert "measure at 9" in await run.until(lambda: run.fault("bus_down", "bus"))
    assert not run.judged


@both_framings
@each_write
async def test_measuring_goes_on_when_an_echo_comes_and_goes(db, tcp, write):
    async with Converter(tcp, echo) as line, collecting(site_on(line, device=MEASURING % write), db) as run:
        for line.send in (echo, lambda _, reply: [reply], echo):
            run.judged.clear()
            await run.until(lambda: run.values("s0")[:2] == [-120] * 2, 10)


@both_framings
@pytest.mark.parametrize(
    "send",
    [
        lambda _, reply: [reply],
        lambda _, reply: [b"REG-0001" + reply],
        lambda _, reply: [b"Q", reply + b"www.usr.cn"],
        lambda _, reply: [bytes(7) + b"\xfe" + reply],
        lambda _, reply: [bytes.fromhex("0000 0000 0005 01 03 02 0000") + reply],
        lambda _, reply: [b"\xff", *bytewise(reply)],
    ],
    ids=["greeting", "registration", "heartbeats", "zeros", "like a reply", "byte by byte"],
)
async def test_a_sound_reply_is_found_among_a_converters_own_bytes(db, tcp, send):
    assert await values_read(db, Converter(tcp, send, greeting=b"Welcome")) == [{-120}]


@both_framings
async def test_bytes_put_into_the_middle_of_a_reply_are_no_value(db, tcp):
    cut = 9 if tcp else 3
    converter = Converter(tcp, lambda _, reply: [reply[:cut], *[b""] * 10, b"REG-0001" + reply[cut:]])
    async with converter, collecting(site_on(converter), db) as run:
        await run.until(lambda: run.fault("bus_down", "bus"))
    assert not run.judged


async def test_a_device_that_answers_every_request_under_id_0_is_read(db):
    assert await values_read(db, Converter(True, lambda _, reply: [bytes(2) + reply[2:]])) == [{-120}]


def test_no_noise_before_a_tcp_reply_hides_it_or_passes_for_it():
    dice = random.Random(1)
    for _ in range(3000):
        noise = bytes(dice.choices([0, 0, 0, 1, 2, 3, 5, 7, 0x52, 0xFF], k=dice.randrange(30)))
        received = bytearray(noise + bytes.fromhex("0007 0000 0005 01 03 02 FF88"))
        assert list(frames.take_tcp(received, {7})) == [(1, 7, bytes.fromhex("03 02 FF88"))]


@both_framings
@pytest.mark.parametrize("answers_as", [None, 17])
async def test_unit_0_is_read_whichever_number_the_device_answers_with(db, tcp, answers_as):
    assert await values_read(db, Converter(tcp, echo, unit=answers_as), device="unit: 0") == [{-120}]
