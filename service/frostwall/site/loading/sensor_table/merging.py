"""Puts the rows of sensor tables among the site file's own sensors, buses and brokers."""

from collections.abc import Iterator
from typing import Any

from pydantic import ValidationError

from frostwall.errors import BadInput
from frostwall.site.fields import Location, Problem
from frostwall.site.loading.document import Document
from frostwall.site.loading.explain import explain
from frostwall.site.loading.quoting import Written
from frostwall.site.loading.repeats import LineProblem
from frostwall.site.loading.sensor_table.rows import Block, SensorRow, SensorRows
from frostwall.site.references import suggestion
from frostwall.site.sensor_tables import SensorTable, is_table_entry
from frostwall.site.sources.modbus import Type
from frostwall.tables.named_columns import NamedRow

_SOURCES = {
    "modbus": ("bus", "modbus: [{id: plc, tcp: 192.0.2.10:502}]"),
    "mqtt": ("broker", "mqtt: [{id: gateway, broker: 192.0.2.10:1883}]"),
}


class MergedSite:
    """`data` is the site file's as if every row had been written into it.

    An entry of the site file that has a row's id overrides that row key by key, and so does an address.
    """

    def __init__(self, document: Document, context: Block) -> None:
        """`context` is that of the validation, by which paths are found. Refuses a table's mistakes."""
        self._document, data = document, document.data
        self.data: Block = data | {kind: _copied(data[kind]) for kind in _SOURCES if kind in data}
        self.data["sensors"] = []
        self.tables: list[SensorTable] = []
        self._problems: list[Problem | LineProblem] = []
        self._context, self._entries = context, data["sensors"]
        self._rows: dict[Location, NamedRow] = {}  # by the place in `data` that a row has filled
        self._moved: dict[int, int] = {}  # a sensor's position in `data`, and its entry's in the site file
        self._taken: dict[tuple[object, ...], str] = {}  # the sensor at each address
        self._addressed = {name for kind in _SOURCES for name in _sensors_named(data.get(kind))}
        self._read = {i: self._table(i) for i, entry in enumerate(self._entries) if is_table_entry(entry)}
        self._overrides: dict[str, int] = {}
        listed = {row.sensor["id"] for found in self._read.values() if found for row in found[1]}
        for index, entry in enumerate(self._entries):
            if index not in self._read and (name := _id(entry)) in listed:
                self._overrides.setdefault(name, index)
        for index, entry in enumerate(self._entries):
            if found := self._read.get(index):
                self._add_table(*found)
            elif index not in self._read and self._overrides.get(_id(entry)) != index:
                self._moved[len(self.data["sensors"])] = index
                self.data["sensors"].append(entry)
        if self._problems:
            raise document.refusal(self._problems, self._names())

    def refusal(self, problems: list[Problem]) -> BadInput:
        """For problems of `data`."""
        return self._document.refusal(list(map(self._placed, problems)), self._names())

    def _placed(self, problem: Problem) -> Problem | LineProblem:
        """At the line of the site file or the row of a table that caused it."""
        at = problem.location
        rows = (self._rows[at[:length]] for length in range(len(at), 1, -1) if at[:length] in self._rows)
        row = next(rows, None)
        index = self._moved.get(int(at[1])) if at[:1] == ("sensors",) and at[1:] else None
        if index is not None and (row is None or not at[2:] or at[2] in self._entries[index].keys() - {"id"}):
            return Problem(("sensors", index, *at[2:]), problem.text)
        return problem if row is None else _at_row(row, at, problem.text)

    def _names(self) -> Iterator[Written]:
        """The ids of the sensors, which a refusal may quote."""
        return (Written(_id(sensor), "id", 0, 0) for sensor in self.data["sensors"])

    def _table(self, index: int) -> tuple[SensorTable, list[SensorRow]] | None:
        here, written = ("sensors", index), self._entries[index]
        try:
            entry = SensorTable.model_validate(written, context=self._context)
            read = SensorRows(entry)
        except ValidationError as error:
            self._problems += [
                Problem((*here, *p.location), p.text) for p in explain(error, written, SensorTable)
            ]
            return None
        except BadInput as error:
            self._problems.append(Problem(here, str(error)))
            return None
        header = read.columns.table.header_line
        self._problems += [
            LineProblem(str(entry.table), header, (text,), text) for text in read.columns.doubts()
        ]
        self._problems += [_at_row(row, (column,), text) for row, column, text in read.mistakes]
        ids, notes = {row.sensor["id"] for row in read.rows}, read.notes()
        if not ids and not read.mistakes:
            self._problems.append(Problem(here, f"{entry.table} lists no sensor; fill in a row for each"))
        if gone := [name for name in entry.without if name not in ids]:
            notes.append(f"`without` names {', '.join(gone[:20])}, which the table does not list")
        without = set(entry.without)
        return entry.having((), notes), [row for row in read.rows if row.sensor["id"] not in without]

    def _add_table(self, entry: SensorTable, rows: list[SensorRow]) -> None:
        sensors, overridden = self.data["sensors"], []
        for row in rows:
            sensor, name = row.sensor, row.sensor["id"]
            self._rows["sensors", len(sensors)] = row.written
            keys = []
            if (index := self._overrides.get(name)) is not None:
                own = self._entries[index]
                self._moved[len(sensors)] = index
                keys = [key for key in own if key != "id" and key in sensor]
                sensor = {key: v for key, v in (sensor | own).items() if v is not None or key not in sensor}
            sensors.append(sensor)
            if row.read and name in self._addressed:
                keys.append("address")
            elif row.read:
                self._add_read(row, entry.modbus_unit if row.device is None else row.device)
            if keys:
                overridden.append(f"{name} ({', '.join(keys)})")
        notes = list(entry.notes)
        if overridden:
            more = f" and {len(overridden) - 10} more" if len(overridden) > 10 else ""
            notes.append(f"the site file overrides what it says of {', '.join(overridden[:10])}{more}")
        self.tables.append(entry.having([row.sensor["id"] for row in rows], notes))

    def _add_read(self, row: SensorRow, unit: int | None) -> None:
        if (index := self._source_of(row)) is None:
            return
        at: Location = (row.kind, index)
        owner = self.data[row.kind][index]
        if row.kind == "modbus":
            if (devices := _list_in(owner, "devices")) is None:
                return
            units = [_unit(device) for device in devices]
            if unit is None and len(units) > 1:
                self._refuse(row, "the bus has several devices; add a column 'Modbus unit'")
                return
            unit = unit if unit is not None else units[0] if units else 1
            if unit not in units:
                self._rows[*at, "devices", len(units)] = row.written
                devices.append({"unit": unit})
                units.append(unit)
            at, owner = (*at, "devices", units.index(unit)), devices[units.index(unit)]
        if (reads := _list_in(owner, "read")) is None:
            return
        name = row.sensor["id"]
        if others := {self._taken.setdefault((*at, *place), name) for place in _places(row)} - {name}:
            remedy = "check its register and data type" if row.kind == "modbus" else "give each its own"
            self._refuse(row, f"sensor {name} has the address of {min(others)!r}; {remedy}")
        self._rows[*at, "read", len(reads)] = row.written
        reads.append(row.read)

    def _source_of(self, row: SensorRow) -> int | None:
        """The position of the row's bus or broker, which it names by its id or its address."""
        sources, (word, example) = self.data.get(row.kind), _SOURCES[row.kind]
        if not sources:
            self._refuse(row, f"the site file has no {word} for this address; add a line like {example}")
        elif isinstance(sources, list) and all(map(_id, sources)):  # or else the schema refuses it
            fitting = [i for i, source in enumerate(sources) if _id(source) == row.source] or [
                i
                for i, source in enumerate(sources)
                if row.source is None or row.source in _addresses(source)
            ]
            if len(fitting) == 1:
                return fitting[0]
            remedy = suggestion(row.source or "", list(map(_id, sources)))
            if row.source and not fitting:
                self._refuse(row, f"there is no {word} {row.source[:120]!r}; {remedy}")
            else:
                self._refuse(row, f"name this sensor's {word} in a column 'Source'; {remedy}")
        return None

    def _refuse(self, row: SensorRow, text: str) -> None:
        self._problems.append(_at_row(row.written, (row.kind,), text))


def _at_row(row: NamedRow, at: Location, text: str) -> LineProblem:
    return LineProblem(row.file, row.line, at, text, row.text("sensor"), tuple(row.cells.values()))


def _id(entry: Any) -> str:
    return entry["id"].strip() if isinstance(entry, dict) and isinstance(entry.get("id"), str) else ""


def _list_in(owner: Any, key: str) -> list[Any] | None:
    """The list under `key`, made if there is none. None for anything else, which the schema refuses."""
    if not isinstance(owner, dict) or not isinstance(owner.get(key) or [], list):
        return None
    found: list[Any] = owner.get(key) or []
    owner[key] = found
    return found


def _unit(device: Any) -> int | None:
    try:
        text = str(device["unit"])
        return int(text, 16 if "x" in text.lower() else 10)
    except (LookupError, TypeError, ValueError):
        return None


def _addresses(source: Block) -> set[str]:
    written = {str(source[key]) for key in ("tcp", "rtu_over_tcp", "broker") if key in source}
    return written | {address.rpartition(":")[0] for address in written}


def _places(row: SensorRow) -> list[tuple[object, ...]]:
    """What a row's value takes up on its device or broker."""
    read = row.read
    if row.kind == "mqtt":
        return [(read["topic"], read.get("value"))]
    first, width = int(str(read["address"]), 0), Type(read.get("type", Type.INT16)).registers
    return [(read.get("table", "holding"), first + step, read.get("bit")) for step in range(width)]


def _sensors_named(data: Any, naming: bool = False) -> Iterator[str]:
    """In the buses or brokers as the site file has them."""
    if isinstance(data, dict):
        for key, value in data.items():
            yield from _sensors_named(value, naming or key in ("sensor", "sensors", "ids"))
    elif isinstance(data, list):
        for item in data:
            yield from _sensors_named(item, naming)
    elif naming and isinstance(data, str):
        yield data.strip()


def _copied(data: Any) -> Any:
    """Unlike `deepcopy`, this parts the lists that aliases share."""
    if isinstance(data, dict):
        return {key: _copied(value) for key, value in data.items()}
    return list(map(_copied, data)) if isinstance(data, list) else data
