"""The rows of a sensor table as the entries that the site file would hold for them."""

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from frostwall.site.loading.sensor_table import words
from frostwall.site.loading.sensor_table.columns import Columns
from frostwall.site.sensor_tables import SensorTable
from frostwall.site.sensors import UNITS, Quantity
from frostwall.site.sources.modbus import from_manual
from frostwall.tables.cells import lines_named, loosely, parse_measure, parse_number, tidy
from frostwall.tables.csv_output import from_text
from frostwall.tables.formula_errors import ERROR
from frostwall.tables.named_columns import NamedRow
from frostwall.tables.units import conversion
from frostwall.tables.workbook import PaddedNumber

Block = dict[str, Any]

_TABLE_FILE = re.compile(r".+\.(csv|tsv|txt|xlsx?|ods)", re.IGNORECASE)
_DURATIONS = {"s": "s", "sec": "s", "min": "m", "h": "h", "hours": "h", "d": "d", "days": "d", "tage": "d"}


@dataclass
class SensorRow:
    """`read` is its entry for a Modbus device or a broker, which `kind` tells; empty if it has no address."""

    written: NamedRow
    sensor: Block
    kind: str
    read: Block
    source: str | None
    device: int | None


class SensorRows:
    """`mistakes` has the row, column and text of each; `notes` say what was passed over or assumed."""

    def __init__(self, entry: SensorTable) -> None:
        self.columns = columns = Columns(entry)
        self.rows: list[SensorRow] = []
        self.mistakes: list[tuple[NamedRow, str, str]] = []
        self._noted: dict[str, list[int]] = {}
        self._chain: str | None = None
        for line in columns.table.comments:
            self._note(line, "begins with #, and is passed over")
        for row in columns.table.rows:
            self._take(_Cells(row, columns, self.mistakes), entry)

    def notes(self) -> list[str]:
        table, notes = self.columns.table, []
        if unread := [repr(heading[:60]) for heading in self.columns.unread()]:
            notes.append(
                f"these columns are not read: {', '.join(unread[:20])}{', …' * (len(unread) > 20)}; "
                "list them under `ignore` beside `table` if that is meant"
            )
        if table.unheaded:
            notes.append(f"column {', '.join(map(str, table.unheaded[:20]))} has no heading, and is not read")
        if table.other_sheets:
            notes.append(
                f"only the sheet {table.sheet!r} is read, not {', '.join(map(repr, table.other_sheets))}; "
                "give each sheet that lists sensors an entry with `table` and `sheet`"
            )
        return notes + [f"{lines_named(lines)}: the row {text}" for text, lines in self._noted.items()]

    def _note(self, line: int, text: str) -> None:
        self._noted.setdefault(text, []).append(line)

    def _take(self, cells: "_Cells", entry: SensorTable) -> None:
        line, name = cells.row.line, cells.text("sensor")
        filled = set(cells.filled)
        if failed := [column for column, text in cells.filled.items() if ERROR.fullmatch(text)]:
            text = (
                f"the formula gives {cells.text(failed[0])!r}; correct it in the spreadsheet, and save that"
            )
            cells.mistake(failed[0], text)
        elif not name and filled <= {"chain", "where"}:
            self._chain = cells.text("chain") or self._chain
            self._note(line, "names no sensor, and is passed over")
        elif not name:
            cells.mistake("sensor", "is empty; name the sensor, or delete the row")
        elif loosely(name) in words.SUMS:
            self._note(line, "reads as one of sums, and is passed over")
        elif re.fullmatch(r"\d{4}-\d\d-\d\d( 00:00:00)?", name):
            cells.mistake(
                "sensor", f"{name!r} has become a date; format the column as text and type it again"
            )
        else:
            sensor = _sensor(cells)
            # A chain is often named once, above its depths.
            if self._chain and "station" in sensor and sensor.keys().isdisjoint(("chain", "x", "quantity")):
                sensor["chain"] = self._chain
                self._note(line, "has a depth and no chain, and takes the chain above it")
            self._chain = sensor.get("chain")
            if filled == {"sensor"} and len(self.columns.keys) > 1 and re.search("[ :]", name):
                self._note(
                    line, "has nothing but a name, and counts as a sensor; delete it if it is a remark"
                )
            kind, read = _address(cells, entry)
            device = cells.whole_number("modbus unit") if kind == "modbus" else None
            self.rows.append(SensorRow(cells.row, sensor, kind, read, cells.text("source"), device))


@dataclass
class _Cells:
    """One row's values by column. A cell that is empty or wrong gives None, and a wrong one is listed."""

    row: NamedRow
    columns: Columns
    mistakes: list[tuple[NamedRow, str, str]]

    def __post_init__(self) -> None:
        texts = ((column, self.row.text(key)) for column, key in self.columns.keys.items())
        self.filled = {column: from_text(text) for column, text in texts if text not in words.EMPTY}
        for column in self.filled.keys() & {"sensor", "chain"}:
            if isinstance(self.row.written[self.columns.keys[column]], PaddedNumber):
                self.filled[column] = self.filled[column][:-1]

    def mistake(self, column: str, text: str) -> None:
        heading = self.columns.heading(column)[:60] if column in self.columns.keys else column
        self.mistakes.append((self.row, column, f"{heading}: {text}"))

    def text(self, column: str) -> str | None:
        return self.filled.get(column)

    def as_written(self, column: str) -> str | None:
        """With its own punctuation and signs, such as ³."""
        if self.text(column) is None:
            return None
        text = self.row.written[self.columns.keys[column]].replace("\0", "")
        return from_text(re.sub(r"\s", " ", text).strip(" \u200b\ufeff"))

    def unit(self, column: str) -> str:
        return self.row.units.get(self.columns.keys.get(column, ""), "")

    def word(self, column: str, known: dict[str, str]) -> str | None:
        if not (text := self.text(column)):
            return None
        if loosely(text) not in known:
            choice = ", ".join(dict.fromkeys(known.values()))
            self.mistake(column, f"{text[:40]!r} is not known; choose from {choice}")
        return known.get(loosely(text))

    def number(self, column: str, wanted: str = "", *, difference: bool = False) -> float | None:
        """In the unit `wanted`. A `difference` of temperatures is the same in K as in °C."""
        if (text := self.text(column)) is None:
            return None
        plain = parse_number(text, self.row.decimal)
        found = parse_measure(text, self.row.decimal) if plain is None else (plain, self.unit(column))
        if found is None:
            self.mistake(column, f"{text[:40]!r} is not a number; write it like -12.5 or -12,5")
            return None
        number, unit = found
        if not (wanted and unit) or unit == tidy(wanted):
            return number
        if not (
            factors := _conversion(unit, wanted) or _conversion(unit.split()[0], wanted)
        ):  # m below ground
            self.mistake(column, f"this is in {unit[:20]!r}; give it in {wanted}")
            return None
        return round(number * factors[0] + (0 if difference else factors[1]), 9)

    def whole_number(self, column: str) -> int | None:
        if re.fullmatch(r"0[xX][0-9a-fA-F]{1,8}", text := self.text(column) or ""):
            return int(text, 16)
        if (number := self.number(column)) is not None and not number.is_integer():
            self.mistake(column, f"{text!r} is not a whole number; write it without a point or comma")
            return None
        return None if number is None else int(number)


@lru_cache(maxsize=256)
def _conversion(written: str, wanted: str) -> tuple[float, float] | None:
    with suppress(ValueError):
        return conversion(written, wanted)
    return None


def _given(**values: object) -> Block:
    return {key: value for key, value in values.items() if value is not None}


def _sensor(cells: _Cells) -> Block:
    quantity, unit = _quantity_and_unit(cells)
    own_unit = unit or UNITS.get(quantity, "")
    # A heading such as `Offset (K)` speaks of the temperatures in a table that also has flows.
    shared_unit = own_unit if quantity is Quantity.TEMPERATURE else ""
    limit = cells.as_written("limit") or ""
    calibration = _given(
        scale=cells.number("calibration scale"),
        offset=cells.number("calibration offset", shared_unit, difference=True),
    )
    if not cells.text("register") and (scale := cells.number("scale")) is not None:
        calibration["scale"] = scale * calibration.get("scale", 1)
    ends = [cells.number(end, shared_unit) for end in ("range from", "range to")]
    if bool(cells.text("range from")) != bool(cells.text("range to")):
        cells.mistake("range to" if cells.text("range from") else "range from", "a range needs both its ends")
    return _given(
        id=cells.text("sensor"),
        quantity=None if quantity is Quantity.TEMPERATURE else quantity.value,
        unit=unit,
        where=cells.as_written("where"),
        chain=cells.text("chain"),
        **{key: cells.number(key, "m") for key in ("station", "x", "y", "z")},
        tolerance=cells.number("tolerance", shared_unit, difference=True),
        limit={"file": limit} if _TABLE_FILE.fullmatch(limit) else cells.number("limit", "°C"),
        warning=cells.number("warning", "°C"),
        no_data_after=_duration(cells, "no data after"),
        column=cells.as_written("column"),
        calibration=calibration or None,
        range=None if None in ends else ends,
        fault_values=_numbers(cells, "fault values"),
    )


def _quantity_and_unit(cells: _Cells) -> tuple[Quantity, str | None]:
    """The unit only where it is not the quantity's own. A unit of flow or pressure tells its quantity."""
    named, unit = cells.word("quantity", words.QUANTITIES), cells.as_written("unit")
    told = (
        q
        for q in (Quantity.TEMPERATURE, Quantity.FLOW, Quantity.PRESSURE)
        if _conversion(unit or "", UNITS[q])
    )
    quantity = Quantity(named) if named else next(told, None)
    if quantity is None and unit and not cells.text("quantity"):
        cells.mistake("quantity", f"say what is measured in {unit[:20]!r}; choose from {', '.join(Quantity)}")
    quantity = quantity or Quantity.TEMPERATURE
    return quantity, None if _conversion(unit or "", UNITS.get(quantity, "")) == (1, 0) else unit


def _duration(cells: _Cells, column: str) -> str | None:
    text, unit = cells.text(column), _DURATIONS.get(cells.unit(column).casefold())
    if text and unit and (number := parse_number(text, cells.row.decimal)) is not None:
        return f"{number:g}{unit}"
    return text and text.replace(",", ".")


def _numbers(cells: _Cells, column: str) -> list[object] | None:
    parts = re.split(r"[;,]? +|;", text) if (text := cells.text(column)) else []
    return [part if (number := parse_number(part)) is None else number for part in parts if part] or None


def _address(cells: _Cells, entry: SensorTable) -> tuple[str, Block]:
    name, register, topic = cells.text("sensor"), cells.text("register"), cells.as_written("topic")
    if register and topic:
        cells.mistake("topic", "a sensor is read from one place; keep either its register or its topic")
    elif topic:
        value, time = cells.as_written("json value"), cells.as_written("json time")
        return "mqtt", _given(topic=topic, sensor=name, value=value, time=time)
    elif register and (address := cells.whole_number("register")) is not None:
        if "modbus unit" in cells.columns.keys and not cells.text("modbus unit"):
            cells.mistake("modbus unit", "is empty; give the device that has this register")
        table, manual = cells.word("register table", words.REGISTER_TABLES), from_manual(register)
        if entry.numbering == "manual" and manual and table in (None, manual[0]):
            table, address = manual
        elif entry.numbering == "manual":
            cells.mistake(
                "register", f"{register!r} is no number like 40001 of its register table; correct it"
            )
        elif manual and not entry.numbering:
            cells.mistake(
                "register",
                f"{register} looks like a manual's number for {manual[0]} {manual[1]}; if it is, write "
                "`numbering: manual` beside `table`, and if not, `numbering: wire`",
            )
        return "modbus", _given(
            table=table,
            address=hex(address) if address >= 10_000 else address,  # or it would be taken for a manual's
            type=cells.word("data type", words.DATA_TYPES),
            word_order=cells.word("word order", words.ORDERS),
            byte_order=cells.word("byte order", words.ORDERS),
            bit=cells.whole_number("bit"),
            scale=cells.number("scale"),
            offset=cells.number("register offset"),
            sensors=[name],
        )
    return "", {}
