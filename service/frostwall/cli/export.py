"""`frostwall export`: the record's readings as CSV."""

import io
import math
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Annotated

import typer

from frostwall.cli.options import DEFAULT_DATA, DataFolder, OnlySensors, SiteFile
from frostwall.errors import BadInput
from frostwall.readings import Reading
from frostwall.site import Site, load_site
from frostwall.site.references import closest
from frostwall.store import readings
from frostwall.store.database import Database
from frostwall.tables.csv_output import Writer

app = typer.Typer()


@app.command("export")
def export(
    site_file: SiteFile,
    data: DataFolder = DEFAULT_DATA,
    start: Annotated[
        str | None, typer.Option("--from", metavar="TIME", help="From this time on, like 2027-01-11T08:00.")
    ] = None,
    end: Annotated[
        str | None, typer.Option("--to", metavar="TIME", help="Up to this time, which is left out.")
    ] = None,
    sensors: OnlySensors = None,
) -> None:
    """Print the stored readings as CSV: time,sensor,value,quality."""
    site = load_site(site_file, secrets=False)
    first = _time(site, "--from", start) if start else -math.inf
    last = _time(site, "--to", end) if end else math.inf
    if first >= last:
        raise BadInput(
            "--from must be earlier than --to, which is left out; for one day give the next as --to"
        )
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    with Database(data, create=False) as db:
        _require_known(sensors or (), {*site.sensors_by_id, *readings.sensor_ids(db)})
        try:
            writer = Writer(sys.stdout, ("time", "sensor", "value", "quality"))
            writer.rows(_rows(site, readings.between(db, first, last, sensors or None)))
            sys.stdout.flush()
        except BrokenPipeError:
            # `| head` has seen enough. Python's own flush at exit must not meet the pipe again.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _rows(site: Site, readings: Iterable[Reading]) -> Iterator[tuple[str, str, float | None, str]]:
    last, stamp = math.nan, ""
    for sensor, time, value, quality in readings:
        if time != last:
            last, stamp = time, site.local(time).isoformat(timespec="milliseconds" if time % 1 else "seconds")
        yield stamp, sensor, value, quality.value


def _time(site: Site, flag: str, text: str) -> float:
    try:
        return site.timestamp(datetime.fromisoformat(text.strip()))
    except (ValueError, OverflowError):
        raise BadInput(
            f"{flag} {text!r} is not a time; write it like 2027-01-11 or 2027-01-11T08:00"
        ) from None


def _require_known(wanted: Sequence[str], known: set[str]) -> None:
    for name in wanted:
        if name not in known:
            near = closest(name, known)
            hint = f"did you mean {near}?" if near else "give an id from the site file"
            raise BadInput(f"--sensor {name}: neither the site nor the record has this sensor; {hint}")
