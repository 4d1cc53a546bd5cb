"""A last row that a power failure or an unfinished write has cut short."""

from collections.abc import Iterator

from frostwall.collect.files.layout import Layout
from frostwall.collect.files.skipped import Skipped
from frostwall.tables.grid import Row


def without_a_cut_end(layout: Layout, rows: Iterator[Row], skipped: Skipped) -> Iterator[Row]:
    """-17.86 cut to -1 is still a number. Only a logger's fixed count of decimals gives it away."""
    last = next(rows, None)
    for row in rows:
        assert last is not None
        yield last
        last = row
    if last is None:
        return
    index = len(last[1]) - 1
    above = [row[index] for line, row in layout.data if line != last[0] and index < len(row)]
    fewest = min(map(_decimals, above)) if len(above) >= 3 else 0
    cell = last[1][index].strip()
    if cell.endswith(("-", ".", ",")) or (cell[-1:].isdigit() and _decimals(cell) < fewest):
        skipped.add(last[0], "cut short", last[1])
    else:
        yield last


def _decimals(cell: str) -> int:
    _, mark, decimals = cell.strip().replace(",", ".").rpartition(".")
    return len(decimals) if mark and decimals.isdigit() else 0
