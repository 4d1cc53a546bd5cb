"""Commissioning: reads every source once, stores nothing, and says what looks wrong."""

import asyncio
from collections.abc import Collection

from frostwall.collect.kinds import sources_with_kinds
from frostwall.collect.probe_result import Result
from frostwall.site import Site

__all__ = ["Result", "probe"]


async def probe(site: Site, sources: Collection[str], wait: float) -> list[Result]:
    """A result for each sensor of the sources with these ids, in the order of the site's sensors.

    Brokers are listened to for at most `wait` seconds.
    """
    chosen = [(source, kind.probe) for source, kind in sources_with_kinds(site) if source.id in sources]
    found = await asyncio.gather(*(read(source, site, wait) for source, read in chosen if read))
    by_sensor = {result.sensor: result for results in found for result in results}
    return [by_sensor[sensor.id] for sensor in site.sensors if sensor.id in by_sensor]
