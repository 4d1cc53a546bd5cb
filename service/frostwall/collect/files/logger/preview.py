"""A logger file as `frostwall read` shows it: times and numbers as written, before any site is applied."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, timezone
from typing import Any

from frostwall.collect.files.logger import account
from frostwall.collect.files.logger.account import OddCells, Remark, Weight
from frostwall.collect.files.logger.checks import SkippedLines
from frostwall.collect.files.logger.columns import RowParser, ValueColumn
from frostwall.collect.files.logger.reader import LoggerFile
from frostwall.errors import BadInput
from frostwall.tables.units import kind_of

MAX_JSON_VALUES = 10_000_000


@dataclass
class ColumnSummary:
    count: int = 0
    not_numbers: int = 0
    first: float | None = None
    last: float | None = None
    lowest: float = math.inf
    highest: float = -math.inf


@dataclass
class FileSummary:
    rows: int = 0
    first: str = ""
    last: str = ""
    columns: dict[ValueColumn, ColumnSummary] = field(default_factory=dict)
    skipped: SkippedLines = field(default_factory=SkippedLines)
    remarks: list[Remark] = field(default_factory=list)


def overview(file: LoggerFile) -> FileSummary:
    """The rows' count and span of time, and each column's range, in constant memory."""
    result, odd = FileSummary(), OddCells()
    for _, wall, offset, columns, row in file.lines(result.skipped):
        result.rows += 1
        result.first = result.first or as_written(wall, offset)
        for column, value in _cells(columns, row, odd):
            summary = result.columns.get(column) or result.columns.setdefault(column, ColumnSummary())
            if value is None or math.isnan(value):
                summary.not_numbers += value is not None
                continue
            summary.count += 1
            summary.first = value if summary.first is None else summary.first
            summary.last = value
            summary.lowest, summary.highest = min(summary.lowest, value), max(summary.highest, value)
    result.last = as_written(wall, offset) if result.rows else ""
    result.remarks = _remarks(file, result.skipped, odd, [c for c, s in result.columns.items() if s.count])
    return result


def _cells(columns: RowParser, row: list[str], odd: OddCells) -> Iterator[tuple[ValueColumn, float | None]]:
    for column, value in zip(columns.series(row).columns, columns.values(row), strict=True):
        cell = row[column.position - 1]
        if (value != value or "(" in cell) and column.position - 1 in columns.measured:
            odd.add(cell, value)
        yield column, value


def _remarks(
    file: LoggerFile, skipped: SkippedLines, odd: OddCells, with_numbers: Sequence[ValueColumn]
) -> list[Remark]:
    chunks = file.chunks(SkippedLines())
    merges = account.of_merges(file, chunks, _may_come_twice, lambda parser: parser.roles.values)
    found = [*merges, *account.of_rows(skipped), *account.of_columns(file), *odd.remarks()]
    stated = (scale.words for each in with_numbers if not each.unit_given for scale in each.scales)
    for words in dict.fromkeys(stated):
        text = f"The file states the scale {words!r}. The numbers are shown as they are written."
        found.append(Remark("unit", Weight.NOTE, text))
    bare = [column for column in with_numbers if not column.unit]
    kinds = {kind_of(column.unit) for column in with_numbers}
    for line, unit, as_unit in file.heading.mentions if bare else ():
        if as_unit and kind_of(unit) not in kinds:
            text = (
                f"Line {line} names the unit {unit}, but not the column that has it; --unit gives it to one."
            )
            return [*found, Remark("unit", Weight.WARNING, text)]
    return found


def _may_come_twice(wall: float) -> bool:
    """Without a site the zone is unknown. Clocks go back early on a Sunday in autumn."""
    time = datetime.fromtimestamp(wall, UTC)
    return time.isoweekday() == 7 and time.month in (4, 10, 11) and 1 <= time.hour <= 3


def as_json(file: LoggerFile) -> dict[str, Any]:
    """What `read --json` prints (docs/files.md). The rows of a long table that share a time become one."""
    skipped, odd = SkippedLines(), OddCells()
    times: list[str] = []
    values: dict[ValueColumn, list[float | None]] = {}
    not_numbers: Counter[ValueColumn] = Counter()
    places: dict[tuple[float, int | None, int], int] = {}
    seen: Counter[tuple[object, ...]] = Counter()
    for _, wall, offset, columns, row in file.lines(skipped):
        place = len(times)
        if columns.is_long:
            # The hour that a clock change repeats keeps both its readings.
            seen[key := (wall, offset, *columns.key(row))] += 1
            place = places.setdefault((wall, offset, seen[key]), place)
        if place == len(times):
            times.append(as_written(wall, offset))
        for column, value in _cells(columns, row, odd):
            kept = values.setdefault(column, [])
            kept += [None] * (place + 1 - len(kept))
            if value is not None and math.isnan(value):
                not_numbers[column] += 1
            else:
                kept[place] = value
        if len(times) * len(values) > MAX_JSON_VALUES:
            raise BadInput(
                f"{file.name} holds more than the {MAX_JSON_VALUES:,} values that --json can show. "
                "Read it without --json, which has no such limit."
            )
    filled = [column for column, kept in values.items() if kept.count(None) < len(kept)]
    remarks = _remarks(file, skipped, odd, filled)
    return {
        "times": times,
        "columns": [
            {
                "name": column.name,
                "unit": column.unit,
                "position": column.position,
                "not_numbers": not_numbers[column],
                "values": kept + [None] * (len(times) - len(kept)),
            }
            for column, kept in values.items()
        ],
        "zone": file.heading.zone and str(file.heading.zone),
        "skipped": {
            "count": len(skipped),
            "lines": [{"line": line, "reason": why, "text": text} for line, why, text in skipped.examples],
        },
        "notes": [*file.notes, *(remark.text for remark in remarks)],
        "warnings": [
            {"kind": remark.kind, "text": remark.text, "refused": remark.weight is Weight.REFUSAL}
            for remark in remarks
            if remark.weight is not Weight.NOTE
        ],
        "time_columns": [index + 1 for index in file.layout.timing.cells],
        "id_columns": [index + 1 for index in file.columns.roles.keys],
    }


def as_written(wall: float, offset: int | None) -> str:
    """ISO 8601, with an offset only where the file wrote one beside the time."""
    zone = None if offset is None else timezone(timedelta(seconds=offset))
    return datetime.fromtimestamp(wall, UTC).replace(tzinfo=zone).isoformat()
