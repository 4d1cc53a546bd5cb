"""Reads a file as an import would and stores nothing, to show how it is understood."""

import zlib
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from itertools import chain, islice
from pathlib import Path

from frostwall.collect.files.fibre import preview as trace_preview
from frostwall.collect.files.fibre.formats import is_trace_file, read_traces
from frostwall.collect.files.fibre_traces import FileTraces
from frostwall.collect.files.importing import CLOCK_SLACK
from frostwall.collect.files.logger.checks import SkippedLines
from frostwall.collect.files.logger.columns import RowSeries
from frostwall.collect.files.logger.heading import read_heading
from frostwall.collect.files.logger.layout import find_layout
from frostwall.collect.files.logger.preview import as_written
from frostwall.collect.files.logger.reader import MAX_BYTES, LoggerFile, Options
from frostwall.collect.files.matching import SensorMatcher
from frostwall.collect.files.readings import FileReadings
from frostwall.errors import BadInput
from frostwall.readings import Quality
from frostwall.site import Site
from frostwall.tables.grid import grids

_ROWS_SHOWN, _CELLS_SHOWN = 5, 12


@dataclass
class TriedColumn:
    name: str
    """What `Options.columns` and `Options.units` call it."""
    unit: str | None
    sensor: str
    """Its id; empty for a column that is left out."""
    written: str = ""
    """Its first cell."""
    stored: float | None = None
    """Its sensor's earliest good reading."""


@dataclass
class TrialReading:
    """As much as is understood. With a `refusal`, nothing can be stored."""

    is_trace: bool = False
    refusal: str | None = None
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    time_columns: str = ""
    id_columns: str = ""
    date_order: str = ""
    zone: tzinfo | None = None
    own_offsets: bool = False
    """Whether the rows give their own zones, which win over `zone`."""
    columns: list[TriedColumn] = field(default_factory=list)
    table: list[list[str]] = field(default_factory=list)
    """A row of headings, and then the first rows, or a trace's stretches."""
    fibres: list[str] = field(default_factory=list)
    count: int = 0
    """Of readings, or of traces."""
    faulty: int = 0
    future: int = 0
    span: tuple[float, float] | None = None


def try_file(path: Path, site: Site, options: Options, name: str, now: float) -> TrialReading:
    trial = TrialReading(is_trace_file(path))
    try:
        (_try_traces if trial.is_trace else _try_table)(trial, path, site, options, name, now)
    except BadInput as error:
        trial.refusal = str(error)
    return trial


def shape_of(path: Path) -> str | None:
    """What the next file of the same instrument has in common with this one. None if nothing is made out."""
    shape: object = None
    with suppress(BadInput):
        if is_trace_file(path):
            shape = [(each.format, each.instrument, each.channel) for each in read_traces(path)[:1]]
        else:
            shape = _shape_of_table(path)
    return f"{zlib.crc32(repr(shape).encode(errors='replace')):08x}" if shape else None


def _shape_of_table(path: Path) -> object:
    candidates = grids(path, MAX_BYTES)
    try:
        layout = find_layout(candidates)
    except BadInput:
        rows = islice(candidates[0].rows(), 1)
        return ["".join(letter for letter in "".join(row) if not letter.isdigit()) for _, row in rows]
    heading = read_heading(layout, layout.above)
    return layout.timing.cells, heading.written, heading.names, heading.units


def _try_traces(trial: TrialReading, path: Path, site: Site, options: Options, name: str, now: float) -> None:
    written = read_traces(path, name)
    trial.notes = [line for trace in written[:_ROWS_SHOWN] for line in trace_preview.summary(trace)]
    trial.table = trace_preview.table(written[-1])
    source = FileTraces(path, site, options, now, name=name)
    times = [trace.time for trace in source.traces]
    trial.fibres = list(dict.fromkeys(trace.fibre for trace in source.traces))
    trial.count, trial.span, trial.warnings = len(times), (min(times), max(times)), source.remarks()


def _try_table(trial: TrialReading, path: Path, site: Site, options: Options, name: str, now: float) -> None:
    # Without the user's units, so that a slip in one leaves the columns on show.
    file = LoggerFile(path, replace(options, units={}), name)
    trial.time_columns = ", ".join(map(file.title, file.layout.timing.cells))
    trial.id_columns = ", ".join(map(file.title, file.columns.roles.keys))
    trial.date_order, trial.zone = file.date_order, file.zone or file.heading.zone or site.timezone
    trial.notes = file.notes
    columns = _look_through(trial, file, site, options)
    source = FileReadings(path, site, options, name=name)
    first: dict[str, float | None] = {}
    for batch in source.batches():
        times = [reading.time for reading in batch]
        trial.span = min(chain(times, trial.span or ())), max(chain(times, trial.span or ()))
        trial.count += len(batch)
        trial.faulty += sum(reading.quality is not Quality.GOOD for reading in batch)
        trial.future += sum(time > now + CLOCK_SLACK for time in times)
        first = {r.sensor: r.value for r in reversed(batch) if r.quality is Quality.GOOD} | first
    matched = {(column.name, column.position): sensor.id for column, sensor in source.matched.items()}
    for place, tried in columns.items():
        tried.sensor = matched.get(place, "")
        tried.stored = first.get(tried.sensor)
    trial.zone, trial.warnings = source.zone, [each.text for each in source.warnings()]
    trial.notes = [remark for remark in source.remarks() if remark not in trial.warnings]


def _look_through(
    trial: TrialReading, file: LoggerFile, site: Site, options: Options
) -> dict[tuple[str, int], TriedColumn]:
    """Fills in the first rows and the columns, which show what to correct even if the file is refused."""
    matcher = SensorMatcher(site, file.name)
    columns: dict[tuple[str, int], TriedColumn] = {}
    seen: set[RowSeries] = set()
    shown = [i for i in range(file.columns.width) if i not in file.layout.timing.cells][:_CELLS_SHOWN]
    trial.table = [[trial.time_columns, *map(file.title, shown)]]
    for _, wall, offset, parser, row in file.lines(SkippedLines()):
        if len(trial.table) <= _ROWS_SHOWN and parser is file.columns:
            trial.own_offsets = offset is not None or (parser.zone_column is not None and not file.zone)
            trial.table.append([as_written(wall, offset).replace("T", " "), *(row[i][:40] for i in shown)])
        if (series := parser.series(row)) in seen:
            continue
        seen.add(series)
        names = Counter(column.name for column in series.columns)
        for column in series.columns:
            name = column.name if names[column.name] == 1 else f"column {column.position}"
            tried = TriedColumn(
                name, options.units.get(name, column.unit), "", row[column.position - 1].strip()[:40]
            )
            with suppress(BadInput):  # the import says why
                tried.sensor = sensor.id if (sensor := matcher.sensor_of(column)) else ""
            tried.sensor = options.columns.get(name, tried.sensor)
            columns.setdefault((column.name, column.position), tried)
    trial.columns = list(columns.values())
    return columns
