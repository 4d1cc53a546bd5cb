"""Buses that misbehave. In these, sensor `U.A` must only ever read 100 U + A."""

import asyncio
import random
from itertools import pairwise

import pytest

from frostwall.collect.modbus import poller
from frostwall.site import parse_site
from tests.collect.scripted import Gateway
from tests.support.collecting import collecting

both_framings = pytest.mark.parametrize("tcp", [False, True], ids=["rtu", "tcp"])


def site_on(gateway, units=(1,), addresses=(0, 10, 20), width=1, bus="every: 10ms, timeout: 50ms"):
    def names(unit, address):
        return [f"{unit}.{address + i}" for i in range(width)]

    sensors = [f"{{id: {n}, quantity: other}}" for u in units for a in addresses for n in names(u, a)]
    reads = {u: ", ".join(f"{{address: {a}, sensors: {names(u, a)}}}" for a in addresses) for u in units}
    devices = ", ".join(f"{{unit: {u}, read: [{reads[u]}]}}" for u in units)
    return parse_site(
        f"name: t\nsensors: [{', '.join(sensors)}]\n"
        f"modbus: [{{id: bus, {gateway.line}, {bus}, devices: [{devices}]}}]"
    )


def assert_each_has_its_own(run):
    assert run.judged
    for reading in run.judged:
        unit, address = map(int, reading.sensor.split("."))
        assert reading.value == 100 * unit + address, reading


def in_turn(*fates):
    script = list(fates)
    return lambda *_: script.pop(0) if script else "answer"


@both_framings
@pytest.mark.parametrize("width", [1, 4])
async def test_a_late_reply_is_not_taken_for_the_next_request_of_the_same_length(db, tcp, width):
    async with Gateway(tcp) as gateway:
        gateway.fate = in_turn("answer", "hold")
        async with collecting(site_on(gateway, width=width), db) as run:
            await run.until(lambda: len(run.values("1.10")) >= 3 and len(run.values("1.20")) >= 3)
    assert_each_has_its_own(run)


@both_framings
async def test_nor_when_the_gateway_forwards_it_on_a_new_connection(db, tcp):
    async with Gateway(tcp) as gateway:
        gateway.fate = in_turn("hold", "drop")
        async with collecting(site_on(gateway), db) as run:
            await run.until(lambda: all(len(run.values(f"1.{a}")) >= 2 for a in (0, 10, 20)))
    assert gateway.connections > 1
    assert_each_has_its_own(run)


@both_framings
async def test_no_run_of_late_lost_and_refused_replies_mixes_values_up(db, tcp):
    dice = random.Random(7)
    fates = ["answer"] * 10 + ["hold", "hold", "drop", "hang up", 6, 11]
    async with Gateway(tcp) as gateway:
        gateway.fate = lambda *_: dice.choice(fates)
        site = site_on(gateway, units=(1, 2), bus="every: 1ms, timeout: 10ms")
        async with collecting(site, db) as run:
            await run.until(lambda: len(run.judged) >= 120)
    assert_each_has_its_own(run)


@both_framings
async def test_a_dead_device_costs_the_others_nothing_and_is_picked_up_again(db, tcp):
    async with Gateway(tcp) as gateway:
        gateway.fate = lambda unit, *_: "drop" if unit == 1 else "answer"
        async with collecting(site_on(gateway, units=(1, 2)), db) as run:
            await run.until(lambda: len(run.values("2.20")) >= 10 and run.well("bus/2") and run.well("bus"))
            assert "unit 1" in run.fault("bus_down", "bus/1")
            gateway.fate = in_turn()
            await run.until(lambda: run.values("1.20") and run.well("bus/1"))
    assert_each_has_its_own(run)


async def test_a_gateways_word_that_a_device_is_missing_counts_as_silence(db):
    async with Gateway(tcp=True) as gateway:
        gateway.fate = lambda unit, *_: 11 if unit == 1 else "answer"
        async with collecting(site_on(gateway, units=(1, 2)), db) as run:
            await run.until(lambda: "gateway gets no answer" in (run.fault("bus_down", "bus/1") or ""))


@pytest.mark.parametrize("code", [2, 4, 6])
async def test_a_device_that_refuses_everything_is_as_down_as_a_silent_one(db, code):
    async with Gateway(tcp=True) as gateway:
        gateway.fate = lambda unit, *_: code if unit == 1 else "answer"
        async with collecting(site_on(gateway, units=(1, 2)), db) as run:
            await run.until(lambda: len(run.values("2.20")) >= 5)
            assert f"gives no value (holding 0: exception {code}" in run.fault("bus_down", "bus/1")
            assert not run.fault("bad_data", "bus")  # one fault, one call
            gateway.fate = in_turn()
            await run.until(lambda: run.values("1.20") and run.well("bus/1"))
    assert_each_has_its_own(run)


async def test_a_device_that_refused_while_starting_is_picked_up_long_before_the_next_round(db, monkeypatch):
    monkeypatch.setattr(poller, "RETRY", 0.05)
    async with Gateway(tcp=True) as gateway:
        gateway.fate = lambda *_: 4
        async with collecting(site_on(gateway, bus="every: 1h, timeout: 30s"), db) as run:
            assert "no device gives a value" in await run.until(lambda: run.fault("bus_down", "bus"))
            gateway.fate = in_turn()
            await run.until(lambda: run.judged and run.well("bus"))


async def test_an_address_that_is_never_answered_does_not_cost_those_behind_it(db):
    async with Gateway() as gateway:
        gateway.fate = lambda _, address, __: "drop" if address == 0 else "answer"
        async with collecting(site_on(gateway), db) as run:
            await run.until(
                lambda: run.values("1.20") and "1.0 is not read" in (run.fault("bad_data", "bus") or "")
            )
    assert_each_has_its_own(run)


async def test_a_converter_that_lost_power_is_picked_up_long_before_the_next_round(db, monkeypatch):
    monkeypatch.setattr(poller, "RETRY", 0.05)
    async with Gateway(tcp=True) as gateway:
        gateway.deaf = {1, 2}  # connections that stay open and never answer
        async with collecting(site_on(gateway, bus="every: 1h, timeout: 100ms"), db) as run:
            await run.until(lambda: run.fault("bus_down", "bus"))
            await run.until(lambda: run.judged and run.well("bus"))


async def test_a_connection_closed_under_a_request_costs_no_reading(db):
    async with Gateway(tcp=True) as gateway:
        gateway.fate = in_turn("answer", "hang up")
        async with collecting(site_on(gateway, bus="every: 1h, timeout: 30s"), db) as run:
            await run.until(lambda: len(run.judged) == 3)
    assert_each_has_its_own(run)


async def test_a_poller_that_is_stopped_while_it_connects_ends_cleanly(db):
    async with Gateway() as gateway, collecting(site_on(gateway), db) as run:
        await asyncio.sleep(0)
    assert run.tasks[0].cancelled()


async def test_an_echo_and_noise_before_the_reply_are_passed_over(db):
    async with Gateway() as gateway:
        gateway.noise = lambda request: request + b"\x00\xff\x01\x03\xf0"
        async with collecting(site_on(gateway), db) as run:
            await run.until(lambda: run.values("1.20"))
    assert_each_has_its_own(run)


async def test_the_pause_is_kept_between_requests(db):
    async with Gateway(tcp=True) as gateway:
        site = site_on(gateway, bus="every: 1h, timeout: 30s, pause: 60ms")
        async with collecting(site, db) as run:
            await run.until(lambda: len(run.judged) == 3)
    assert min(later - earlier for earlier, later in pairwise(gateway.times)) >= 0.059
