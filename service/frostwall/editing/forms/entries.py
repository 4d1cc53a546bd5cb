"""Where in the site file a key of a sensor is changed, wherever the sensor comes from."""

from collections.abc import Collection
from typing import Any

from frostwall.editing.forms.addresses import unwire
from frostwall.editing.forms.fields import Asked, find, listed, number
from frostwall.editing.outline import Data
from frostwall.editing.words import Refused
from frostwall.locale import N_
from frostwall.site import Sensor, Site
from frostwall.site.ground.layout import LeftOut
from frostwall.site.loading.files import values_in

PAGE = "/settings/sensors"


def shown(asked: Asked, sensor: Sensor, key: str) -> str:
    """A key's value for a field. One that the file takes from the environment stays a reference."""
    data = asked.version.data
    written = (_last_change(asked, data, sensor.id, key) or find(data, "sensors", sensor.id) or {}).get(key)
    if isinstance(written, str) and "${" in written:
        return written
    value = getattr(sensor, key)
    return value if isinstance(value, str) else number(value)


def correct(asked: Asked, data: Data, sensor: str, values: Data) -> None:
    """Each key where it was last given, so that it holds for the past too. An empty value takes it away.

    A table is never rewritten: an entry with the row's id overrides the row.
    """
    for key, value in values.items():
        if dated := _last_change(asked, data, sensor, key):
            dated[key] = value or None
            continue
        if (entry := find(data, "sensors", sensor)) is None:
            data["sensors"].append(entry := {"id": sensor})
        if value or asked.site.table_of(sensor):
            entry[key] = value or None
        else:
            entry.pop(key, None)


def _last_change(asked: Asked, data: Data, sensor: str, key: str) -> Data | None:
    """Of those whose date has come."""
    site = asked.site
    both = zip(site.sensor_changes, data.get("sensor_changes") or (), strict=False)
    found: list[Any] = [pair for pair in both if pair[0].sensor == sensor and key in pair[1]]
    found = [pair for pair in found if site.timestamp(pair[0].start) <= asked.now]
    return sorted(found, key=lambda pair: site.timestamp(pair[0].start))[-1][1] if found else None


def remove(site: Site, data: Data, sensors: Collection[str]) -> None:
    """With their addresses and dated changes."""
    for user in (*site.circuits, *site.plants, *site.watches, *site.concrete, *site.heave, site.waterfront):
        named = (value for key, setting in user if key != "id" for value in values_in(setting))
        if needed := next((name for name in named if isinstance(name, str) and name in sensors), None):
            text = N_("“{name}” is judged on the sensor {sensor}, which can be replaced but not removed.")
            raise Refused(text, name=getattr(user, "id", site.name), sensor=needed)
    staying = {sensor.chain for sensor in site.sensors if sensor.id not in sensors}
    emptied = [
        hole for hole, why in site.layout.left_out.items() if why is LeftOut.CHAIN and hole not in staying
    ]
    if emptied and any(pipe.assumed for pipe in site.layout.pipes):
        text = N_("Without sensors, {name} would count as a freeze pipe. Give the survey a circuit column.")
        raise Refused(text, name=emptied[0])
    unwire(site, data, sensors, for_good=True)
    tables = [entry for entry in data["sensors"] if "table" in entry]
    for table, entry in zip(site.sensor_tables, tables, strict=True):
        if rows := [name for name in table.ids if name in sensors]:
            listed(entry, "without").extend(rows)
    for key, name in (("sensors", "id"), ("sensor_changes", "sensor")):
        if data.get(key):
            data[key] = [entry for entry in data[key] if entry.get(name, "").strip() not in sensors]
