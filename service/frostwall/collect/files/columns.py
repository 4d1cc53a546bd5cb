"""What each cell of a row measures: one series a column (wide), or a column that names the series (long)."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from frostwall.collect.files.heading import Heading
from frostwall.collect.files.layout import is_value
from frostwall.collect.files.timing import Timing
from frostwall.errors import BadInput
from frostwall.tables.cells import decimal_mark, is_unit, loosely, parse_measure, parse_number, tidy
from frostwall.tables.grid import MAX_COLUMNS, Row
from frostwall.tables.spreadsheet import from_text

_SENSOR = re.compile(
    r"(?:sensor|channel|kanal|messstelle|messpunkt|fuhler|tag|point|series)(?:id|name|no|nr)?|entityid"
)
_LABEL = re.compile(
    r"id|name|field|variable|varname|parameter|metric|measurement|topic|depth|tiefe|chain|borehole|bohrung"
    r"|(?:device|logger|node|instrument|location|station)(?:id|name)?"
)
_VALUE = re.compile(r"(?:var)?value|val|wert|messwert|reading|state|temp|temperature?")
_UNIT = re.compile(r"units?|einheit|uom|unitofmeasurement")
_QUALITY = re.compile(r"quality|qualitat")


@dataclass(frozen=True)
class Column:
    """One series of values."""

    name: str
    unit: str | None
    position: int
    """Of its values in the file, counted from 1 with the time columns."""
    aliases: tuple[str, ...] = ()
    """Other names by which a site may call it."""


@dataclass(frozen=True, eq=False)
class Series:
    """The columns that a row fills. Rows of one kind share one of these, so it can key a cache."""

    columns: tuple[Column, ...]


class Columns:
    """Takes the rows under one header apart."""

    def __init__(self, file: str, heading: Heading, timing: Timing, data: Sequence[Row], decimal: str | None):
        self._file, self._heading = file, heading
        self.width = len(heading.names)
        rows = [[*row, *[""] * (self.width - len(row))] for _, row in data]
        free = [i for i in range(self.width) if i not in timing.cells]
        cells = {i: [row[i] for row in rows if row[i].strip()] for i in free}
        numeric = [i for i in free if any(map(is_value, cells[i][:50]))]
        role = {i: loosely(heading.names[i]) for i in free}
        self._keys = _key_columns(role, cells, numeric, [(repr(timing.read(row)), row) for row in rows])
        if self._keys:
            values = [i for i in free if _VALUE.fullmatch(role[i]) and i not in self._keys]
            general = [i for i in values if not role[i].startswith("temp")]
            measured = [i for i in numeric if i not in self._keys and not _QUALITY.fullmatch(role[i])]
            self._values = general[:1] or sorted({*measured, *values})
            self._main = (values or self._values or [None])[0]
        else:
            self._values = [i for i in free if heading.names[i] or cells[i]]
        self.quality = next((i for i in free if self._keys and _QUALITY.fullmatch(role[i])), None)
        self._unit_cells = _unit_columns(role, cells, numeric, self._values)
        self._units = {i: heading.units[i] or _unit_in(cells[i]) for i in self._values}
        self.decimal = decimal or decimal_mark(cell for i in numeric for cell in cells[i][:100])
        self._parsers = [
            (i, _parser(decimal or decimal_mark(cells[i][:100]) or self.decimal)) for i in self._values
        ]
        self._telling = (*self._keys, *dict.fromkeys(self._unit_cells.values()))
        self._series: dict[tuple[str, ...], Series] = {}
        self.is_long = bool(self._keys)
        self.lone_value = numeric[0] if len(numeric) == 1 else None

    def key(self, row: Sequence[str]) -> tuple[str, ...]:
        """What tells this row from others of the same time."""
        return tuple([row[i] for i in self._keys])

    def series(self, row: Sequence[str]) -> Series:
        key = tuple([row[i] for i in self._telling])
        if (series := self._series.get(key)) is None:
            if len(self._series) * len(self._values) >= 10 * MAX_COLUMNS:
                raise BadInput(
                    f"{self._file} names more than {10 * MAX_COLUMNS:,} series. Split it by sensor."
                )
            series = self._series[key] = Series(tuple(self._column(i, row) for i in self._values))
        return series

    def values(self, row: Sequence[str]) -> list[float | None]:
        """None for an empty cell; NaN for one that holds something other than a number."""
        return [parse(row[i]) for i, parse in self._parsers]

    def _column(self, index: int, row: Sequence[str]) -> Column:
        name = self._heading.names[index] or f"column {index + 1}"
        unit = (tidy(row[self._unit_cells[index]]) if index in self._unit_cells else "") or self._units[index]
        if not self._keys:
            # Loggers add serial numbers in brackets.
            aliases = (self._heading.written[index], name.partition(" (")[0], f"column {index + 1}")
            return Column(name, unit, index + 1, aliases)
        labels = [from_text(tidy(row[i])) for i in self._keys]
        label = " ".join(filter(None, labels))
        if len(self._values) == 1:
            return Column(label or name, unit, index + 1, (labels[0],))
        return Column(f"{label} {name}", unit, index + 1, (label,) if index == self._main else ())


def _key_columns(
    role: dict[int, str],
    cells: dict[int, list[str]],
    numeric: Sequence[int],
    rows: Sequence[tuple[str, list[str]]],
) -> tuple[int, ...]:
    """The columns that name the series; none in a wide table."""
    texts = [
        i for i in role if i not in numeric and 2 * len(cells[i]) > len(rows) and not _all_missing(cells[i])
    ]
    texts = [
        i
        for i in texts
        if not (_UNIT.fullmatch(role[i]) or _QUALITY.fullmatch(role[i]) or _VALUE.fullmatch(role[i]))
    ]
    has_value = any(map(_VALUE.fullmatch, role.values()))
    # "Sensor" over decimals is itself the measurement.
    keys = [
        i for i in role if _SENSOR.fullmatch(role[i]) and (i in texts or (has_value and _are_ids(cells[i])))
    ][:1]
    labels = [i for i in role if _LABEL.fullmatch(role[i]) and i not in keys]
    general = any(_VALUE.fullmatch(name) and not name.startswith("temp") for name in role.values())
    if not keys and (general or len(numeric) == 1):
        unheaded = len(role) == 2 and not any(role.values())
        keys = [i for i in texts if i in labels or unheaded][:1]

    def distinct(columns: Sequence[int]) -> int:
        return len({(when, *(row[i] for i in columns)) for when, row in rows})

    # Where rows share their times, whatever tells them apart belongs to the name.
    for index in dict.fromkeys([*labels, *texts]):
        recurs = index in texts or 2 * len(set(cells[index])) <= len(rows)
        if recurs and set(numeric) - {*keys, index} and distinct([*keys, index]) > 1.3 * distinct(keys):
            keys.append(index)
    # A table sorted by sensor may show one sensor's field or depth only, for now.
    return (*keys, *(i for i in labels if keys and i not in keys and role[i] in ("depth", "tiefe")))


def _all_missing(cells: Sequence[str]) -> bool:
    return all(loosely(cell) in ("", "nan", "na", "null", "err", "error", "inf") for cell in cells[:50])


def _are_ids(cells: Sequence[str]) -> bool:
    return all(cell.strip().isdecimal() for cell in cells[:50])


def _unit_columns(
    role: dict[int, str], cells: dict[int, list[str]], numeric: Sequence[int], values: Sequence[int]
) -> dict[int, int]:
    """Value column -> the column that gives its unit row by row: the next one, or the only one."""
    units = [
        i
        for i in role
        if i not in numeric
        and (
            _UNIT.fullmatch(role[i])
            or (not role[i] and cells[i] and "°" in cells[i][0] and is_unit(cells[i][0]))
        )
    ]
    measured = [i for i in values if i in numeric or _VALUE.fullmatch(role[i])]
    main = measured if len(measured) == 1 else [i for i in measured if _VALUE.fullmatch(role[i])]
    if len(units) == len(main) == 1:
        return {main[0]: units[0]}
    return {i: i + 1 for i in measured if i + 1 in units}


def _unit_in(cells: Sequence[str]) -> str | None:
    return next((measure[1] for cell in cells[:20] if (measure := parse_measure(cell))), None)


def _parser(decimal: str | None) -> Callable[[str], float | None]:
    def careful(cell: str) -> float | None:
        if (number := parse_number(cell, decimal)) is not None:
            return number
        if measure := parse_measure(cell, decimal):
            return measure[0]
        return math.nan if tidy(cell) else None

    def with_point(cell: str) -> float | None:
        try:
            number = float(cell)
        except ValueError:
            return careful(cell) if cell else None
        return number if number - number == 0 and "_" not in cell else math.nan

    def with_comma(cell: str) -> float | None:
        return careful(cell) if "." in cell or cell.count(",") > 1 else with_point(cell.replace(",", "."))

    return with_comma if decimal == "," else with_point
