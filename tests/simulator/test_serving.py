import asyncio
import re
import subprocess

import pytest

from frostwall.clock import FastClock
from frostwall.collect.modbus import BusPoller
from frostwall.errors import BadInput
from frostwall.health import Health
from frostwall.simulator import PERFECT, DeadSensor, VirtualSite
from frostwall.simulator.serving import served
from frostwall.site import parse_site
from tests.support.servers import free_port, listening, program

NOW = 1.8e9
# Each thermometer reads 5 K below its limit.
TEXT = """
name: Served
sensors:
  - {id: A, limit: -13.5}
  - {id: B, limit: 7.25}
  - {id: C, limit: -1}
  - {id: D, limit: -20}
  - {id: E, limit: -2}
  - {id: dead, limit: 0}
  - {id: pump, quantity: status}
  - {id: fan, quantity: status}
modbus:
  - id: plc
    tcp: 127.0.0.1:PLC
    devices:
      - unit: 3
        measure: {address: 40, wait: 0s}
        read:
          - {address: 10, scale: 0.1, sensors: [A, null, dead]}
          - {address: 13, bit: 2, sensors: [fan]}
          - {table: input, address: 0, type: float32, word_order: little, sensors: [B]}
          - {table: coil, address: 17, sensors: [null, pump]}
      - unit: 4
        read: [{address: 0, type: int32, scale: 0.001, rtd: pt100, sensors: [C]}]
mqtt:
  - id: gateway
    broker: 127.0.0.1:GATEWAY
    read: [{topic: site/chain, value: t, sensors: [D, E]}]
"""


def virtual(plc, gateway, text=TEXT):
    site = parse_site(text.replace("PLC", str(plc)).replace("GATEWAY", str(gateway)))
    return VirtualSite(site, [DeadSensor("dead", start=0)], imperfections=PERFECT)


async def output(name, arguments):
    command = [program(name), *arguments.split()]
    done = await asyncio.to_thread(subprocess.run, command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stderr
    return done.stdout


async def test_mbpoll_reads_the_registers_that_the_site_file_describes():
    port = free_port()

    async def poll(arguments):
        text = await output("mbpoll", f"-1 -0 -o 10 -p {port} {arguments} 127.0.0.1")
        return re.findall(r"^\[\d+\]:\s+(\S+)", text, re.MULTILINE)

    async with served(virtual(port, free_port()), FastClock(NOW)):
        assert await poll("-a 3 -t 4:hex -r 10 -c 4") == ["0xFF47", "0x0000", "0x8000", "0x0004"]
        assert await poll("-a 3 -t 3:float -r 0") == ["2.25"]
        assert await poll("-a 3 -t 0 -r 17 -c 2") == ["0", "1"]
        assert await poll("-a 4 -t 4:int -B -r 0") == ["97653"]  # a Pt100 has 97.65 Ω at -6 °C
    assert not listening(port)


async def test_mosquitto_sub_receives_the_messages():
    port = free_port()
    async with served(virtual(free_port(), port), FastClock(NOW, 600)):
        text = await output("mosquitto_sub", f"-h 127.0.0.1 -p {port} -t site/# -q 1 -v -C 2")
    assert text.splitlines() == ['site/chain {"t": [-25.0, -7.0]}'] * 2
    assert not listening(port)


@pytest.mark.parametrize("line", ["tcp", "rtu_over_tcp"])
async def test_the_collector_gets_the_values_that_were_simulated(line):
    simulated, clock = virtual(free_port(), free_port(), TEXT.replace("tcp", line)), FastClock(NOW, 10)
    site, latest, complete = simulated.site, {}, asyncio.Event()

    async def accept(readings):
        latest.update({r.sensor: r.value if r.quality == "good" else r.quality for r in readings})
        if len(latest) == 6:
            complete.set()

    async with served(simulated, clock):
        polling = asyncio.create_task(BusPoller(site.modbus[0], accept, clock, Health(clock)).run())
        await asyncio.wait_for(complete.wait(), 60)
        polling.cancel()
        await asyncio.wait([polling])
    assert latest.pop("dead") == "fault_code"
    assert latest == pytest.approx({"A": -18.5, "B": 2.25, "C": -6, "pump": 1, "fan": 1}, abs=0.01)


@pytest.mark.parametrize("key", ["tcp", "broker"])
async def test_nothing_is_served_beyond_loopback(key):
    text = TEXT.replace(f"{key}: 127.0.0.1", f"{key}: plant.invalid")
    with pytest.raises(BadInput, match="loopback only"):
        async with served(virtual(free_port(), free_port(), text), FastClock(NOW)):
            pass


async def test_a_port_in_use_is_named():
    plc, gateway = free_port(), free_port()
    async with served(virtual(plc, gateway), FastClock(NOW)):
        for second, owner in (
            (virtual(plc, free_port()), "bus plc"),
            (virtual(free_port(), gateway), "gateway"),
        ):
            with pytest.raises(BadInput, match=f"{owner} cannot be served"):
                async with served(second, FastClock(NOW)):
                    pass
