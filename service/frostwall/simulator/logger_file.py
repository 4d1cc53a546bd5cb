"""Readings as a data logger would have written them."""

from collections.abc import Iterable
from itertools import groupby
from operator import attrgetter
from pathlib import Path

from frostwall.readings import Reading
from frostwall.site import Site
from frostwall.tables.csv_output import Writer


def write_logger_file(path: Path, site: Site, readings: Iterable[Reading]) -> None:
    """A CSV with a row for each time and a column for each sensor. `readings` come in the order of time."""
    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = Writer(stream, ["time", *(sensor.column or sensor.id for sensor in site.sensors)])
        for time, scan in groupby(readings, attrgetter("time")):
            values = {reading.sensor: reading.value for reading in scan}
            writer.row([site.local(time), *(values.get(sensor.id) for sensor in site.sensors)])
