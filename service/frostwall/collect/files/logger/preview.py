"""A logger file as `frostwall read` shows it: times and numbers as written, before any site is applied."""

import math
from collections import Counter
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, timezone
from typing import Any

from frostwall.collect.files.logger.checks import SkippedLines
from frostwall.collect.files.logger.columns import ValueColumn
from frostwall.collect.files.logger.reader import LoggerFile
from frostwall.errors import BadInput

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


def overview(file: LoggerFile) -> FileSummary:
    """The rows' count and span of time, and each column's range, in constant memory."""
    result = FileSummary()
    for _, wall, offset, columns, row in file.lines(result.skipped):
        result.rows += 1
        result.first = result.first or as_written(wall, offset)
        for column, value in zip(columns.series(row).columns, columns.values(row), strict=True):
            summary = result.columns.get(column) or result.columns.setdefault(column, ColumnSummary())
            if value is None or math.isnan(value):
                summary.not_numbers += value is not None
                continue
            summary.count += 1
            summary.first = value if summary.first is None else summary.first
            summary.last = value
            summary.lowest, summary.highest = min(summary.lowest, value), max(summary.highest, value)
    result.last = as_written(wall, offset) if result.rows else ""
    return result


def as_json(file: LoggerFile) -> dict[str, Any]:
    """What `read --json` prints (docs/files.md). The rows of a long table that share a time become one."""
    skipped = SkippedLines()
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
        for column, value in zip(columns.series(row).columns, columns.values(row), strict=True):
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
        "notes": file.notes,
    }


def as_written(wall: float, offset: int | None) -> str:
    """ISO 8601, with an offset only where the file wrote one beside the time."""
    zone = None if offset is None else timezone(timedelta(seconds=offset))
    return datetime.fromtimestamp(wall, UTC).replace(tzinfo=zone).isoformat()
