"""`frostwall read` and `frostwall import`: logger files and fibres' traces."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from frostwall.cli.options import DEFAULT_DATA, AsJson, DataFolder, SiteFile
from frostwall.cli.terminal import aligned, print_json, printable

if TYPE_CHECKING:
    from frostwall.collect.files.logger.reader import LoggerFile, Options
    from frostwall.site import Site

app = typer.Typer()

_PANEL = "Where the file does not say"
LoggerPath = Annotated[
    Path,
    typer.Argument(metavar="FILE", help="A logger's table, or a fibre's trace.", show_default=False),
]
DateOrder = Annotated[
    Literal["dmy", "mdy", "ymd"] | None,
    typer.Option("--date-order", help="The order of day, month and year.", rich_help_panel=_PANEL),
]
Zone = Annotated[
    str | None,
    typer.Option(
        "--zone",
        metavar="ZONE",
        help="The logger's clock, like UTC+1 or Europe/Berlin.",
        rich_help_panel=_PANEL,
    ),
]
RepeatedHour = Annotated[
    Literal["first", "second"] | None,
    typer.Option("--repeated-hour", help="Which is meant when the clocks go back.", rich_help_panel=_PANEL),
]
DecimalMark = Annotated[
    Literal["point", "comma", "space"] | None,
    typer.Option("--decimal", help="The decimal mark in 1,234, 1.234 and 1 234.", rich_help_panel=_PANEL),
]
Sheet = Annotated[
    str | None, typer.Option("--sheet", metavar="NAME", help="The workbook's sheet.", rich_help_panel=_PANEL)
]
Encoding = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="A code page, like cp1250.", rich_help_panel=_PANEL),
]
TimeColumn = Annotated[
    str | None,
    typer.Option(
        "--time-column",
        metavar="NAMES",
        help="The columns of the time, like Date,Hour or 2.",
        rich_help_panel=_PANEL,
    ),
]
IdColumn = Annotated[
    str | None,
    typer.Option(
        "--id-column",
        metavar="NAMES",
        help="The columns that name a row's sensor, or none.",
        rich_help_panel=_PANEL,
    ),
]
SameTime = Annotated[
    Literal["keep"] | None,
    typer.Option("--same-time", help="Store many values of one sensor and time.", rich_help_panel=_PANEL),
]
Units = Annotated[
    list[str] | None,
    typer.Option(
        "--unit", metavar="NAME=UNIT", help="A column's unit, like LEVEL=cm.", rich_help_panel=_PANEL
    ),
]


@app.command("read")
def read(
    file: LoggerPath,
    as_json: AsJson = False,
    date_order: DateOrder = None,
    decimal: DecimalMark = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    time_column: TimeColumn = None,
    id_column: IdColumn = None,
    same_time: SameTime = None,
    unit: Units = None,
) -> None:
    """Show how a logger file or a fibre's trace is understood: its times, columns and units, as written."""
    from frostwall.collect.files.fibre.formats import is_trace_file

    if is_trace_file(file):
        _show_traces(file, as_json)
        return
    from frostwall.collect.files.logger import preview
    from frostwall.collect.files.logger.reader import LoggerFile, Options

    options = Options(date_order, None, None, decimal, sheet, encoding, time_column, id_column, same_time)
    logger = LoggerFile(file, options.with_units(unit))
    if as_json:
        print_json(preview.as_json(logger))
    else:
        _print_safely(*_described(logger))


@app.command("import")
def import_file(
    site_file: SiteFile,
    file: LoggerPath,
    data: DataFolder = DEFAULT_DATA,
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
    """Store a logger file, a trace or a folder of traces. Twice changes nothing; old data calls nobody."""
    from frostwall.clock import Clock
    from frostwall.collect.files import FileReadings, Options
    from frostwall.collect.files.fibre.formats import is_trace_file
    from frostwall.collect.files.importing import import_readings
    from frostwall.readings import Quality
    from frostwall.site import load_site
    from frostwall.store import site_in_force
    from frostwall.store.database import Database

    site = load_site(site_file, secrets=False)
    options = Options(
        date_order, zone, repeated_hour, decimal, sheet, encoding, time_column, id_column, same_time
    ).with_units(unit)
    if file.is_dir() or is_trace_file(file):
        _import_traces(site, file, data, options)
        return
    source = FileReadings(file, site, options)
    with Database(data) as db, rare_garbage_collection(200_000):
        now = None if site.simulated else Clock().now()
        site_in_force.record_file(db, site_file, site, Clock().now())
        done = import_readings(db, source, now, _show_progress if sys.stderr.isatty() else None)
    if sys.stderr.isatty():
        print("\r\x1b[K", end="", file=sys.stderr)
    lines = [f"Stored {done.new:,} new readings; {done.read - done.new:,} were already there."]
    if done.read:
        first, last = (site.local(time).isoformat(" ", "seconds") for time in (done.first, done.last))
        lines.append(f"{len(source.sensors):,} of {len(site.sensors):,} sensors, {first} to {last}.")
    if done.faults:
        counts = ", ".join(f"{count:,} {quality}" for quality, count in done.faults.most_common())
        lines.append(f"Kept as faults, which are never judged: {counts}.")
    if done.faults[Quality.FUTURE_TIME]:
        lines.append("Some times lie in the future. Check the logger's clock, --zone and --date-order.")
    _print_safely(*lines, *source.remarks())


@contextmanager
def rare_garbage_collection(every: int) -> Iterator[None]:
    """Collect once in `every` allocations. Readings form no cycles, and looking for some takes long."""
    usual = gc.get_threshold()
    gc.set_threshold(every)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def _show_progress(count: int) -> None:
    print(f"\r{count:,} readings", end="", file=sys.stderr, flush=True)


def _show_traces(file: Path, as_json: bool) -> None:
    from frostwall.collect.files.fibre import preview
    from frostwall.collect.files.fibre.formats import read_traces

    traces = read_traces(file)
    if as_json:
        print_json(preview.as_json(traces))
        return
    for trace in traces:
        first, second = preview.summary(trace)
        _print_safely(f"{file}: {first}", second)
    _print_safely("", *aligned(preview.table(traces[-1]), left=()))


def _import_traces(site: "Site", path: Path, data: Path, options: "Options") -> None:
    from frostwall.clock import Clock
    from frostwall.collect.files.fibre_traces import import_traces
    from frostwall.errors import BadInput

    done = import_traces(data, site, path, options, None if site.simulated else Clock().now())
    lines = [f"Stored {done.new:,} new traces; {len(done.times) - done.new:,} were already there."]
    if done.times:
        first, last = (site.local(pick(done.times)).isoformat(" ", "seconds") for pick in (min, max))
        lines.append(f"{done.points:,} points of {', '.join(done.fibres)}, {first} to {last}.")
    _print_safely(*lines, *done.remarks)
    if done.refusals:
        more = f" ({len(done.refusals) - 1:,} more files were refused)" * (len(done.refusals) > 1)
        raise BadInput(done.refusals[0] + more)


def _described(file: "LoggerFile") -> Iterator[str]:
    from frostwall.collect.files.logger.preview import overview

    found = overview(file)
    grid = getattr(file.layout.grid, "source", file.layout.grid)
    separators = {"\t": "tabs", ";": "semicolons", ",": "commas", " ": "spaces"}
    separator = separators.get(grid.delimiter or "", grid.delimiter)
    kind = f"separated by {separator}" if separator else f"sheet {grid.sheet!r}"
    header = f"header on line {file.heading.line}" if file.heading.line else "no header"
    shape = "a row a reading" if file.columns.is_long else "a column a sensor"
    yield f"{file.name}: {kind}, {header}, {shape}"
    zone = f" ({file.heading.zone})" if file.heading.zone else ""
    yield f"{found.rows:,} rows, from {found.first} to {found.last}{zone}"
    for what, indices in (("Times", file.layout.timing.cells), ("Sensors' names", file.columns.roles.keys)):
        if indices:
            yield f"{what} from: {', '.join(map(file.title, indices))}"
    table = [["column", "name", "unit", "numbers", "other", "first", "last", "lowest", "highest"]]
    for column, summary in found.columns.items():
        numbers = (summary.first, summary.last, summary.lowest, summary.highest)
        shown = (f"{number:.10g}" if summary.count else "" for number in numbers)
        counts = (f"{summary.count:,}", f"{summary.not_numbers or ''}")
        table.append([str(column.position), column.name, column.unit or "", *counts, *shown])
    yield ""
    yield from aligned(table, left=(1, 2))
    marks = {"note": "", "warning": "Warning: ", "refusal": "Would be refused: "}
    doubts = [marks[each.weight] + each.text for each in found.remarks]
    if remarks := [*file.notes, *found.skipped.describe(), *doubts]:
        yield from ("", *remarks)


def _print_safely(*lines: str) -> None:
    """A file's text must not steer the terminal."""
    for line in lines:
        print(printable(line))
