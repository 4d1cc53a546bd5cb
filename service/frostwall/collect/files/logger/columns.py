"""Takes a row apart into values, each with its column's name and unit, in wide and in long tables."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import repeat
from operator import getitem, itemgetter

from frostwall.collect.files.logger.column_roles import ColumnRoles, is_plain_name
from frostwall.collect.files.logger.declared_scales import StatedScale, are_counts, without_scale
from frostwall.collect.files.logger.heading import Heading
from frostwall.collect.files.logger.numbers import SPACE, mark_of, value_of
from frostwall.collect.files.logger.time_columns import TimeColumns
from frostwall.errors import BadInput
from frostwall.readings import Quality
from frostwall.tables.cells import parse_measure, parse_number, tidy
from frostwall.tables.csv_output import from_text
from frostwall.tables.grid import MAX_COLUMNS, FileRow


@dataclass(frozen=True)
class ValueColumn:
    """One sensor's values: a column of a wide table, or the rows of a long one that name the same sensor."""

    name: str
    unit: str | None
    position: int = field(compare=False)
    """The file's column that holds the values, counted from 1."""
    aliases: tuple[str, ...] = field(compare=False)
    """Other names by which a site may call it."""
    namesakes: int = 0
    """How many columns to its left have its name and unit."""
    unit_given: bool = field(default=False, compare=False)
    """Whether the user gave the unit."""
    scales: tuple[StatedScale, ...] = field(default=(), compare=False)
    """Those that the file states, and that may be meant for it."""
    counts: bool | None = field(default=False, compare=False)
    """Where it has `scales`: see `are_counts`."""


@dataclass(frozen=True, eq=False)
class RowSeries:
    """The columns that a row fills. Rows of one kind share one of these, so it can key a cache."""

    columns: tuple[ValueColumn, ...]


class RowParser:
    """Reads the rows under one header, of which `data` is a sample. Without `decimal`, it finds the mark."""

    def __init__(
        self,
        file: str,
        heading: Heading,
        timing: TimeColumns,
        data: Sequence[FileRow],
        decimal: str | None,
        keys: Sequence[int] | None = None,
        units: Mapping[str, str] | None = None,
    ):
        """`keys` and `units` are the user's: the columns that name the sensor, and units by column."""
        self._file, self._heading = file, heading
        self._given_units = {tidy(name).casefold(): unit for name, unit in (units or {}).items()}
        self.width = len(heading.names)
        self.roles = roles = ColumnRoles(heading.names, timing, data, heading.tags, keys)
        cells, numeric = roles.cells, roles.numeric
        self._keys, self._fields, self._values = roles.keys, roles.fields, roles.values
        self._unit_cells, self.quality = roles.units, roles.quality
        self.tells_validity = self.quality is not None and "valid" in heading.names[self.quality].lower()
        self.qualities = {at: roles.qualities[i] for at, i in enumerate(self._values) if i in roles.qualities}
        """An index into `values(row)` -> the column that gives this value's quality."""
        self.zone_column = heading.zone_column
        self._units = {i: heading.units[i] or _unit_in(cells[i]) for i in self._values}
        self._counts = {i: are_counts(cells[i]) for i in self._values if heading.scales and heading.scales[i]}
        own = [decimal or mark_of(cells[i][:100], self._units[i]) for i in self._values]
        everywhere = decimal or mark_of([cell for i in numeric for cell in cells[i][:100]])
        self.decimal = everywhere or (SPACE if SPACE in own else None)
        self._marks = [mark or self.decimal for mark in own]
        # Beside minus signs, brackets mean something else, such as a doubtful value.
        self._brackets = [not _has_negatives(cells[i]) for i in self._values]
        self._points_only, self._commas_only = "," not in self._marks, set(self._marks) <= {","}
        telling = [*self._keys, *self._unit_cells.values()]
        self._telling: Callable[[Sequence[str]], object] = itemgetter(*telling) if telling else lambda _: None
        self._series: dict[object, RowSeries] = {}
        self.measured = set(numeric)
        self.met_brackets = False
        self.is_long = bool(self._keys)
        self.lone_value = numeric[0] if len(numeric) == 1 else None

    def key(self, row: Sequence[str]) -> Sequence[str]:
        """The cells that name the row's sensor in a long table."""
        return [row[i] for i in self._keys]

    def series(self, row: Sequence[str]) -> RowSeries:
        if (series := self._series.get(key := self._telling(row))) is None:
            if len(self._series) * len(self._values) >= 10 * MAX_COLUMNS:
                raise BadInput(
                    f"{self._file} names more than {10 * MAX_COLUMNS:,} series. Split it by sensor."
                )
            seen: Counter[ValueColumn] = Counter()
            columns = []
            written = map(self._with_scales, map(self._column, self._values, repeat(row)))
            for column in map(self._with_given_unit, written):
                columns.append(replace(column, namesakes=seen[column]))
                seen[column] += 1
            series = self._series[key] = RowSeries(tuple(columns))
        return series

    def series_of(self, rows: Sequence[Sequence[str]]) -> list[RowSeries]:
        try:
            return list(map(self._series.__getitem__, map(self._telling, rows)))
        except KeyError:
            return list(map(self.series, rows))

    def values(self, row: Sequence[str]) -> list[float | None]:
        """None for an empty cell; NaN for one that holds something other than a number."""
        return list(map(value_of, map(row.__getitem__, self._values), self._marks, self._brackets))

    def mark_of(self, index: int) -> str | None:
        """The decimal mark of a column of values."""
        return self._marks[self._values.index(index)]

    def cells(self, rows: Iterable[Sequence[str]], which: Sequence[int]) -> list[str]:
        """The texts from which `numbers` come."""
        return list(map(getitem, rows, map(self._values.__getitem__, which)))

    def numbers(self, rows: Iterable[Sequence[str]], which: Sequence[int]) -> list[float | None]:
        """`values(row)[at]` for each row and its `at` in `which`, but much faster."""
        cells = self.cells(rows, which)
        text = " ".join(cells)
        # float() would take nan, inf and 1_0.
        if not ("n" in text or "N" in text or "_" in text):
            with suppress(ValueError):
                if self._points_only:
                    return list(map(float, cells))
                if self._commas_only and "." not in text:
                    return [float(cell.replace(",", ".")) for cell in cells]
        self.met_brackets |= "(" in text
        return [
            value_of(cell, self._marks[at], self._brackets[at]) for at, cell in zip(which, cells, strict=True)
        ]

    def _with_scales(self, column: ValueColumn) -> ValueColumn:
        if (index := column.position - 1) not in self._counts:
            return column
        scales = self._heading.scales[index]
        short = [] if self._keys else [without_scale(self._heading.written[index], scales[0])]
        aliases = (*column.aliases, *filter(None, short))
        return replace(column, aliases=aliases, scales=scales, counts=self._counts[index])

    def _with_given_unit(self, column: ValueColumn) -> ValueColumn:
        names = (column.name, *column.aliases, f"column {column.position}", "*") if self._given_units else ()
        given = next(filter(None, (self._given_units.get(name.casefold()) for name in names)), None)
        return replace(column, unit=given, unit_given=True) if given else column

    def _column(self, index: int, row: Sequence[str]) -> ValueColumn:
        name = self._heading.names[index] or f"column {index + 1}"
        unit = (tidy(row[self._unit_cells[index]]) if index in self._unit_cells else "") or self._units[index]
        if not self._keys:
            # Loggers add serial numbers in brackets.
            aliases = (self._heading.written[index], name.partition(" (")[0], f"column {index + 1}")
            return ValueColumn(name, unit, index + 1, (*aliases, *self._names_by_place(index, name)))
        labels = {i: from_text(tidy(row[i])) for i in self._keys}
        sensor = " ".join(label for i, label in labels.items() if i not in self._fields)
        written = self._heading.names[index]
        measures = [*(label for i, label in labels.items() if i in self._fields), written]
        full = " ".join(filter(None, [sensor, *measures]))
        short = " ".join(filter(None, [sensor, *(each for each in measures if not is_plain_name(each))]))
        # A site with one borehole may call its sensors by their depths alone.
        usual = " ".join(labels[i] for i in self.roles.usual_keys if i not in self._fields)
        shorter = (
            []
            if usual == sensor
            else [short.replace(sensor, usual, 1), full.replace(sensor, usual, 1), usual]
        )
        if not self.roles.usual_keys:
            shorter += [self._heading.written[index], written.partition(" (")[0], f"column {index + 1}"]
        shorter += [short.replace(sensor, spelling, 1) for spelling in self._spellings(labels) if sensor]
        others = tuple(filter(None, map(str.strip, shorter)))
        if len(self._values) > 1 and is_plain_name(written):
            return ValueColumn(full, unit, index + 1, (short, written, *others))
        return ValueColumn(short or full or name, unit, index + 1, (full, sensor, *measures, *others))

    def _names_by_place(self, index: int, name: str) -> list[str]:
        """A delivery of one well alone must find the sensors that a delivery of several does."""
        roles = self.roles
        if not roles.whereabouts or index in roles.whereabouts or index not in self.measured:
            return []
        place = " ".join(tidy(roles.cells[i][0]) for i in roles.whereabouts)
        alone = is_plain_name(name) or self.measured - {*roles.whereabouts} == {index}
        return [f"{place} {name}", *[place] * alone]

    def _spellings(self, labels: Mapping[int, str]) -> Iterator[str]:
        """A sensor's name with its depth last and written `6` or `6.0`, and without the .0 of a number."""
        names = [
            re.sub(r"^(\d+)[.,]0$", r"\1", text)
            for i, text in labels.items()
            if i not in self._fields | self.roles.depths
        ]
        depths = [value_of(text, None) for i, text in labels.items() if i in self.roles.depths]
        for form in ("{:g}", "{}", "{:.2f}"):
            if all(depth is not None and float(form.format(depth)) == depth for depth in depths):
                yield " ".join([*names, *map(form.format, depths)])


def _has_negatives(cells: Sequence[str]) -> bool:
    """Other than fault codes such as -999."""
    return any(-100 < (parse_number(cell) or 0) < 0 for cell in cells if "-" in cell[:2] or "−" in cell)


def _unit_in(cells: Sequence[str]) -> str | None:
    return next((measure[1] for cell in cells[:20] if (measure := parse_measure(cell))), None)


def qualities_of(
    columns: RowParser, rows: Iterable[Sequence[str]], which: Sequence[int]
) -> Iterable[Quality]:
    """What a column such as `Quality` says of each value that `RowParser.numbers(rows, which)` gives."""
    if columns.quality is not None:
        judge = _validity if columns.tells_validity else _quality
        return map(judge, map(itemgetter(columns.quality), rows))
    if beside := columns.qualities:
        cells = zip(rows, which, strict=True)
        return (_quality(row[beside[at]]) if at in beside else Quality.GOOD for row, at in cells)
    return repeat(Quality.GOOD)


@lru_cache(maxsize=256)
def _quality(cell: str) -> Quality:
    """Systems disagree on what a numbered quality means, so only words count."""
    word = cell.strip().lower()
    if word in set(Quality):
        return Quality(word)
    bad = word.startswith(("bad", "err", "fault", "fail", "invalid", "uncertain", "fehler", "ungültig"))
    return Quality.FAULT_CODE if bad else Quality.GOOD


def _validity(cell: str) -> Quality:
    """An operator panel that has lost its controller logs zeros, and marks them as not valid."""
    return Quality.FAULT_CODE if cell.strip().lower() in ("0", "false", "no") else _quality(cell)
