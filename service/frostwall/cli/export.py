"""`frostwall export`: the record's readings as CSV."""

import io
import math
import os
import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from frostwall.cli.options import DEFAULT_DATA, DataFolder, OnlySensors, SiteFile
from frostwall.errors import BadInput
from frostwall.export.choices import Every
from frostwall.site import Site, load_site
from frostwall.site.references import closest
from frostwall.store import readings
from frostwall.store.database import Database

if TYPE_CHECKING:
    from frostwall.export.wide import Selection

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
    wide: Annotated[
        bool, typer.Option("--wide", help="A column for each sensor, with its good readings.")
    ] = False,
    every: Annotated[
        Every | None, typer.Option("--every", help="Means over such steps, with a column for each sensor.")
    ] = None,
    workbook: Annotated[
        Path | None,
        typer.Option(
            "--workbook", metavar="FILE", help="Write a new xlsx file, with depths, units and limits."
        ),
    ] = None,
) -> None:
    """Print the stored readings as CSV: time,sensor,value,quality."""
    from frostwall.export import csv_text
    from frostwall.export.wide import Selection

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
        stored = readings.sensor_ids(db)
        _require_known(sensors or (), {*site.sensors_by_id, *stored})
        in_columns = list(dict.fromkeys(sensors or [*site.sensors_by_id, *stored]))
        chosen = Selection(site, in_columns, first, last, every)
        if workbook:
            _write_workbook(db, chosen, workbook)
        elif wide or every:
            _print(csv_text.wide_form(db, chosen))
        else:
            in_rows = [name for name in stored if not sensors or name in sensors]
            _print(csv_text.long_form(db, replace(chosen, sensors=in_rows)))


def _print(text: Iterable[str]) -> None:
    try:
        sys.stdout.writelines(text)
        sys.stdout.flush()
    except BrokenPipeError:
        # `| head` has seen enough. Python's own flush at exit must not meet the pipe again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _write_workbook(db: Database, chosen: "Selection", target: Path) -> None:
    from frostwall.cli.report import limits_of, write_whole
    from frostwall.export import workbook
    from frostwall.status.translator import Translator
    from frostwall.store import columns, limit_history, phases

    if target.exists() or target.suffix.lower() != ".xlsx" or not target.parent.is_dir():
        raise BadInput(f"--workbook {target}: name a file that ends in .xlsx and is not yet in its folder")
    first, last = columns.extent(db, chosen.sensors) or (math.inf, 0)
    chosen = replace(chosen, start=max(chosen.start, first), end=min(chosen.end, last + 1))
    if chosen.start >= chosen.end:
        raise BadInput("the record has no reading of these sensors in this period")
    t = Translator(chosen.site.language, chosen.end)
    workbook.require_fit(db, chosen, t)
    present = limits_of(phases.as_confirmed(db, chosen.site), db.folder)
    limits = limit_history.between(db, present, chosen.start, chosen.end)
    chosen = replace(chosen, site=chosen.site.as_of(chosen.end))
    write_whole(target, workbook.write(db, chosen, limits.at, t))
    print(f"Written to {target}")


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
