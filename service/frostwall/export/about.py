"""What a download says about its sensors, above their readings."""

from collections.abc import Callable

from frostwall.curves import Threshold
from frostwall.export.wide import Selection
from frostwall.site import Sensor
from frostwall.status.labels import SOURCES
from frostwall.status.translator import Translator
from frostwall.tables.csv_output import Cell

LimitAt = Callable[[str, float], Threshold | None]
"""A sensor's limit at a Unix time."""


def about(chosen: Selection, limit_at: LimitAt, t: Translator) -> list[list[Cell]]:
    """Rows of a title and a cell for each sensor. One that would be empty is left out."""
    sensors = [chosen.site.sensors_by_id.get(name) for name in chosen.sensors]

    def row(title: str, cell: Callable[[Sensor], Cell]) -> list[Cell]:
        return [title, *(cell(sensor) if sensor else None for sensor in sensors)]

    def station(sensor: Sensor) -> Cell:
        """Both, if the sensor was moved."""
        before = chosen.site.sensor_at(sensor.id, chosen.start).station
        if before == sensor.station:
            return before
        return " → ".join(t.number(metres) for metres in (before, sensor.station))

    def source(sensor: Sensor) -> str | None:
        found = limit_at(sensor.id, last) or limit_at(sensor.id, chosen.start)
        return t(SOURCES[found.source]) if found else None

    last = chosen.end - 0.001
    rows = [
        # Right below the ids, where readers of logger files look for it.
        row(t("Unit"), lambda sensor: sensor.shown_unit or None),
        row(t("Chain"), lambda sensor: sensor.chain),
        row(t("Place"), lambda sensor: sensor.where),
        row(t("Depth along the borehole, m"), station),
        row(t("Limit at the start"), lambda sensor: limit_of(limit_at, sensor.id, chosen.start)),
        row(t("Limit at the end"), lambda sensor: limit_of(limit_at, sensor.id, last)),
        row(t("Source of the limit"), source),
        row(t("Mean over"), lambda _: chosen.every and str(chosen.every).replace("m", "min")),
        row(t("Simulated data"), lambda _: t("yes") if chosen.site.simulated else None),
    ]
    return [cells for cells in rows if any(cell is not None for cell in cells[1:])]


def limit_of(limit_at: LimitAt, sensor: str, time: float) -> float | None:
    found = limit_at(sensor, time)
    return round(found.alarm, 2) if found else None
