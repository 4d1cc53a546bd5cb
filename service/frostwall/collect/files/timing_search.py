"""Finding out which cells of a table say when each row was measured."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from frostwall.collect.files.timing import Counted, Parts, Timing, Written
from frostwall.tables.cells import loosely, parse_number, split_unit, tidy
from frostwall.tables.grid import Row
from frostwall.tables.stamps import (
    DAY,
    parse_clock,
    parse_date,
    parse_stamp,
)

_TIME_WORD = re.compile(
    r"time|date|datum|zeit|stamp|epoch|unix|fecha|hora|heure|tijd|^(?:ts|t|dt|utc|data|year|jahr|yyyy)$"
    r"|время|дата|时间|日期|日時|時刻|시간|날짜"
)
_PARTS = {
    "year": "year yr yyyy jahr",
    "month": "month mon mo monat",
    "day": "day dd tag",
    "day_of_year": "doy dayofyear julianday julian jday",
    "hour": "hour hr hh stunde",
    "hhmm": "hhmm hourminute hrmin time zeit uhrzeit",
    "minute": "minute minutes min mi",
    "second": "second seconds sec ss sekunde",
}
_ROLES = {name: role for role, names in _PARTS.items() for name in names.split()}
_UNHEADED_PARTS = (
    ("year", "month", "day", "hour", "minute"),
    ("year", "month", "day", "hour", "minute", "second"),
    ("year", "month", "day", "hhmm"),
    ("year", "day_of_year", "hhmm"),
    ("year", "day_of_year", "hhmm", "second"),
)
_SEARCHED_CELLS = 60


def names_a_time(heading: str) -> bool:
    return len(heading) < 100 and bool(_TIME_WORD.search(loosely(heading)))


def names_a_time_of_day(heading: str) -> bool:
    return loosely(heading) in ("heure", "hora", "ora", "tijd", *_PARTS["hhmm"].split())


def likely_timings(sample: Sequence[Row], spaced: bool) -> Iterator[Timing]:
    """The ways in which these rows might be timed, the more trustworthy first."""
    rows = [row for _, row in sample]
    headings = [row for row in rows if any(map(names_a_time, row[:_SEARCHED_CELLS]))][:20]
    some = rows[:: len(rows) // 60 + 1] + rows[:10]
    yield from filter(None, map(_named_parts, headings))
    votes = Counter(timing for row in some for timing in _written(row, spaced))
    written = [timing for timing, count in votes.most_common(8) if 4 * count >= max(votes.values())]
    # Exports carry the query's start and stop beside the time of measurement, which alone varies.
    yield from sorted(written, key=lambda timing: (-round(_variety(timing, some), 1), -votes[timing]))
    for heading in headings:
        named = [i for i, name in enumerate(heading[:_SEARCHED_CELLS]) if names_a_time(name)][:4]
        yield from (
            Counted((i, i + 1)) for i in named if names_a_time_of_day("".join(heading[i + 1 : i + 2]))
        )
        yield from (Counted((i,)) for i in named)
    if not headings:
        yield from (timing for timing in _unheaded(rows) if _runs_one_way(timing, rows))


def _written(row: Sequence[str], spaced: bool) -> Iterator[Written]:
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
            yield Written(date)
            continue
        clock: tuple[int, ...] = (j,)
        for k in range(j + 1, min(j + 3, len(row))):
            word = tidy(row[k])
            is_value = parse_number(word) is not None and not (
                spaced and re.fullmatch(r"[-+][01]\d[03]0", word)
            )
            if is_value or len(word) < 2 or not parse_clock(" ".join(row[j : k + 1])):
                break
            clock += (k,)
        yield Written(date, clock)


def _is_plain_number(cell: str) -> bool:
    """Digits alone are a date only when they spell one in this century, as 20240131 does."""
    return parse_number(cell) is not None and not re.fullmatch(r"20\d{6}(?:\d\d){0,3}", cell.strip())


def _named_parts(heading: Sequence[str]) -> Parts | None:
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
        complete = found.keys() & {"hour", "hhmm"} and not found.keys() & {"year", "month", "day"}
    else:
        complete = "year" in found and found.keys() & (
            {"day"} if "month" in found else {"day", "day_of_year"}
        )
    return Parts(tuple(found), tuple(found.values())) if complete else None


def _unheaded(rows: Sequence[Sequence[str]]) -> Iterator[Timing]:
    for start in range(3):
        yield from (Parts(roles, tuple(range(start, start + len(roles)))) for roles in _UNHEADED_PARTS)
    for index in range(2):
        # Whole numbers near 45,000 could as well count records.
        if not all(re.fullmatch(r"\d{5}", row[index].strip()) for row in rows[-20:] if index < len(row)):
            yield Counted((index,))


def _moments(timing: Timing, rows: Sequence[Sequence[str]]) -> list[float]:
    found = filter(None, map(timing.read, rows))
    return [DAY * next(iter(days.values()), 0) + seconds for days, seconds, _ in found]


def _variety(timing: Timing, rows: Sequence[Sequence[str]]) -> float:
    return len(set(_moments(timing, rows))) / len(rows)


def _runs_one_way(timing: Timing, rows: Sequence[Sequence[str]]) -> bool:
    """Without a header, only a steady march tells times from measurements."""
    steps = [later - earlier for earlier, later in pairwise(_moments(timing, rows))]
    ahead, back = sum(step > 0 for step in steps), sum(step < 0 for step in steps)
    return len(steps) >= max(1, 0.8 * (len(rows) - 1)) and max(ahead, back) >= 0.9 * len(steps)
