"""The kinds of value that a site file holds. Every `Duration` and `Period` is in seconds."""

import os
import re
from dataclasses import dataclass
from datetime import date, datetime, time
from enum import StrEnum
from pathlib import Path
from typing import Annotated, NamedTuple
from urllib.parse import urlsplit

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

from frostwall.locale import LanguageCode, catalogue

MINUTE, HOUR, DAY = 60.0, 3600.0, 86400.0
_SECONDS = {"ms": 0.001, "s": 1.0, "m": MINUTE, "min": MINUTE, "h": HOUR, "d": DAY, "w": 7 * DAY}
_SPAN = re.compile(r"(\d+(?:\.\d+)?)\s*(ms|min|[smhdw])\s*")

Location = tuple[str | int, ...]


class Entry(BaseModel):
    """A block of the site file: frozen, and strict about its keys."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )


@dataclass(frozen=True)
class Problem:
    """Something wrong at `location`, the keys and list positions that lead to it. `text` has the remedy."""

    location: Location
    text: str


class Severity(StrEnum):
    NOTICE = "notice"  # told once; never escalated or repeated
    WARNING = "warning"
    CRITICAL = "critical"

    @property
    def rank(self) -> int:
        return _RANKS[self]


_RANKS = {severity: rank for rank, severity in enumerate(Severity)}


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def parse_duration(text: object) -> float:
    """Seconds in `30s`, `15m`, `2h`, `3d` or `1h30m`. A bare number could be any of them, except 0."""
    written = str(text).strip().lower()
    if written == "0":
        return 0.0
    if not written or len(written) > 40 or _SPAN.sub("", written):
        raise ValueError(f"{str(text)[:40]!r} is not a duration; write it like 30s, 15m, 2h or 3d")
    seconds = sum(float(count) * _SECONDS[unit] for count, unit in _SPAN.findall(written))
    if seconds > 365_000 * DAY:  # a date that far away could not be written into a message
        raise ValueError(f"{written!r} is longer than the limit of 1,000 years; check its digits")
    return seconds


def parse_address(text: object) -> Address:
    host, _, port = str(text).strip().rpartition(":")
    if not host or "/" in host or "@" in host or not port.isdecimal() or int(port) > 65535:
        raise ValueError("this is not an address; write it as host:port, like 127.0.0.1:502")
    return Address(host.strip("[]"), int(port))


def is_web_address(text: str) -> bool:
    try:
        parts = urlsplit(text)
        return parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False


def _moment(value: object) -> datetime:
    try:
        moment = datetime.fromisoformat(value.isoformat() if isinstance(value, date) else str(value).strip())
    except ValueError:
        raise ValueError(f"{str(value)!r} is not a time; write it like 2027-01-11T08:00") from None
    if not 1971 <= moment.year <= 2200:
        raise ValueError(f"the year {moment.year} is outside 1971 to 2200")
    return moment


def _name(text: str) -> str:
    if not text.strip() or len(text) > 120 or any(char < " " or char == "\x7f" for char in text):
        raise ValueError("a name takes 1 to 120 characters on one line")
    return text.strip()


def beside_site_file(path: Path | str, info: ValidationInfo) -> Path:
    # It would be taken for a file that is missing, and alarms would quote it with its login.
    if re.match(r"[A-Za-z][\w+.-]+:/", str(path)):
        raise ValueError("this takes the path of a file, not a URL; have the file copied to this computer")
    context = info.context or {}
    folder = Path(context.get("folder", "."))
    found = folder / str(path).replace("\\", "/")
    copies: dict[str, Path] = context.get("copies", {})  # of an earlier version's tables
    return copies.get(name_from(folder, found), found) if copies else found


def name_from(folder: Path, path: Path) -> str:
    """The way from the site file's folder to a file that it names."""
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()


def one_or_more(*kinds: type) -> BeforeValidator:
    """A list that may be written as its only item, if that is of one of these kinds."""
    return BeforeValidator(lambda value: [value] if isinstance(value, kinds) else value)


Duration = Annotated[float, BeforeValidator(parse_duration)]  # s, written like 15m
Period = Annotated[Duration, Field(gt=0)]  # the same, but never 0
HostPort = Annotated[Address, BeforeValidator(parse_address)]
Moment = Annotated[datetime, BeforeValidator(_moment)]
"""Without an offset it is in the site's zone: `Site.timestamp` gives its Unix time."""
# Its catalogue is read now, so that putting an alarm into words never waits for the disk.
Language = Annotated[LanguageCode, AfterValidator(lambda code: catalogue(code).code)]
Name = Annotated[str, AfterValidator(_name)]
SitePath = Annotated[Path, AfterValidator(beside_site_file)]
Positive = Annotated[float, Field(gt=0)]
Celsius = Annotated[float, Field(ge=-273.15, le=200)]
Point = tuple[float, float]  # x and y in a section, m
Point3 = tuple[float, float, float]  # x, y and z in a volume, m; z points up


def _time_of_day(value: object) -> time:
    match = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", str(value).strip())
    if not match:
        raise ValueError(f"{str(value)[:40]!r} is not a time of day; write it like 06:00")
    return time(int(match[1]), int(match[2]))


TimeOfDay = Annotated[time, BeforeValidator(_time_of_day)]
