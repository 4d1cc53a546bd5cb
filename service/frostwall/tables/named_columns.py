"""Small tables with named columns, such as a surveyor's positions or an engineer's limits."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from pathlib import Path

from frostwall.errors import BadInput
from frostwall.tables import cells, workbook
from frostwall.tables.formula_errors import ERROR
from frostwall.tables.grid import FileRow, Grid, grids

MAX_BYTES = 20_000_000
_TITLE_ROWS = 100
_NAMING = {"id", "sensor", "chain", "circuit"}  # a name such as 1.1 says nothing of the decimal mark
_LANGUAGES = re.compile(r"[一-鿿]+|[^一-鿿/|\n]+")  # the parts of a heading such as `Tiefe / Depth`


@dataclass(frozen=True)
class NamedRow:
    """One row. `cells` is keyed like the table's `columns` and `others`."""

    file: str
    line: int
    cells: Mapping[str, str]
    units: Mapping[str, str]
    decimal: str | None
    written: Mapping[str, str] = field(default_factory=dict, compare=False)
    """The cells before they were tidied."""
    unreadable: Callable[[str], Sequence[int]] = field(default=lambda _: (), compare=False, repr=False)
    """The lines of its table on which a column has text for a number, so that all are told at once."""

    def text(self, key: str) -> str:
        """The trimmed cell; empty when it or its column is missing."""
        return self.cells.get(key, "")

    def number(self, key: str) -> float:
        if (number := self.optional_number(key)) is None:
            raise self.error(f"{key} is empty. Fill it in, or delete the row.")
        return number

    def optional_number(self, key: str) -> float | None:
        """None for an empty cell or a dash. Any other text is an error, never a gap."""
        if self._lacks_number(key):
            others = [line for line in self.unreadable(key) if line != self.line]
            raise self.error(
                f"{key} is {self.text(key)[:40]!r}, which is not a number. Write it like -12.5 or -12,5."
                + _also(others)
            )
        return self._number(key)

    def _lacks_number(self, key: str) -> bool:
        return self.text(key) not in ("", "-") and self._number(key) is None

    def _number(self, key: str) -> float | None:
        text = self.text(key)
        if (number := cells.parse_number(text, self.decimal)) is not None:
            return number
        measure = cells.parse_measure(text, self.decimal)
        return measure[0] if measure and measure[1] == self.units.get(key) else None

    def error(self, problem: str) -> BadInput:
        return BadInput(f"{self.file}, line {self.line}: {problem}")


@dataclass(frozen=True)
class NamedTable:
    header_line: int
    columns: tuple[str, ...]
    """The caller's keys that were found."""
    others: tuple[str, ...]
    """The names of all other columns, without their units."""
    units: Mapping[str, str]
    """As written in the header, a unit row or the cells. The caller converts or refuses them."""
    rows: tuple[NamedRow, ...]
    headings: Mapping[str, str] = field(default_factory=dict)
    """As written, by the keys of `columns` and `others`."""
    unheaded: tuple[int, ...] = ()
    """The numbers, from 1, of the columns that hold something and have no heading."""
    comments: tuple[int, ...] = ()
    """The lines below the header that were passed over for beginning with #."""
    sheet: str | None = None
    other_sheets: tuple[str, ...] = ()
    """Those that seem to hold such a table too."""


@dataclass(frozen=True)
class _Header:
    grid: Grid
    line: int
    cells: list[str]
    found: dict[str, int]  # each key's column
    has_like_row_below: bool


def read_table(
    path: Path,
    aliases: Mapping[str, Sequence[str]],
    required: Collection[str] = (),
    *,
    sheet: str | None = None,
    chosen: Mapping[str, str] | None = None,
    ignored: Collection[str] = (),
    named_by: str | None = None,
    max_rows: int | None = None,
) -> NamedTable:
    """Read the table whose header best matches `aliases`: key -> other names for that column.

    Names match whatever their case, accents, spacing, punctuation and unit. Where two columns fit one
    key, the key itself wins, then the earlier alias. `chosen` gives some keys their only heading, and a
    heading in `ignored` fits no key. A row that has a name under the key `named_by` is never one of units.
    """
    chosen = chosen or {}
    names = {key: [cells.loosely(heading)] for key, heading in chosen.items()}
    names |= {key: list(map(cells.loosely, (key, *aliases[key]))) for key in aliases if key not in chosen}
    if not (headers := _headers(path, names, sheet, set(map(cells.loosely, ignored)))):
        wanted = f"names, such as {named_by!r}," if named_by else f"names {_listed(list(names))}"
        raise BadInput(f"{path} has no header row. Put the column {wanted} above the values.")
    # A title such as "Day 12 limits" can hold a column's name too, but has no like row below it.
    best = max(headers, key=lambda header: (len(header.found), header.has_like_row_below))
    grid, line, header, found = best.grid, best.line, best.cells, best.found
    if absent := [heading for key, heading in chosen.items() if key not in found]:
        raise BadInput(f"{path}, line {line}: no column is headed {absent[0]!r}, only {_listed(header)}.")
    if missing := [key for key in required if key not in found]:
        raise BadInput(
            f"{path}, line {line}: no column for {missing[0]} among {_listed(header)}. "
            f"Head one {_listed([missing[0], *aliases[missing[0]]], 'or')}."
        )
    keys = {index: key for key, index in found.items()}
    taken = {cells.loosely(header[index]) for index in keys}
    units: dict[str, str] = {}
    for index, heading in enumerate(header):
        name, unit = cells.split_unit(heading)
        if index not in keys and name:
            if name in keys.values() or cells.loosely(name) in taken:
                raise BadInput(f"{path}, line {line}: two columns are headed {name!r}. Rename or delete one.")
            keys[index] = name
        if unit and index in keys:
            units[keys[index]] = unit
    alike = [other for other in headers if len(other.found) > 1 and named_by in other.found]
    below, comments = _body(best, max_rows)
    for other in alike:
        if other.grid is grid and abs(other.line - line) > 1 and other.found != found:
            raise BadInput(
                f"{path}, lines {min(line, other.line)} and {max(line, other.line)}: two tables with "
                "different columns. Give them the same columns, or each its own file or sheet."
            )
    written = {number: {key: cells.cell_at(row, i) for i, key in keys.items()} for number, row in below}
    body = [(number, {key: cells.tidy(cell) for key, cell in row.items()}) for number, row in written.items()]
    first_name = cells.loosely(body[0][1].get(named_by, "")) if body and named_by else ""
    if body and first_name in ("", *names.get(named_by or "", ())) and _is_unit_row(body[0][1].values()):
        units |= {key: cells.bare_unit(cell) for key, cell in body.pop(0)[1].items() if cell.strip("-[]() ")}
    if not body:
        raise BadInput(f"{path} has a header on line {line} but no rows below it. Check the export.")
    for key, cell in body[0][1].items():
        if measure := cells.parse_measure(cell):
            units.setdefault(key, measure[1])
    measured = {*units, *found} - _NAMING
    decimal = cells.decimal_mark(cell for _, row in body for key, cell in row.items() if key in measured)
    rows: list[NamedRow] = []
    unreadable = cache(lambda key: [row.line for row in rows if row._lacks_number(key)])
    file = str(path) if sheet is None else f"{path}, sheet {grid.sheet}"
    rows += (NamedRow(file, number, row, units, decimal, written[number], unreadable) for number, row in body)
    spare = [index for index in range(len(header)) if index not in keys]
    sheets = dict.fromkeys(other.grid.sheet for other in alike)
    return NamedTable(
        line,
        tuple(found),
        tuple(key for key in keys.values() if key not in found),
        units,
        tuple(rows),
        headings={key: cells.tidy(header[index]) for index, key in sorted(keys.items())},
        unheaded=tuple(i + 1 for i in spare if any(cells.cell_at(row, i).strip() for _, row in below)),
        comments=tuple(comments),
        sheet=grid.sheet,
        other_sheets=tuple(name for name in sheets if name and name != grid.sheet),
    )


def _also(lines: Sequence[int]) -> str:
    return f" The same on {cells.lines_named(lines)}." if lines else ""


def _rows(grid: Grid) -> Iterable[FileRow]:
    return (
        grid.rows() if grid.sheet is None else workbook.rows(grid.path, grid.name, grid.sheet, as_shown=True)
    )


def _headers(
    path: Path, names: Mapping[str, list[str]], sheet: str | None, ignored: set[str]
) -> list[_Header]:
    """Every row near the top that names a column."""
    every = grids(path, MAX_BYTES)
    wanted = [g for g in every if sheet is None or (g.sheet or "").strip().casefold() == sheet.casefold()]
    if not wanted:
        sheets = _listed([grid.sheet or "" for grid in every])
        raise BadInput(f"{path} has no sheet {sheet!r}{', only ' if sheets else ''}{sheets}.")
    headers = []
    for grid in wanted:
        start = list(islice(_rows(grid), _TITLE_ROWS))
        for (line, row), (_, below) in zip(start, [*start[1:], (0, [])], strict=False):
            if found := _match(row, names, ignored):
                headers.append(_Header(grid, line, row, found, len(row) > 1 and len(row) == len(below)))
    return headers


def _spelt(heading: str) -> tuple[str, str]:
    """Loosely, with its unit and without."""
    return cells.loosely(heading), cells.loosely(cells.split_unit(heading)[0])


def _match(row: list[str], names: Mapping[str, list[str]], ignored: set[str]) -> dict[str, int]:
    columns: dict[str, list[int]] = {}
    for index, cell in enumerate(row):
        spellings = set(_spelt(cell)) if cell else set()
        if not cell.isascii() or "/" in cell:
            parts = {cells.loosely(part) for part in _LANGUAGES.findall(cells.split_unit(cell)[0])} - {""}
            if len(parts) > 1 and any(parts.issubset(known) for known in names.values()):
                spellings |= parts
        for spelling in spellings - {""} if spellings.isdisjoint(ignored - {""}) else ():
            columns.setdefault(spelling, []).append(index)
    found: dict[str, int] = {}
    for key, known in names.items():
        fitting = (index for name in known for index in columns.get(name, ()))
        if (first := next((index for index in fitting if index not in found.values()), None)) is not None:
            found[key] = first
    return found


def _body(header: _Header, max_rows: int | None) -> tuple[list[FileRow], list[int]]:
    """The rows below the header, and the lines of the comments among them."""
    body, comments, width = [], [], len(header.cells)
    for line, row in _rows(header.grid):
        if line <= header.line or row == header.cells or row[0].lstrip().startswith("```"):
            continue
        if row[0].lstrip().startswith("#") and not ERROR.fullmatch(row[0].strip()):
            comments.append(line)
        else:
            body.append((line, row))
        if max_rows and len(body) > max_rows + 1:  # one may hold the units
            raise BadInput(f"{header.grid.name} has more than the limit of {max_rows:,} rows. Split it.")
    if long := [(line, row) for line, row in body if any(map(str.strip, row[width:]))]:
        raise BadInput(
            f"{header.grid.name}, line {long[0][0]}: {len(long[0][1])} cells under {width} column names. If "
            "commas are both the separator and the decimal mark, save it with semicolons or decimal points."
            + _also([line for line, _ in long[1:]])
        )
    return body, comments


def _is_unit_row(row: Collection[str]) -> bool:
    units = [unit for cell in row if (unit := cells.bare_unit(cell).strip("-"))]
    no_numbers = all(cells.parse_number(cell) is None for cell in row)
    return no_numbers and (not units or any(map(cells.is_unit, units)))


def _listed(names: Sequence[str], last: str = "and") -> str:
    shown = [repr(name.strip()[:40]) for name in names[:12] if name.strip()]
    return f" {last} ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
