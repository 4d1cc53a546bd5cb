"""The workbook of sensors that `frostwall init` writes, with a help text on each heading."""

from collections.abc import Mapping, Sequence
from io import BytesIO
from typing import NamedTuple

from frostwall.site.sensors import Quantity
from frostwall.site.sources.modbus import Table, Type

Row = Mapping[str, object]
_ROWS = 2000  # that get the lists to choose from


class _Column(NamedTuple):
    heading: str
    help: str  # at most 255 characters
    width: int = 12
    is_text: bool = False  # or a spreadsheet would turn 1.10 into 1.1, or into a date
    choices: Sequence[str] = ()


_COLUMNS = {
    "id": _Column(
        "Sensor", "Its name in alarms and in the record. Only this column must be filled.", 14, True
    ),
    "chain": _Column("Chain", "The borehole that it hangs in.", 9, True),
    "station": _Column("Depth (m)", "Its depth or chainage in that borehole."),
    "x": _Column("x (m)", "Its place in the section, for calculated limits. Empty if its chain gives it.", 9),
    "y": _Column("y (m)", "Goes with x. In a volume, add a column z (m).", 9),
    "where": _Column("Where", "Words for messages, like: north side, behind the lining.", 26, True),
    "quantity": _Column("Quantity", "Empty for a temperature.", 13, choices=list(map(str, Quantity))),
    "limit": _Column("Limit (°C)", "Warmer than this is a critical alarm. Empty if the limit is calculated."),
    "warning": _Column("Warning (°C)", "Warmer than this is a warning. It is colder than the limit.", 15),
    "offset": _Column("Calibration offset (K)", "Is added to each reading.", 22),
    "source": _Column("Source", "The id of its bus or broker, if the site file has several.", 10, True),
    "unit": _Column("Modbus unit", "The device's address on the bus.", 14),
    "table": _Column("Register table", "Empty for holding.", 16, choices=list(map(str, Table))),
    "register": _Column("Register", "As on the wire, from 0: a manual's 40001 is holding 0."),
    "type": _Column("Data type", "Empty for int16.", choices=list(map(str, Type))),
    "scale": _Column("Scale", "The worth of one count, like 0.1. Empty for 1.", 9),
    "topic": _Column("MQTT topic", "Instead of a register.", 20, True),
    "value": _Column(
        "JSON value", "Where the number stands in the message. Empty if it is all of it.", 13, True
    ),
    "time": _Column("JSON time", "Where the time stands in the message. Empty for its arrival.", 13, True),
}

OWN_LIMITS: list[Row] = [
    {"id": f"T1.{n + 1}", "chain": "T1", "station": 4 * (n + 1), "limit": -5, "warning": -7}
    | {"unit": 1, "register": n, "scale": 0.1}
    for n in range(3)
]
DESIGN: list[Row] = [
    {"id": "T1", "x": 2.46, "y": 0.43, "where": "between P1 and P2", "topic": "site/T1"},
    {"id": "T2", "x": 3.15, "y": 0.56, "where": "outer edge of the wall", "topic": "site/T2"},
    {"id": "T3", "x": -1.77, "y": -0.31, "where": "inner edge of the wall", "topic": "site/T3"}
    | {"value": "temp", "time": "time"},
    *(
        {"id": name, "unit": 1, "register": n, "scale": 0.1}
        for n, name in enumerate(("supply", "C1.return", "C2.return", "C3.return"))
    ),
    *(
        {
            "id": f"C{n + 1}.flow",
            "quantity": "flow",
            "unit": 1,
            "register": 10 + n,
            "type": "uint16",
            "scale": 0.01,
        }
        for n in range(3)
    ),
]


def workbook(rows: Sequence[Row]) -> bytes:
    """An xlsx file with these example rows."""
    from xlsxwriter import Workbook

    stream = BytesIO()
    with Workbook(
        stream, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    ) as book:
        sheet = book.add_worksheet("Sensors")
        heading = book.add_format({"bold": True, "bg_color": "#DDEBF7", "bottom": 1})
        text = book.add_format({"num_format": "@"})
        sheet.freeze_panes(1, 1)
        for index, (key, column) in enumerate(_COLUMNS.items()):
            sheet.set_column(index, index, column.width, text if column.is_text else None)
            sheet.write_string(0, index, column.heading, heading)
            sheet.data_validation(0, index, 0, index, {"validate": "any", "input_message": column.help})
            if column.choices:
                sheet.data_validation(1, index, _ROWS, index, {"validate": "list", "source": column.choices})
            sheet.write_column(1, index, [row.get(key) for row in rows])
    return stream.getvalue()
