"""Small tables with named columns, such as a surveyor's positions or an engineer's limits."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from frostwall.errors import BadInput
from frostwall.tables import cells
from frostwall.tables.grid import Grid, grids

MAX_BYTES = 20_000_000
_TITLE_ROWS = 100


@dataclass(frozen=True)
class NamedRow:
    """One row. `cells` is keyed like the table's `columns` and `others`."""

    file: str
    line: int
    cells: Mapping[str, str]
    units: Mapping[str, str]
    decimal: str | None

    def text(self, key: str) -> str:
        """The trimmed cell; empty when it or its column is missing."""
        return self.cells.get(key, "")

    def number(self, key: str) -> float:
        if (number := self.optional_number(key)) is None:
            raise self.error(f"{key} is empty. Fill it in, or delete the row.")
        return number

    def optional_number(self, key: str) -> float | None:
        """None for an empty cell or a dash. Any other text is an error, never a gap."""
        text = self.text(key)
        if text in ("", "-"):
            return None
        if (number := cells.parse_number(text, self.decimal)) is not None:
            return number
        measure = cells.parse_measure(text, self.decimal)
        if measure and measure[1] == self.units.get(key):
            return measure[0]
        raise self.error(f"{key} is {text[:40]!r}, which is not a number. Write it like -12.5 or -12,5.")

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


def read_table(
    path: Path, aliases: Mapping[str, Sequence[str]], required: Collection[str] = ()
) -> NamedTable:
    """Read the table whose header best matches `aliases`: key -> other names for that column.

    Names match whatever their case, accents, spacing, punctuation and unit. Where two columns fit one
    key, the key itself wins, then the earlier alias.
    """
    names = {key: [cells.loosely(name) for name in (key, *others)] for key, others in aliases.items()}
    grid, line, header, found = _find_header(path, names)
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
    body = _body(grid, line, header, keys)
    if body and _is_unit_row(body[0][1].values()):
        units |= {key: cells.bare_unit(cell) for key, cell in body.pop(0)[1].items() if cell.strip("-[]() ")}
    if not body:
        raise BadInput(f"{path} has a header on line {line} but no rows below it. Check the export.")
    for key, cell in body[0][1].items():
        if measure := cells.parse_measure(cell):
            units.setdefault(key, measure[1])
    measured = {*units, *found}
    decimal = cells.decimal_mark(cell for _, row in body for key, cell in row.items() if key in measured)
    rows = tuple(NamedRow(str(path), number, row, units, decimal) for number, row in body)
    return NamedTable(line, tuple(found), tuple(k for k in keys.values() if k not in found), units, rows)


def _find_header(path: Path, names: Mapping[str, list[str]]) -> tuple[Grid, int, list[str], dict[str, int]]:
    best, best_score = None, (0, False)
    for grid in grids(path, MAX_BYTES):
        start = list(islice(grid.rows(), _TITLE_ROWS))
        for (line, row), (_, below) in zip(start, [*start[1:], (0, [])], strict=False):
            found = _match(row, names)
            # A title such as "Day 12 limits" can hold a column's name too, but has no like row below it.
            score = (len(found), len(row) > 1 and len(row) == len(below))
            if found and score > best_score:
                best, best_score = (grid, line, row, found), score
    if best is None:
        raise BadInput(
            f"{path} has no header row. Put the column names {_listed(list(names))} above the values."
        )
    return best


def _match(row: list[str], names: Mapping[str, list[str]]) -> dict[str, int]:
    headings = [(cells.loosely(cell), cells.loosely(cells.split_unit(cell)[0])) for cell in row]
    found: dict[str, int] = {}
    for key, spellings in names.items():
        fitting = (i for name in spellings for i, heading in enumerate(headings) if name and name in heading)
        if (index := next((i for i in fitting if i not in found.values()), None)) is not None:
            found[key] = index
    return found


def _body(
    grid: Grid, header_line: int, header: list[str], keys: Mapping[int, str]
) -> list[tuple[int, dict[str, str]]]:
    body = []
    for line, row in grid.rows():
        if line <= header_line or row == header or row[0].lstrip().startswith(("#", "```")):
            continue
        if any(map(str.strip, row[len(header) :])):
            raise BadInput(
                f"{grid.name}, line {line}: {len(row)} cells under {len(header)} column names. If commas "
                "are both the separator and the decimal mark, save it with semicolons or decimal points."
            )
        body.append((line, {key: cells.tidy(cells.cell_at(row, i)) for i, key in keys.items()}))
    return body


def _is_unit_row(row: Collection[str]) -> bool:
    units = [unit for cell in row if (unit := cells.bare_unit(cell).strip("-"))]
    no_numbers = all(cells.parse_number(cell) is None for cell in row)
    return no_numbers and (not units or any(map(cells.is_unit, units)))


def _listed(names: Sequence[str], last: str = "and") -> str:
    shown = [repr(name.strip()[:40]) for name in names[:12] if name.strip()]
    return f" {last} ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
