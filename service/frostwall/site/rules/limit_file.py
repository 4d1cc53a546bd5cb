"""A limit table in a CSV or xlsx file: one limit, a column a sensor, or rows that name their sensors."""

from collections import defaultdict
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

from frostwall.errors import BadInput
from frostwall.site.fields import DAY
from frostwall.tables.cells import loosely, parse_number
from frostwall.tables.csv_output import from_text
from frostwall.tables.date_order import settle_order
from frostwall.tables.named_columns import NamedRow, read_table
from frostwall.tables.timestamps import ORDERS, Days, TimeOfDay, parse_stamp
from frostwall.tables.units import conversion

_COLUMNS = {
    "day": ("days", "freeze day", "freezing day", "tag", "tage", "gefriertag", "天数", "冻结天数", "天"),
    "date": ("date time", "timestamp", "from", "datum", "zeitpunkt", "日期"),
    "time": ("zeit", "uhrzeit", "时间"),
    "sensor": ("sensor id", "id", "fühler", "messstelle", "传感器", "测点", "测点编号"),
    "limit": (
        "limit temperature",
        "alarm",
        "grenzwert",
        "grenztemperatur",
        "temperature",
        "temperatur",
        "限值",
        "报警值",
        "温度",
    ),
}

_SERIAL_DAYS = range(30_000, 70_000)  # the years 1982 to 2091, which no count of days reaches

Point = dict[str, float | datetime]


def _written(row: NamedRow) -> str:
    return f"{row.text('day') or row.text('date')} {row.text('time')}".strip()


def _stamp(row: NamedRow) -> tuple[Days, TimeOfDay | None] | None:
    """Also of a date that the spreadsheet has saved as its serial number."""
    day, _, clock = _written(row).partition(" ")
    serial = parse_number(day)
    if serial is None or int(serial) not in _SERIAL_DAYS:
        return parse_stamp(_written(row))
    share = parse_number(clock) if clock else 0.0  # a time of day is saved as a share of the day
    moment = datetime(1899, 12, 30, tzinfo=UTC) + timedelta(seconds=round((serial + (share or 0) % 1) * DAY))
    return parse_stamp(f"{moment:%Y-%m-%d} {clock if share is None else moment.time()}")


class LimitFile:
    def __init__(self, path: Path, date_order: str | None) -> None:
        self._path = path
        self._table = table = read_table(path, _COLUMNS)
        self._clock = next((key for key in ("day", "date", "time") if key in table.columns), "")
        if not self._clock:
            raise BadInput(f"{path}, line {table.header_line}: no column 'day' or 'time'. Add one.")
        numbers = [parse_number(_written(row), row.decimal) for row in table.rows]
        if self._clock == "day":  # `Tag` also heads dates
            counted = not all(map(_stamp, table.rows))
        else:
            counted = None not in numbers and (self._clock in table.units or not all(map(_stamp, table.rows)))
        if counted and self._clock != "day" and self._clock not in table.units:
            raise table.rows[0].error("a bare number could be days or hours. Head the column 'day'.")
        self._when = self._days() if counted else self._times(date_order)
        self._rows: dict[str, list[NamedRow]] = defaultdict(list)
        for row in table.rows:
            self._rows[from_text(row.text("sensor")).casefold()].append(row)

    def points(self, sensor: str, column: str | None) -> list[Point]:
        """`column` names the column, or the sensor's rows, where they are not called by its id."""
        table, name = self._table, column or sensor
        own = [other for other in table.others if from_text(other).casefold() == name.casefold()]
        if column and loosely(column) in map(loosely, ("limit", *_COLUMNS["limit"])) and not own:
            own = ["limit"]
        if "sensor" in table.columns:
            key, rows = (own or ["limit"])[0], self._rows.get((sensor if own else name).casefold(), [])
        else:
            key, rows = (own or ["" if column else "limit"])[0], list(table.rows)
        scale, offset = self._to(key, "°C")
        points = []
        for row in rows:
            if (value := row.optional_number(key)) is not None:
                if not -273.15 <= (limit := round(value * scale + offset, 6)) <= 200:
                    raise row.error(f"{row.text(key)} is no limit temperature. Check the value and its unit.")
                points.append(self._when[row.line] | {"limit": limit})
        if not points:
            raise BadInput(
                f"{self._path} has no limits for {name}. Give it a column 'limit', a column headed {name}, "
                "or rows with that name under 'sensor'."
            )
        return points

    def _to(self, key: str, wanted: str) -> tuple[float, float]:
        unit = self._table.units.get(key, wanted)
        try:
            if factors := conversion(unit, wanted):
                return factors
        except ValueError:
            pass
        raise BadInput(f"{self._path}: the column {key} is in {unit!r}. Give it in {wanted}.")

    def _days(self) -> dict[int, Point]:
        scale, _ = self._to(self._clock, "days")
        return {row.line: {"day": row.number(self._clock) * scale} for row in self._table.rows}

    def _times(self, date_order: str | None) -> dict[int, Point]:
        stamps = []
        for row in self._table.rows:
            if not (stamp := _stamp(row)):
                raise row.error(f"{_written(row)[:40]!r} is not a time. Write it like 2027-01-11 08:00.")
            stamps.append((row, stamp[0], stamp[1] or (0.0, None)))
        order = next((order for order in ORDERS if order == date_order), None)
        if date_order and not order:
            raise BadInput(f"date_order is one of {', '.join(ORDERS)}, not {date_order!r}")
        dates = ((row.line, _written(row), days, 0.0) for row, days, _ in stamps)
        order = order or settle_order(str(self._path), dates, "", False, "date_order:")[0]
        times: dict[int, Point] = {}
        for row, days, (seconds, offset) in stamps:
            if order not in days:
                raise row.error(
                    f"{_written(row)!r} is no date in the order {order}. Write it like 2027-01-11."
                )
            moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(days[order], seconds)
            zone = None if offset is None else timezone(timedelta(seconds=offset))
            times[row.line] = {"time": moment.replace(tzinfo=zone)}
        return times
