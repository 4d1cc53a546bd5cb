"""Readings as an Excel workbook: a column for each sensor, and sheets of their limits and the notes."""

import io
import math
from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from xlsxwriter import Workbook

from frostwall.errors import BadInput, StoreError
from frostwall.export import wide
from frostwall.export.about import LimitAt, about, limit_of
from frostwall.export.csv_text import offsets
from frostwall.export.wide import FilledCells, Selection
from frostwall.site.fields import DAY, HOUR
from frostwall.status import marks
from frostwall.status.translator import Translator
from frostwall.store import hand_readings
from frostwall.store.database import Database
from frostwall.store.sensors import to_ms
from frostwall.tables.csv_output import Cell

MOST_VALUES = 2_000_000
_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384  # of a sheet
_MOST_LIMITS = 200_000
_DAY_OF_1970 = 25_569  # as Excel counts


def require_fit(db: Database, chosen: Selection, t: Translator) -> None:
    if wide.size(db, chosen) > MOST_VALUES or len(chosen.sensors) >= _MOST_COLUMNS:
        raise BadInput(
            t(
                "A workbook takes up to two million values. "
                "Choose means, fewer sensors or a shorter period, or take CSV."
            )
        )


def write(db: Database, chosen: Selection, limit_at: LimitAt, t: Translator) -> bytes:
    require_fit(db, chosen, t)
    output, taken = io.BytesIO(), hand_readings.between(db, chosen.start, chosen.end, chosen.sensors)
    column_of = {name: column for column, name in enumerate(chosen.sensors, 1)}
    by_hand = {(to_ms(m.time), column_of[m.sensor], m.value) for m in taken if chosen.every is None}
    notes = [
        (m.time, m.text) for m in marks.between(db, chosen.site, chosen.sensors, chosen.start, chosen.end, t)
    ]
    notes += [(m.time, f"{m.sensor}: {t('read by hand, entered by {name}', name=m.by)}") for m in taken]
    with Workbook(output, {"constant_memory": True}) as book:
        book.set_properties({"title": chosen.site.name[:250]})
        sheets = _Sheets(book, chosen)
        titles: list[Cell] = [t("Time"), *chosen.sensors]
        sheets.add(t("Readings"), [titles, *about(chosen, limit_at, t)], wide.cells(db, chosen), by_hand)
        if (limits := _limits(chosen, limit_at)).values.size:
            sheets.add(t("Limits"), [titles], iter([limits]))
        if notes:
            sheets.add_notes(t("Notes"), [t("Time")], sorted(notes))
    return output.getvalue()


def write_in_worker(
    folder: Path, chosen: Selection, limit_at: LimitAt, language: str, progress: object
) -> bytes | StoreError:
    try:
        with Database(folder, create=False) as db:
            return write(db, chosen, limit_at, Translator(language, chosen.end))
    except StoreError as error:
        return error


def _limits(chosen: Selection, limit_at: LimitAt) -> FilledCells:
    """Each hour's, or further apart where that would be too many, and at both ends."""
    step = HOUR * math.ceil((chosen.end - chosen.start) / HOUR * max(len(chosen.sensors), 1) / _MOST_LIMITS)
    times = [*np.arange(chosen.start, chosen.end - 1, step).tolist(), chosen.end - 1]
    known = chosen.site.sensors_by_id
    table = np.array(
        [
            [limit_of(limit_at, name, time) if name in known else None for name in chosen.sensors]
            for time in times
        ],
        float,
    )
    rows, columns = np.nonzero(np.isfinite(table))
    return FilledCells(np.multiply(times, 1000).astype(np.int64), rows, columns, table[rows, columns])


class _Sheets:
    def __init__(self, book: Workbook, chosen: Selection) -> None:
        self._book, self._site, self._width = book, chosen.site, len(chosen.sensors)
        self._bold = book.add_format({"bold": True})
        self._head = book.add_format({"bold": True, "align": "right"})
        self._remark = book.add_format({"font_color": "#566577", "align": "right", "text_wrap": True})
        self._marked = book.add_format({"italic": True, "bg_color": "#fdf1d8"})
        self._clocks: dict[str, Any] = {}

    def add(
        self,
        name: str,
        head: Sequence[Sequence[Cell]],
        parts: Iterator[FilledCells],
        marked: Collection[tuple[int, int, float]] = (),
    ) -> None:
        """Goes on in further sheets when one is full. `marked` has the ms, column and value of cells."""
        sheet, row, count = self._begin(name, head), len(head), 1
        for ms, rows, columns, values in parts:
            local, zones, zone = offsets(self._site, ms)
            days = (local / (DAY * 1000) + _DAY_OF_1970).tolist()
            cells = zip((columns + 1).tolist(), values.tolist(), strict=True)
            filled = np.bincount(rows, minlength=ms.size).tolist()
            for time, day, at, size in zip(ms.tolist(), days, zone.tolist(), filled, strict=True):
                if row == _MOST_ROWS:
                    count += 1
                    sheet, row = self._begin(f"{name} {count}", head), len(head)
                sheet.write_number(row, 0, day, self._clock(zones[at]))
                for column, value in islice(cells, size):
                    sheet.write_number(
                        row, column, value, self._marked if (time, column, value) in marked else None
                    )
                row += 1

    def add_notes(self, name: str, titles: Sequence[Cell], notes: Sequence[tuple[float, str]]) -> None:
        sheet, plain = self._begin(name, [titles]), self._book.add_format()
        local, zones, zone = offsets(self._site, np.array([to_ms(time) for time, _ in notes]))
        for row, (ms, at, (_, text)) in enumerate(zip(local.tolist(), zone, notes, strict=True), 1):
            sheet.write_number(row, 0, ms / (DAY * 1000) + _DAY_OF_1970, self._clock(zones[at]))
            write_text(sheet, row, 1, text, plain)

    def _begin(self, name: str, head: Sequence[Sequence[Cell]]) -> Any:
        sheet = self._book.add_worksheet(name)
        sheet.set_column(0, 0, 28)
        sheet.set_column(1, max(self._width, 1), 13)
        sheet.freeze_panes(len(head), 1)
        for row, cells in enumerate(head):
            for column, cell in enumerate(cells):
                look = self._bold if column == 0 else self._remark if row else self._head
                if isinstance(cell, str):
                    write_text(sheet, row, column, cell, look)
                elif cell is not None:
                    sheet.write_number(row, column, cell, look)
        return sheet

    def _clock(self, offset: str) -> Any:
        """A cell knows no zone, so its format shows the offset, which tells autumn's two hours apart."""
        if offset not in self._clocks:
            look = {"num_format": f'yyyy-mm-dd hh:mm:ss "{offset}"', "align": "left"}
            self._clocks[offset] = self._book.add_format(look)
        return self._clocks[offset]


def write_text(sheet: Any, row: int, column: int, text: str, look: Any) -> None:
    """Never as a formula or a link. XlsxWriter would take a text within `<r>` for its own markup."""
    if text.startswith("<r>"):
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], look)
    else:
        sheet.write_string(row, column, text, look)
