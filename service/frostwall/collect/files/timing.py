"""The three ways in which a row says when it was measured."""

from collections.abc import Sequence
from dataclasses import dataclass

from frostwall.tables.cells import parse_number
from frostwall.tables.stamps import (
    DAY,
    ORDERS,
    Days,
    day_of,
    parse_clock,
    parse_date,
    parse_stamp,
)

When = tuple[Days, float, int | None]
"""The day under each date order, seconds since its midnight, and the offset from UTC if one is written."""

_SERIAL_OF_1970 = 25_569


@dataclass(frozen=True)
class Written:
    """A written date, with the time of day in the same cell or in others."""

    date: tuple[int, ...]
    clock: tuple[int, ...] = ()

    @property
    def cells(self) -> tuple[int, ...]:
        return self.date + self.clock

    def read(self, row: Sequence[str]) -> When | None:
        try:
            text = row[self.date[0]] if len(self.date) == 1 else " ".join([row[i] for i in self.date])
            if not self.clock:
                stamp = parse_stamp(text)
                return stamp and (stamp[0], *(stamp[1] or (0.0, None)))
            clock = parse_clock(" ".join([row[i] for i in self.clock]))
        except IndexError:
            return None
        days = parse_date(text) or (parse_stamp(text) or ({},))[0]
        # Some loggers write the date only when it changes: empty days mean "as above".
        return (days, *clock) if clock and (days or not text.strip()) else None


@dataclass(frozen=True)
class Counted:
    """Unix time in seconds down to nanoseconds, or a spreadsheet's serial day. Their ranges never meet."""

    cells: tuple[int, ...]
    """The count, and perhaps a time of day to add to it."""

    def read(self, row: Sequence[str]) -> When | None:
        count = parse_number(row[self.cells[0]]) if self.cells[0] < len(row) else None
        if count is None:
            return None
        if 30_000 < count < 70_000:
            seconds, offset = float(round((count - _SERIAL_OF_1970) * DAY)), None
        elif scale := next((scale for scale in (1, 1e3, 1e6, 1e9) if 6e8 < count / scale < 4e9), None):
            seconds, offset = count / scale, 0
        else:
            return None
        if len(self.cells) > 1:
            text = row[self.cells[1]] if self.cells[1] < len(row) else ""
            if clock := parse_clock(text):
                seconds, offset = seconds // DAY * DAY + clock[0], clock[1]
            elif (share := parse_number(text)) is not None and 0 <= share <= 1:
                seconds += round(share * DAY)
            else:
                return None
        day, seconds = divmod(seconds, DAY)
        return dict.fromkeys(ORDERS, int(day)), round(seconds, 3), offset


@dataclass(frozen=True)
class Parts:
    """Year, month, day, hour and so on, each as a number in a column of its own."""

    roles: tuple[str, ...]
    cells: tuple[int, ...]

    def read(self, row: Sequence[str]) -> When | None:
        try:
            texts = {role: row[index] for role, index in zip(self.roles, self.cells, strict=True)}
            days = parse_date(texts.pop("date", ""))
            clock = None
            if ":" in (hhmm := texts.get("hhmm", "")) or hhmm.count(".") == 2:
                del texts["hhmm"]
                if not (clock := parse_clock(hhmm if ":" in hhmm else hhmm.replace(".", ":"))):
                    return None
            hours = parse_number(texts["hour"]) if "hour" in texts and "minute" not in texts else None
            if hours is not None:  # with no minutes beside it, 14.5 is half past two
                texts["hour"], texts["minute"] = map(str, divmod(round(60 * hours), 60))
            part = {role: int(text.removesuffix(".0")) for role, text in texts.items()}
        except (IndexError, ValueError, OverflowError):
            return None
        if "month" in part:
            days = day_of(part["year"], part["month"], part["day"])
        elif "year" in part and 1 <= (count := part.get("day_of_year", part.get("day", 0))) <= 366:
            days = {order: first + count - 1 for order, first in day_of(part["year"], 1, 1).items()}
        hour, minute = (
            divmod(part["hhmm"], 100) if "hhmm" in part else (part.get("hour", 0), part.get("minute", 0))
        )
        second = part.get("second", 0)
        seconds = 3600 * hour + 60 * minute + second
        if not days or min(hour, minute, second) < 0 or max(minute, second) > 59 or seconds > DAY:
            return None
        return (days, *(clock or (float(seconds), None)))


Timing = Written | Counted | Parts
