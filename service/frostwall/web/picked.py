"""The sensors that a page or a download is asked for."""

from collections.abc import Sequence
from typing import Annotated

from fastapi import Depends, HTTPException, Query

from frostwall.site import Sensor, Site
from frostwall.web.snapshot import Now
from frostwall.web.views.common import named


def picked_sensors(
    shot: Now,
    sensor: Annotated[list[str] | None, Query(description="May be repeated. By default all.")] = None,
    chain: Annotated[list[str] | None, Query(description="All its sensors; may be repeated.")] = None,
) -> list[Sensor]:
    found = [each for name in chain or () for each in of_chain(shot.site, name)]
    found += [named("sensor", shot.site.sensors, name) for name in sensor or ()]
    return list({each.id: each for each in found}.values())


def of_chain(site: Site, chain: str) -> list[Sensor]:
    if found := [sensor for sensor in site.sensors if sensor.chain == chain]:
        return sorted(found, key=lambda sensor: sensor.station or 0.0)
    raise HTTPException(404, f"The site has no chain {chain[:120]!r}.")


Picked = Annotated[Sequence[Sensor], Depends(picked_sensors)]
