"""Numbers as only loggers write them: below zero in brackets, and with a space as the decimal mark."""

import math
import re
from collections.abc import Sequence

from frostwall.tables.cells import decimal_mark, parse_measure, parse_number, tidy
from frostwall.tables.units import kind_of

SPACE = " "
_SPACED = re.compile(r"[-(]?(\d{1,5}) (\d{1,6})[-)]?", re.ASCII)
_BRACKETED = re.compile(r"\( ?([\d.,][^()]*?) ?\)")


def is_value(cell: str) -> bool:
    if parse_number(cell) is not None or parse_measure(cell) is not None:
        return True
    return bool(_SPACED.fullmatch(text := tidy(cell))) or in_brackets(text) is not None


def in_brackets(cell: str) -> str | None:
    """The number in a cell such as `(1.07)`, as it is written."""
    match = _BRACKETED.fullmatch(tidy(cell)) if "(" in cell else None
    return match[1] if match and is_value(match[1]) else None


def has_a_space(cell: str) -> bool:
    return bool(_SPACED.fullmatch(tidy(cell)))


def mark_of(cells: Sequence[str], unit: str | None = None) -> str | None:
    """The decimal mark that a column shows beyond doubt. No temperature is 12,417 degrees."""
    if mark := decimal_mark(in_brackets(cell) or cell for cell in cells):
        return mark
    spaced = [match for cell in cells if (match := _SPACED.fullmatch(tidy(cell)))]
    ungrouped = any(len(each[2]) != 3 or len(each[1]) > 3 or each[1][0] == "0" for each in spaced)
    return SPACE if 2 * len(spaced) > len(cells) and (ungrouped or kind_of(unit) == "temperature") else None


def value_of(cell: str, decimal: str | None, brackets: bool = True) -> float | None:
    """None for an empty cell, and NaN for one with no number. `brackets`: they stand for a minus sign."""
    if not cell:
        return None
    if decimal == SPACE:
        cell, decimal = re.sub(r"(?<=\d) (?=\d+\D*$)", ".", tidy(cell)), "."
    if decimal != "," or "." not in cell:
        try:
            number = float(cell.replace(",", ".") if decimal == "," else cell)
            return number if math.isfinite(number) and "_" not in cell else math.nan
        except ValueError:
            pass
    if brackets and (inner := in_brackets(cell)):
        cell = f"-{inner}"
    if (parsed := parse_number(cell, decimal)) is not None:
        return parsed
    if measure := parse_measure(cell, decimal):
        return measure[0]
    return math.nan if tidy(cell) else None
