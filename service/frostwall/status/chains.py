"""A chain's sensors along their borehole."""

from pydantic import BaseModel

from frostwall.chains import Axis, places_along
from frostwall.site import Site
from frostwall.status.sensors import SensorView, of_sensor, worst_first
from frostwall.status.snapshot import Snapshot


class ChainView(BaseModel):
    """`places` are the sensors' stations, distances from the first, or numbers, as `axis` says."""

    id: str
    axis: Axis
    places: list[float]
    sensors: list[SensorView]

    @property
    def worst(self) -> SensorView:
        return min(self.sensors, key=worst_first)


def chain_ids(site: Site) -> list[str]:
    return list(dict.fromkeys(sensor.chain for sensor in site.sensors if sensor.chain))


def of_chain(shot: Snapshot, chain: str) -> ChainView:
    sensors = [sensor for sensor in shot.site.sensors if sensor.chain == chain]
    axis, places = places_along(shot.site, sensors)
    ordered = sorted(zip(places, sensors, strict=True), key=lambda pair: pair[0])
    views = [of_sensor(shot, sensor) for _, sensor in ordered]
    return ChainView(id=chain, axis=axis, places=sorted(places), sensors=views)
