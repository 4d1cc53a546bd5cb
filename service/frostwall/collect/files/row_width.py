"""Rows with fewer or more cells than the header, and whether those cells are still in their columns."""

from collections.abc import Sequence
from itertools import groupby

from frostwall.collect.files.columns import Columns
from frostwall.collect.files.layout import Layout, filled_width, is_value, usual_width
from frostwall.collect.files.roles import MISSING
from frostwall.tables.grid import SPACES

_RUN = 3  # no power failure cuts this many rows in a row at the same cell


class RowWidth:
    def __init__(self, layout: Layout, columns: Columns, shortest: int | None = None) -> None:
        self._columns, self._delimiter = columns, layout.grid.delimiter
        self._shortest = _shortest_whole_row(layout) if shortest is None else shortest
        last = [row[columns.width - 1].strip() for _, row in layout.data if len(row) >= columns.width]
        self._ends_in_words = 2 * sum(bool(cell) and not is_value(cell) for cell in last) >= len(last)

    def fit(self, row: list[str]) -> str | None:
        """Pad the row to the table's width, or say why its cells cannot be trusted."""
        width = self._columns.width
        if len(row) < self._shortest:
            return "cut short"
        if filled_width(row) > width and not self._is_annotated(row, width):
            last = width - 1
            by_commas = self._delimiter == ","
            if not (
                by_commas
                and self._columns.lone_value == last == len(row) - 2
                and row[last].lstrip(" -").isdigit()
                and row[-1].isdigit()
            ):
                hint = ", as when commas are both separator and decimal mark" if by_commas else ""
                return f"more cells than the header has columns{hint}"
            row[last:] = [f"{row[last]}.{row[-1]}"]
        row += [""] * (width - len(row))
        return None

    def _is_annotated(self, row: Sequence[str], width: int) -> bool:
        """Whether what stands past the last column is a remark, and no cell that was pushed out of it."""
        beyond = row[width].strip()
        if self._delimiter == SPACES or self._ends_in_words or is_value(beyond) or beyond.lower() in MISSING:
            return False
        return self._delimiter != "," or any("." in cell and is_value(cell) for cell in row[:width])


def _shortest_whole_row(layout: Layout) -> int:
    """Some loggers leave out empty cells at the end of a row. In other files a short row was cut off."""
    width = usual_width(layout.data)
    if layout.grid.delimiter == SPACES:
        return width
    lengths = [len(row) for _, row in layout.data]
    if sum(length < width for length in lengths[:-1]) > max(1, len(lengths) // 10):
        return 0
    return min([width, *(length for length, run in groupby(lengths) if len(list(run)) >= _RUN)])
