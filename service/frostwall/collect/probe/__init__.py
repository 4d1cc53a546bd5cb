"""Commissioning: reads every source once, stores nothing, and says what looks wrong."""

import asyncio
from collections.abc import Collection

from frostwall.collect.probe.broker import probe_broker
from frostwall.collect.probe.bus import probe_bus
from frostwall.collect.probe.result import Result
from frostwall.site import Site

__all__ = ["Result", "probe"]


async def probe(site: Site, sources: Collection[str], wait: float) -> list[Result]:
    """In the order of the site's sensors. Brokers are listened to for at most `wait` seconds."""
    found = await asyncio.gather(
        *(probe_bus(bus, site) for bus in site.modbus if bus.id in sources),
        *(probe_broker(broker, site, wait) for broker in site.mqtt if broker.id in sources),
    )
    by_sensor = {result.sensor: result for results in found for result in results}
    return [by_sensor[sensor.id] for sensor in site.sensors if sensor.id in by_sensor]
