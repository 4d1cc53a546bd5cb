"""Parses dates, times of day and time zones. A date such as 01/02/24 keeps each of its possible meanings."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import Literal
from zoneinfo import ZoneInfo

from frostwall.tables.cells import tidy

DateOrder = Literal["dmy", "mdy", "ymd"]
ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
DAY = 86_400
Days = Mapping[DateOrder, int]
"""Days since 1970 under each order in which the text is a date."""
TimeOfDay = tuple[float, int | None]
"""Seconds since midnight, and seconds ahead of UTC where the text says so."""

_EPOCH = date(1970, 1, 1).toordinal()
_MONTH_NAMES = (
    "jan january januar jän jänner janv janvier ene",
    "feb february februar févr février",
    "mar march mär märz mrz maerz mars mrt",
    "apr april avr avril abr",
    "may mai mei mag",
    "jun june juni juin giu",
    "jul july juli juil juillet lug",
    "aug august août ago",
    "sep sept september septembre set",
    "oct october okt oktober octobre ott",
    "nov november novembre",
    "dec december dez dezember déc décembre dic",
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_WEEKDAY = re.compile(
    r"^(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|mo|di|mi|do|fr|sa|so"
    r"|(?:mon|diens|donners|frei|sams|sonn)tag|mittwoch)\b[., ]*"
)
# Only abbreviations that mean one thing the world over.
_ZONES = {
    **{"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2},
    **{"eet": 2, "eest": 3, "msk": 3, "sgt": 8, "hkt": 8, "jst": 9, "kst": 9, "aest": 10, "aedt": 11},
    **{"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "akst": -9, "akdt": -8},
}
_NAMED_ZONE = "|".join(sorted(_ZONES, key=len, reverse=True))
_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+]) ?(\d\d?)(?::?([0-5]\d))?")
_DECLARED = re.compile(
    rf"(?<![a-z])(?:(?:utc|gmt) ?[-+] ?\d[\d:]*|(?!z|west|wet)(?:{_NAMED_ZONE})(?![a-z]))"
    r"|(?<!\w)[-+]\d\d:?\d\d\b"
)
_AM, _PM = r"a\.? ?m\.?|vorm\.?|dop\.|上午|午前|오전", r"p\.? ?m\.?|nachm\.?|odp\.|下午|午後|오후"
_CLOCK = re.compile(
    rf"(?:(?:(?P<am0>{_AM})|(?P<pm0>{_PM})) ?)?(?<![\d+])"
    r"(?P<hour>\d\d?)[:h](?P<minute>[0-5]\d)(?:[:'](?P<second>[0-5]\d|60)(?:[.,:](?P<fraction>\d{1,9}))?)?(?!\d)"
    rf"(?: ?(?:(?P<am>{_AM})|(?P<pm>{_PM})|uhr|h)(?![a-z]))?"
    rf"(?: ?(?P<zone>(?:utc|gmt)? ?[-+]\d\d?(?::?\d\d)?(?: (?:{_NAMED_ZONE})\b)?|(?:{_NAMED_ZONE})\b))?"
)
_COMPACT = re.compile(r"((?:19|20)\d{6}|\d{4}-\d\d-\d\d(?=[t_ ]))[t_ ]?(\d\d)(\d\d)(\d\d)?(z|[-+]\d{4})?")
_TO_THE_HOUR = re.compile(r"20\d{8}")
_DOTTED = re.compile(r"(\S{6,10})[ t_](\d\d?)[.-](\d\d)(?:[.-](\d\d))?()")
_NUMERIC = re.compile(r"(\d{4}|\d\d?)([-/._]) ?(\d\d?)\2 ?(\d{4}|\d\d?)\.?")
_YEAR_FIRST = re.compile(r"(\d{4})(?:[年년] ?(\d\d?)[月월] ?(\d\d?)[日일]|(\d\d)(\d\d))")


def parse_stamp(text: str) -> tuple[Days, TimeOfDay | None] | None:
    """The date in a cell and its time of day, if it has one. None if there is no date."""
    # Most stamps are a date and a time that have both been seen before.
    day, space, rest = text.partition(" " if " " in text else "T")
    if space and (days := parse_date(day)) and (clock := parse_clock(rest)):
        return days, clock
    if not 6 <= len(text) <= 80:
        return None
    text = tidy(text).lower().removeprefix("'").removeprefix("dt#")
    if days := parse_date(text):
        return days, None
    if _TO_THE_HOUR.fullmatch(text):
        text += "00"
    if match := _COMPACT.fullmatch(text) or _DOTTED.fullmatch(text):
        text = f"{match[1]} {match[2]}:{match[3]}:{match[4] or '00'}{match[5] or ''}"
    if not (match := _CLOCK.search(text)):
        return None
    before = re.sub(r"(?:(?<=\d)t| at| um)$", "", text[: match.start()].rstrip(" ,_-:/"))
    days = parse_date(f"{before} {text[match.end() :]}".strip(" ,"))
    return (days, clock) if days and (clock := parse_clock(match[0])) else None


@lru_cache(maxsize=4096)
def parse_date(text: str) -> Days:
    """Empty when the text is no date. Do not change the result: it is shared."""
    if not 5 <= len(text) <= 60:
        return {}
    text = _WEEKDAY.sub("", tidy(text).lower())
    if match := _NUMERIC.fullmatch(text):
        a, _, b, c = match.groups()
        if len(a) == 4:
            return day_of(int(a), int(b), int(c))
        meanings = zip(ORDERS, (_day(c, b, a), _day(c, a, b), _day(a, b, c)), strict=True)
        return {order: days[order] for order, days in meanings if days}
    if match := _YEAR_FIRST.fullmatch(text):
        return day_of(*(int(part) for part in match.groups() if part))
    words = re.findall(r"\d+|[^\W\d_]+|[^-/., ]", re.sub(r"(?<=\d)(?:st|nd|rd|th)\b", "", text))
    numbers = [word for word in words if word.isdecimal()]
    months = [_MONTHS[word] for word in words if word in _MONTHS]
    if (len(words), len(numbers), len(months)) != (3, 2, 1):
        return {}
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _day(year, str(months[0]), day)


@lru_cache(maxsize=16_384)
def parse_clock(text: str) -> TimeOfDay | None:
    if len(text) > 60 or not (match := _CLOCK.fullmatch(tidy(text).lower())):
        return None
    hour = int(match["hour"])
    afternoon = bool(match["pm"] or match["pm0"])
    if (afternoon or match["am"] or match["am0"]) and hour <= 12:
        hour = hour % 12 + 12 * afternoon
    second = float(f"{match['second'] or 0}.{match['fraction'] or 0}")
    seconds = 3600 * hour + 60 * int(match["minute"]) + second
    offset = parse_offset(match["zone"]) if match["zone"] else None
    if seconds > DAY or (match["zone"] and offset is None):
        return None
    return seconds, offset


def parse_offset(text: str) -> int | None:
    """Seconds ahead of UTC in `+01:00`, `GMT-5`, `UTC` or `CEST`."""
    text = tidy(text).lower()
    if text in _ZONES:
        return 3600 * _ZONES[text]
    match = _OFFSET.fullmatch(re.sub(r"(?<=\d) [a-z]+$", "", text))
    if not match or int(match[2]) > 14:
        return None
    return int(f"{match[1]}1") * (3600 * int(match[2]) + 60 * int(match[3] or 0))


def parse_zone(text: str) -> tzinfo:
    """A fixed offset such as `UTC+1` or `CET`, or a place whose clocks change, such as `Europe/Berlin`."""
    if (offset := parse_offset(text)) is not None:
        return timezone(timedelta(seconds=offset))
    try:
        return ZoneInfo(text.strip())
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{text[:40]!r} is not a time zone; write one like Europe/Berlin or UTC+1") from None


def zone_within(heading: str) -> tzinfo | None:
    """The zone that a text such as `Date Time, GMT+01:00` declares. None if it names two, or none."""
    for place in re.findall(r"\b[A-Z][A-Za-z]+(?:/[A-Z][A-Za-z_]+)+(?:[-+]\d\d?\b)?", heading):
        with suppress(ValueError):  # Date/Time is no place
            return parse_zone(place)
    offsets = {parse_offset(text) for text in _DECLARED.findall(tidy(heading).lower())}
    offset = offsets.pop() if len(offsets) == 1 else None
    return None if offset is None else timezone(timedelta(seconds=offset))


def day_of(year: int, month: int, day: int) -> Days:
    """A date that is the same in every order; empty when there is no such day."""
    try:
        days = date(year, month, day).toordinal() - _EPOCH
    except (ValueError, OverflowError):
        return {}
    return dict.fromkeys(ORDERS, days) if 1900 <= year < 2200 else {}


def _day(year: str, month: str, day: str) -> Days:
    if len(year) not in (2, 4):
        return {}
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    return day_of(century + int(year), int(month), int(day))
