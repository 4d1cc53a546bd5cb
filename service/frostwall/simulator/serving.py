"""A virtual site, live: each bus and broker of its site file answers where that file says."""

import asyncio
import ipaddress
import math
from collections.abc import AsyncIterator, Mapping
from contextlib import AsyncExitStack, asynccontextmanager, suppress

from frostwall.clock import Clock
from frostwall.errors import BadInput
from frostwall.simulator.fibres import write_trace_file
from frostwall.simulator.messages import messages
from frostwall.simulator.modbus_server import modbus_server
from frostwall.simulator.mqtt_broker import Publish, mqtt_broker
from frostwall.simulator.virtual_site import VirtualSite
from frostwall.site.fields import DAY, MINUTE, Address
from frostwall.site.sources.modbus import Bus
from frostwall.site.sources.mqtt import Broker

LOOK_AHEAD = DAY
TRACE_EVERY = 10 * MINUTE


@asynccontextmanager
async def served(virtual: VirtualSite, clock: Clock, every: float = MINUTE) -> AsyncIterator[None]:
    """The devices measure and publish `every` so many site seconds, for as long as the block lasts."""
    site = virtual.site
    buses = [(bus, _address_of_bus(bus)) for bus in site.modbus]
    brokers = [(broker, _address_of_broker(broker)) for broker in site.mqtt]
    if site.fibres and site.folders and not site.simulated:
        raise BadInput("the simulator writes traces into a watched folder; give the site `simulated: true`")
    devices = _Devices(virtual, clock, every)
    for broker, _ in brokers:  # a path that cannot be followed is refused before anything listens
        messages(broker, dict.fromkeys(broker.sensor_ids, 0.0), clock.now())
    await devices.scan()
    async with AsyncExitStack() as stack:
        for bus, address in buses:
            await stack.enter_async_context(modbus_server(bus, address, devices.scan))
        outlets = {
            address: await stack.enter_async_context(mqtt_broker(name, address))
            for address, name in {address: broker.id for broker, address in brokers}.items()
        }
        running = devices.publish([(broker, outlets[address]) for broker, address in brokers])
        for work in (running, devices.look_ahead(), devices.write_traces()):
            stack.push_async_callback(_end, asyncio.create_task(work))
        yield


class _Devices:
    def __init__(self, virtual: VirtualSite, clock: Clock, every: float) -> None:
        self._virtual, self._clock, self._every = virtual, clock, every
        self._measured = -math.inf
        self._values: Mapping[str, float] = {}
        self._measuring = asyncio.Lock()

    async def scan(self) -> Mapping[str, float]:
        async with self._measuring:
            due = self._clock.now() // self._every * self._every
            if due != self._measured:
                self._values, self._measured = await asyncio.to_thread(self._virtual.scan, due), due
            return self._values

    async def publish(self, outlets: list[tuple[Broker, Publish]]) -> None:
        while outlets:
            values, time = await self.scan(), self._measured
            for broker, publish in outlets:
                for topic, payload in messages(broker, values, time):
                    await publish(topic, payload)
            while (wait := time + self._every - self._clock.now()) > 0:
                await self._clock.sleep(wait)

    async def write_traces(self) -> None:
        """Into the site's first watched folder."""
        site, every = self._virtual.site, max(self._every, TRACE_EVERY)
        while site.fibres and site.folders:
            time = self._clock.now() // every * every
            for trace in await asyncio.to_thread(self._virtual.traces, time):
                await asyncio.to_thread(write_trace_file, site.folders[0].path, site, trace)
            while (wait := time + every - self._clock.now()) > 0:
                await self._clock.sleep(wait)

    async def look_ahead(self) -> None:
        """So that no request has to wait for the thermal model."""
        while True:
            await asyncio.to_thread(self._virtual.advance, self._clock.now() + LOOK_AHEAD)
            await self._clock.sleep(LOOK_AHEAD / 4)


async def _end(task: asyncio.Task[None]) -> None:
    task.cancel()
    with suppress(asyncio.CancelledError):
        await task


def _address_of_bus(bus: Bus) -> Address:
    address = bus.tcp or bus.rtu_over_tcp
    if address is None:
        raise BadInput(f"bus {bus.id} is a serial line; to simulate it, write `rtu_over_tcp: 127.0.0.1:PORT`")
    return _on_loopback(address, f"bus {bus.id}")


def _address_of_broker(broker: Broker) -> Address:
    if broker.tls:
        raise BadInput(f"the simulator has no certificate for broker {broker.id}; remove its `tls`")
    return _on_loopback(broker.broker, f"broker {broker.id}")


def _on_loopback(address: Address, owner: str) -> Address:
    """Simulated values must never be there for a real site to collect."""
    host = "127.0.0.1" if address.host == "localhost" else address.host
    with suppress(ValueError):
        if ipaddress.ip_address(host).is_loopback:
            return Address(host, address.port)
    raise BadInput(f"the simulator serves on loopback only; move {owner} from {address} to 127.0.0.1")
