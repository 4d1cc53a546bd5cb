"""What a calculation asks for. The ranges catch slips and wrong units; a method may refuse more."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from frostwall.cli.options import seconds_of
from frostwall.errors import BadInput
from frostwall.site.fields import MINUTE

REQUIRED: Any = ...


@dataclass(frozen=True)
class Input:
    meaning: str
    unit: str = ""
    default: Any = REQUIRED

    def read(self, flag: str, text: Any) -> Any:
        return text

    @property
    def hint(self) -> str:
        return self.unit


class Switch(Input):
    """On if it is named."""


class Repeated(Input):
    """Text that may be given several times."""


class File(Input):
    """An argument, not an option."""


@dataclass(frozen=True)
class Number(Input):
    low: float = -math.inf
    high: float = math.inf

    def read(self, flag: str, text: Any) -> float:
        written = str(text).strip().replace("−", "-").removesuffix(self.unit)
        # One decimal comma is taken, unless it could as well mark thousands.
        if not re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}\s*", written):
            written = written.replace(",", ".")
        try:
            value = float(written)
        except ValueError:
            value = math.nan
        if not self.low <= value <= self.high:
            raise BadInput(f"{flag} is {str(text)[:40]!r}; give {self.meaning} as a number, {self.hint}")
        return value

    @property
    def hint(self) -> str:
        return f"{self.low:g} to {self.high:g} {self.unit}".strip()


@dataclass(frozen=True)
class Choice(Input):
    among: Collection[str] = ()

    def read(self, flag: str, text: Any) -> str:
        for name in self.among:
            if re.sub("[ _]", "-", text.strip()).casefold() == name.casefold():
                return name
        raise BadInput(f"{flag} is {text[:40]!r}; choose from {self.hint}")

    @property
    def hint(self) -> str:
        return ", ".join(self.among)


@dataclass(frozen=True)
class TimeInput(Input):
    unit: str = "min"

    def read(self, flag: str, text: Any) -> float:
        minutes = seconds_of(flag, text) / MINUTE
        if not 0 < minutes <= 100 * 365 * 1440:
            raise BadInput(f"{flag} is {text!r}; give {self.meaning}, above 0 and up to 100 years")
        return minutes

    @property
    def hint(self) -> str:
        return "like 30m, 12h or 90d"


def number(meaning: str, unit: str, low: float, high: float, default: Any = REQUIRED) -> Number:
    return Number(meaning, unit, default, low, high)
