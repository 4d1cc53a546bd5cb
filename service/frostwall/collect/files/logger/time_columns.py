"""Finds the columns that hold each row's time, and reads it in each of the three forms that it can take."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from itertools import pairwise

from frostwall.tables.cells import cell_at, loosely, parse_number, split_unit, tidy
from frostwall.tables.grid import FileRow
from frostwall.tables.timestamps import (
    DAY,
    ORDERS,
    Days,
    day_of,
    parse_clock,
    parse_date,
    parse_stamp,
    zone_within,
)
from frostwall.tables.units import kind_of

RowTime = tuple[Days, float, int | None]
"""The day under each date order, seconds since its midnight, and the offset from UTC if one is written."""

_SERIAL_OF_1970 = 25_569
_ZERO_DECIMALS = re.compile(r"[.,]0*\s*$")
_TIME_WORD = re.compile(
    r"time|date|datum|zeit|stamp|epoch|unix|fecha|hora|heure|tijd|^(?:ts|t|dt|utc|data|year|jahr|yyyy|yyyymmdd)$"
    r"|время|дата|时间|日期|日時|時刻|시간|날짜"
)
_PARTS = {
    "year": "year yr yyyy jahr",
    "month": "month mon mo monat",
    "day": "day dd tag",
    "day_of_year": "doy dayofyear julianday julian jday",
    "hour": "hour hr hh stunde uur hourofday hourending",
    "hhmm": "hhmm hourminute hrmin time zeit uhrzeit",
    "minute": "minute minutes min mi",
    "second": "second seconds sec ss sekunde",
}
_ROLES = {name: role for role, names in _PARTS.items() for name in names.split()}
_UNHEADED_PARTS = (
    ("year", "month", "day", "hour", "minute"),
    ("year", "month", "day", "hour", "minute", "second"),
    ("year", "month", "day", "hhmm"),
    ("year", "month", "day"),
    ("year", "month", "day", "hour"),
    ("year", "day_of_year", "hhmm"),
    ("year", "day_of_year", "hhmm", "second"),
)
_SEARCHED_CELLS = 60
_DATE_WORD = re.compile(r"date|datum|fecha|yyyymmdd|jjjjmmtt|日期")
_CLOCK_WORD = re.compile(r"utc|gmt|lst|local|lokal|mez|cet|[pmce]st")
_HOUR_WORDS = ("h", "std", "heure", "hora", "ora", "tijd", "hours")
_OF_THE_DAY = {"hour", "hhmm", "hhmmss"}


@dataclass(frozen=True)
class WrittenTime:
    """A date as text, with the time of day in the same cell or in others. The fields are column indices."""

    date: tuple[int, ...]
    clock: tuple[int, ...] = ()

    @property
    def cells(self) -> tuple[int, ...]:
        return self.date + self.clock

    def read(self, row: Sequence[str]) -> RowTime | None:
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
class SerialTime:
    """Unix time in seconds down to nanoseconds, or a spreadsheet's serial day. Their ranges never meet."""

    cells: tuple[int, ...]
    """The count, and perhaps a time of day to add to it."""

    def read(self, row: Sequence[str]) -> RowTime | None:
        if (count := parse_number(cell_at(row, self.cells[0]))) is None:
            return None
        if 30_000 < count < 70_000:
            seconds, offset = float(round((count - _SERIAL_OF_1970) * DAY)), None
        elif scale := next((scale for scale in (1, 1e3, 1e6, 1e9) if 6e8 < count / scale < 4e9), None):
            seconds, offset = count / scale, 0
        else:
            return None
        if len(self.cells) > 1:
            if clock := parse_clock(text := cell_at(row, self.cells[1])):
                seconds, offset = seconds // DAY * DAY + clock[0], clock[1]
            elif (share := parse_number(text)) is not None and 0 <= share <= 1:
                seconds += round(share * DAY)
            else:
                return None
        day, seconds = divmod(seconds, DAY)
        return dict.fromkeys(ORDERS, int(day)), round(seconds, 3), offset


@dataclass(frozen=True)
class TimeInParts:
    """Year, month, day, hour and so on, each as a number in a column of its own."""

    roles: tuple[str, ...]
    cells: tuple[int, ...]

    def read(self, row: Sequence[str]) -> RowTime | None:
        try:
            texts = {role: row[index] for role, index in zip(self.roles, self.cells, strict=True)}
            days = _date_alone(texts.pop("date", ""))
            clock = None
            if ":" in (hhmm := texts.get("hhmm", "")) or hhmm.count(".") == 2:
                del texts["hhmm"]
                if not (clock := parse_clock(hhmm if ":" in hhmm else hhmm.replace(".", ":"))):
                    return None
            if re.fullmatch(r"\d\d?[.,]\d\d", hhmm.strip()):
                return None  # 22.30 may be half past ten, or 22.3 hours
            hours = parse_number(texts["hour"]) if "hour" in texts and "minute" not in texts else None
            if hours is not None:  # with no minutes beside it, 14.5 is half past two
                texts["hour"], texts["minute"] = map(str, divmod(round(60 * hours), 60))
            part = {role: int(_ZERO_DECIMALS.sub("", text)) for role, text in texts.items()}
        except (IndexError, ValueError, OverflowError):
            return None
        if "month" in part:
            days = day_of(part["year"], part["month"], part["day"])
        elif "year" in part and 1 <= (count := part.get("day_of_year", part.get("day", 0))) <= 366:
            days = {order: first + count - 1 for order, first in day_of(part["year"], 1, 1).items()}
        if "hhmmss" in part:
            part["hhmm"], part["second"] = divmod(part["hhmmss"], 100)
        if "hhmm" in part:
            part["hour"], part["minute"] = divmod(part["hhmm"], 100)
        hour, minute, second = part.get("hour", 0), part.get("minute", 0), part.get("second", 0)
        seconds = 3600 * hour + 60 * minute + second
        if not days or min(hour, minute, second) < 0 or max(minute, second) > 59 or seconds > DAY:
            return None
        return (days, *(clock or (float(seconds), None)))


TimeColumns = WrittenTime | SerialTime | TimeInParts


def names_a_time(heading: str) -> bool:
    return len(heading) < 100 and bool(_TIME_WORD.search(loosely(heading)))


def names_a_time_of_day(heading: str) -> bool:
    return loosely(heading) in ("heure", "hora", "ora", "tijd", *_PARTS["hhmm"].split())


def names_a_part(heading: str) -> bool:
    return _role(heading) is not None


def chosen_timings(indices: Sequence[int], heading: Sequence[str]) -> Iterator[TimeColumns]:
    """The ways in which the columns that the user has named could hold the time."""
    cells = tuple(indices)
    roles = tuple(_role(cell_at(heading, i)) or "" for i in cells)
    if len(cells) <= 3:
        yield WrittenTime(cells[:1], cells[1:])
    if all(roles) and ("date" in roles or ("year" in roles and {"day", "day_of_year"} & {*roles})):
        yield TimeInParts(roles, cells)
    for usual in _UNHEADED_PARTS:
        if len(usual) == len(cells):
            yield TimeInParts(usual, cells)
    if 1 < len(cells) <= 4:
        yield TimeInParts(("date", "hour", "minute", "second")[: len(cells)], cells)
    if len(cells) == 2:
        yield TimeInParts(("date", "hhmm"), cells)
    if len(cells) <= 2:
        yield SerialTime(cells)


def likely_timings(
    sample: Sequence[FileRow], spaced: bool, prefer_zoned: bool = True
) -> Iterator[TimeColumns]:
    """Candidates for the time columns of these rows, best first. `spaced`: spaces separate the cells.

    With `prefer_zoned`, of two clocks that show the same moments the one that names its zone comes first.
    """
    rows = [row for _, row in sample]
    headings = [row for row in rows if any(map(names_a_time, row[:_SEARCHED_CELLS]))][:20]
    some = rows[:: len(rows) // 60 + 1] + rows[:10]
    votes = Counter(timing for row in some for timing in _written(row, spaced))
    written = [timing for timing, count in votes.most_common(8) if 4 * count >= max(votes.values())]
    # Exports carry the query's start and stop beside the time of measurement, which alone varies.
    variety = {timing: round(len(set(moments_of(timing, some))) / len(some), 1) for timing in written}
    found: list[TimeColumns] = [fitted(each, rows) for each in map(_named_parts, headings) if each]
    found += sorted(written, key=lambda timing: (-variety[timing], -votes[timing]))
    found = _finest_first(found, headings, rows[-200:])
    yield from _zoned_first(found, headings, some) if prefer_zoned else found
    counts: list[TimeColumns] = []
    for heading in headings:
        named = [i for i, name in enumerate(heading[:_SEARCHED_CELLS]) if names_a_time(name)][:4]
        counts += (SerialTime((i, i + 1)) for i in named if names_a_time_of_day(cell_at(heading, i + 1)))
        counts += (SerialTime((i,)) for i in named)
    counts = _finest_first([each for each in counts if any(map(each.read, rows))], headings, rows[-200:])
    yield from _zoned_first(counts, headings, some) if prefer_zoned else counts
    if not headings:
        yield from (timing for timing in _unheaded(rows) if _runs_one_way(timing, rows))


def fitted(timing: TimeColumns, rows: Sequence[Sequence[str]]) -> TimeColumns:
    """With the time of day read as its numbers show: 21 is an hour, and so are 2100 and 210000."""
    if not isinstance(timing, TimeInParts) or "minute" in timing.roles:
        return timing
    if (at := next((at for at, role in enumerate(timing.roles) if role in _OF_THE_DAY), None)) is None:
        return timing
    cells = [cell_at(row, timing.cells[at]).strip().removesuffix(".0") for row in rows]
    written = [int(cell) for cell in cells if cell.isdecimal() and len(cell) <= 6]
    if len(set(numbers := sorted(written))) < 2:
        return timing
    role, high = timing.roles[at], numbers[len(numbers) * 3 // 4]
    if high > 2400:
        role = "hhmmss"
    elif high >= 100 and (role == "hhmm" or all(number % 5 == 0 for number in numbers)):
        role = "hhmm"
    elif numbers[-1] <= 24 and all(len(cell) < 3 for cell in cells if cell.isdecimal()):
        role = "hour" if numbers != written else role  # minutes past midnight would not start again at 24
    return TimeInParts((*timing.roles[:at], role, *timing.roles[at + 1 :]), timing.cells)


def _finest_first(
    found: Sequence[TimeColumns], headings: Sequence[Sequence[str]], rows: Sequence[Sequence[str]]
) -> list[TimeColumns]:
    """A date alone gives way to the same days with their time of day, wherever in the row that stands."""
    dates: list[TimeColumns] = [
        TimeInParts(("date",), (i,))
        for heading in headings
        for i, name in enumerate(heading[:_SEARCHED_CELLS])
        if _role(name) == "date" and WrittenTime((i,)) not in found
        if not any(map(SerialTime((i,)).read, rows))
    ]
    result: list[TimeColumns] = []
    for timing in [*found, *dates[:4]]:
        moments = moments_of(timing, rows)
        if moments and not any(moment % DAY for moment in moments):
            finer = [fitted(each, rows) for heading in headings for each in _with_hours(timing, heading)]
            finer += [] if headings else _with_four_digits(timing, rows)
            for other in [*finer, *found]:
                times = moments_of(other, rows)
                same_days = (
                    len({time // DAY * DAY for time in times} - {*moments}) <= 1 + len({*moments}) // 4
                )
                # With one row a day, only a plain heading shows an hour: "Run time" is none, nor is "h [m]".
                named = any(_plain_name(cell_at(h, timing.cells[-1] + 1)) in _ROLES for h in headings)
                beside = named and other in finer and other.cells[len(timing.cells)] == timing.cells[-1] + 1
                more = len({*times}) > len({*moments}) or (beside and any(time % DAY for time in times))
                if more and same_days and len(times) >= 0.9 * len(moments):
                    result.append(other)
                    break
        result.append(timing)
    return list(dict.fromkeys(result))


def _with_hours(date: TimeColumns, heading: Sequence[str]) -> Iterator[TimeInParts]:
    """The date with each column that is headed as a time of day, the nearest to its right first."""
    roles = date.roles if isinstance(date, TimeInParts) else ("date",)
    if len(roles) != len(date.cells) or _OF_THE_DAY & {*roles}:
        return
    named = [_role(name) for name in heading[:_SEARCHED_CELLS]]
    hours = [i for i, role in enumerate(named) if role in _OF_THE_DAY and i not in date.cells]
    for i in sorted(hours, key=lambda i: abs(i - date.cells[-1] - 0.5))[:3]:
        cells = [i]
        for role in ("minute", "second") if named[i] == "hour" else ():
            if named[cells[-1] + 1 : cells[-1] + 2] in ([role], ["month"] if role == "minute" else [role]):
                cells.append(cells[-1] + 1)
        yield TimeInParts(
            (*roles, named[i] or "", "minute", "second")[: len(roles) + len(cells)], (*date.cells, *cells)
        )


def _with_four_digits(date: TimeColumns, rows: Sequence[Sequence[str]]) -> list[TimeColumns]:
    """Without a header, only its digits and its steady run show that 0930 beside a date is a time."""
    timing = TimeInParts(("date", "hhmm"), (date.cells[0], date.cells[0] + 1))
    padded = all(re.fullmatch(r" *\d{4} *", cell_at(row, timing.cells[1])) for row in rows[-20:])
    return [timing] if padded and len(date.cells) == 1 and _runs_one_way(timing, rows) else []


def _zoned_first(
    found: list[TimeColumns], headings: Sequence[Sequence[str]], rows: Sequence[Sequence[str]]
) -> list[TimeColumns]:
    def is_zoned(timing: TimeColumns) -> bool:
        if any(when[2] is not None for when in map(timing.read, rows) if when):
            return True
        return any(zone_in_heading(cell_at(heading, i)) for heading in headings for i in timing.cells)

    if len(found) < 2 or is_zoned(found[0]):
        return found
    first = moments_of(found[0], rows)
    for other in filter(is_zoned, found[1:]):
        times = moments_of(other, rows)
        shifts = {(a - b) % DAY for a, b in zip(first, times, strict=False)}
        same_moments = len(shifts) <= 2 and not any(shift % 900 for shift in shifts)
        if same_moments and len(times) == len(first) and len({*times}) >= len({*first}) > 0:
            return [other, *found]
    return found


def zone_in_heading(heading: str) -> tzinfo | None:
    return zone_within(re.sub(r"(?<=[a-z])(?=UTC|GMT)", " ", heading[:200]))


def _date_alone(text: str) -> Days:
    """A spreadsheet adds midnight to a date, and a table of floats adds .0 to 20240131."""
    if days := parse_date(text) or parse_date(_ZERO_DECIMALS.sub("", text)):
        return days
    if serial := re.fullmatch(r" *([3-6]\d{4})(?:[.,]0*)? *", text):
        return dict.fromkeys(ORDERS, int(serial[1]) - _SERIAL_OF_1970)
    stamp = parse_stamp(text)
    return stamp[0] if stamp and stamp[1] == (0, None) else {}


def _plain_name(heading: str) -> str:
    return _CLOCK_WORD.sub("", loosely(re.sub(r"\(.*\)|\[.*\]", "", heading[:100])))


def _role(heading: str) -> str | None:
    """Which part of the time a heading names, whatever clock it adds, as `UTC_TIME` does."""
    if len(heading) > 100:
        return None
    name = _plain_name(heading)
    if name in _ROLES or name == "mm":
        return _ROLES.get(name, "month")
    if name in _HOUR_WORDS and kind_of(split_unit(heading)[1]) in (None, "duration"):
        return "hour"
    return "date" if _DATE_WORD.search(name) else "hhmm" if name.endswith(("time", "hhmmss")) else None


def _written(row: Sequence[str], spaced: bool) -> Iterator[WrittenTime]:
    places = [i for i in range(len(row)) if i < _SEARCHED_CELLS or i >= len(row) - 4]
    clock_places = [i for i in places if parse_clock(row[i])]
    for i in places:
        date: tuple[int, ...] = (i,)
        stamp = parse_stamp(row[i]) if not _is_plain_number(row[i]) else None
        if not stamp and spaced and (days := parse_date(" ".join(row[i : i + 3]))):
            date, stamp = (i, i + 1, i + 2), (days, None)
        if not stamp:
            continue
        # A spreadsheet adds midnight to a column of dates.
        near = [date[-1] + 1, i - 1, *(clock_places if stamp[1] is None else ())]
        clocks = (j for j in near if 0 <= j < len(row) and parse_clock(row[j]))
        if stamp[1] not in (None, (0, None)) or (j := next(clocks, None)) is None:
            yield WrittenTime(date)
            continue
        clock: tuple[int, ...] = (j,)
        for k in range(j + 1, min(j + 3, len(row))):
            word = tidy(row[k])
            is_offset = spaced and re.fullmatch(r"[-+][01]\d[03]0", word)
            is_value = parse_number(word) is not None and not is_offset
            if is_value or len(word) < 2 or not parse_clock(" ".join(row[j : k + 1])):
                break
            clock += (k,)
        yield WrittenTime(date, clock)


def _is_plain_number(cell: str) -> bool:
    """Digits alone are a date only when they spell one in this century, as 20240131 does."""
    return parse_number(cell) is not None and not re.fullmatch(r"20\d{6}(?:\d\d){0,3}", cell.strip())


def _named_parts(heading: Sequence[str]) -> TimeInParts | None:
    found: dict[str, int] = {}
    for index, cell in enumerate(heading[:_SEARCHED_CELLS]):
        name = loosely(split_unit(cell)[0])
        if name == "mm":
            name = "minute" if "hour" in found else "month"
        role = "date" if name in ("date", "datum") else _ROLES.get(name)
        # "min" and "sec" far from the date are a minimum or a duration.
        if role and (not found or index - max(found.values()) == 1):
            found.setdefault(role, index)
    if "date" in found:
        complete = ("hour" in found or "hhmm" in found) and not found.keys() & {"year", "month", "day"}
    else:
        complete = "year" in found and ("day" in found or ("day_of_year" in found and "month" not in found))
    return TimeInParts(tuple(found), tuple(found.values())) if complete else None


def _unheaded(rows: Sequence[Sequence[str]]) -> Iterator[TimeColumns]:
    for start in range(3):
        yield from (TimeInParts(roles, tuple(range(start, start + len(roles)))) for roles in _UNHEADED_PARTS)
    for index in range(2):
        # Whole numbers near 45,000 could as well count records.
        if not all(re.fullmatch(r"\d{5}", row[index].strip()) for row in rows[-20:] if index < len(row)):
            yield SerialTime((index,))


def moments_of(timing: TimeColumns, rows: Sequence[Sequence[str]]) -> list[float]:
    """The wall-clock times of the rows that have one, in the date order that most of them allow."""
    found = list(filter(None, map(timing.read, rows)))
    order = max(ORDERS, key=lambda order: sum(order in when[0] for when in found))
    return [DAY * days.get(order, 0) + seconds for days, seconds, _ in found]


def _runs_one_way(timing: TimeColumns, rows: Sequence[Sequence[str]]) -> bool:
    """Whether the times steadily rise or fall. Without a header, nothing else tells them from values."""
    steps = [later - earlier for earlier, later in pairwise(moments_of(timing, rows))]
    ahead, back = sum(step > 0 for step in steps), sum(step < 0 for step in steps)
    return len(steps) >= max(1, 0.8 * (len(rows) - 1)) and max(ahead, back) >= 0.9 * len(steps)
