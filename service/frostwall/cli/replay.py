"""`frostwall replay`: the real rules over a logger file."""

import math
import sys
from collections.abc import Iterable
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

import typer

from frostwall.alarms.conditions import Condition
from frostwall.cli import files
from frostwall.cli.design_output import cache_folder, calculated_limits, site_as_planned
from frostwall.cli.files import (
    DateOrder,
    DecimalMark,
    Encoding,
    IdColumn,
    LoggerPath,
    RepeatedHour,
    SameTime,
    Sheet,
    TimeColumn,
    Units,
    Zone,
)
from frostwall.cli.options import AsJson, Recorded, SiteFile
from frostwall.cli.terminal import print_json
from frostwall.collect.files import FileReadings, Options
from frostwall.collect.files.fibre.formats import is_trace_file
from frostwall.limits import Limits
from frostwall.site import Site

app = typer.Typer()

Event = tuple[float, str, Condition]


@app.command("replay")
def replay(
    site_file: SiteFile,
    file: LoggerPath,
    as_json: AsJson = False,
    data: Recorded = None,
    date_order: DateOrder = None,
    zone: Zone = None,
    repeated_hour: RepeatedHour = None,
    decimal: DecimalMark = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    time_column: TimeColumn = None,
    id_column: IdColumn = None,
    same_time: SameTime = None,
    unit: Units = None,
) -> None:
    """Show the alarms that a logger file or traces would have raised. Nothing is stored or sent."""
    from frostwall.alarms import replay as replaying
    from frostwall.cli import read_ahead

    site = site_as_planned(site_file, data)
    options = Options(
        date_order, zone, repeated_hour, decimal, sheet, encoding, time_column, id_column, same_time
    ).with_units(unit)
    if file.is_dir() or is_trace_file(file):
        (_print_rows if as_json else _print_lines)(_of_traces(site_file, site, file, options, data), site)
        return
    source = FileReadings(file, site, options)
    held = source.sensors
    if missing := [sensor.id for sensor in site.sensors if sensor.id not in held]:
        more = f" and {len(missing) - 50} more" if len(missing) > 50 else ""
        _remark(f"Not in the file, and so never heard from: {', '.join(missing[:50])}{more}.")
    remarks: list[str] = []
    batches = read_ahead.batches(source, file, remarks)
    with files.rare_garbage_collection(1_000_000):
        first = next(batches, [])
    if after := replaying.patience_for(site, first):
        _remark(f"The rows are far apart, so no_data waits {after / 3600:g} h.")
    limits = calculated_limits(site_file, site, cache_folder(False)) if site.ground_parts else Limits(site)
    events = replaying.alarm_events(limits, chain([first], batches), eased=not as_json)
    with files.rare_garbage_collection(1_000_000):
        (_print_rows if as_json else _print_lines)(events, site)
    for remark in remarks:
        _remark(remark)


def _of_traces(site_file: Path, site: Site, path: Path, options: Options, data: Path | None) -> list[Event]:
    """They pass through a record of their own, which sorts them. `data` has the references' readings."""
    from frostwall.alarms.replay import fibre_events
    from frostwall.collect.files.fibre_traces import import_traces
    from frostwall.store import profiles, traces
    from frostwall.store.database import Database

    with TemporaryDirectory() as scratch, ExitStack() as stack:
        done = import_traces(Path(scratch), site, path, options, None)
        for remark in (*done.remarks, *done.refusals):
            _remark(remark)
        if data is None and any(each.sensor for fibre in site.fibres for each in fibre.references):
            _remark("Give --data for the readings of the references' sensors. Without, they correct nothing.")
        db = stack.enter_context(Database(Path(scratch)))
        record = stack.enter_context(Database(data, create=False)) if data else db
        order = sorted(
            (time, fibre) for fibre in done.fibres for time in traces.times(db, fibre, 0, math.inf)
        )
        found = filter(None, (profiles.at(db, site, fibre, time, record) for time, fibre in order))
        limits = (
            calculated_limits(site_file, site, cache_folder(False)) if site.ground_parts else Limits(site)
        )
        return list(fibre_events(limits, found))


def _remark(text: str) -> None:
    print(text, file=sys.stderr)


def _print_rows(events: Iterable[Event], site: Site) -> None:
    rows = [
        {
            "time": site.local(time).isoformat(),
            "rule": condition.rule,
            "subject": condition.subject,
            "severity": str(condition.severity),
            "event": event,
        }
        for time, event, condition in events
    ]
    print_json(rows)


def _print_lines(events: Iterable[Event], site: Site) -> None:
    from frostwall.alarms.wording import describe, when

    standing, raised = set(), 0
    for time, event, condition in events:
        if event != "cleared":
            raised += condition.key not in standing
            standing.add(condition.key)
            cause = f"  (behind {' '.join(condition.cause)})" if condition.cause else ""
            text = describe(condition, site, site.language).headline + cause
        else:
            standing.discard(condition.key)
            text = condition.subject
        stamp = when(time, site, site.language)
        print(f"{stamp}  {event:7}  {condition.severity:8}  {condition.rule:18}  {text}")
    print(f"Alarms raised: {raised}. Standing at the end: {len(standing)}." if raised else "No alarm.")
