"""Finds the columns that the user names in an option."""

import re
from collections.abc import Sequence

from frostwall.errors import BadInput
from frostwall.tables.cells import loosely, split_unit, tidy

UNIT = re.compile(r"units?|einheit|uom|unitofmeasurement")


def find_columns(wanted: str, headings: Sequence[str]) -> list[int] | None:
    """The indices for a heading or a position, or for several joined by commas. None if one is missing."""
    if (whole := _find(wanted, headings)) is not None:
        return [whole]
    found = [_find(part, headings) for part in wanted.split(",")]
    return None if None in found else [index for index in found if index is not None]


def no_such_column(file: str, flag: str, wanted: str, headings: Sequence[str]) -> BadInput:
    some = ", ".join(repr(tidy(heading)[:40]) for heading in headings[:12] if heading.strip())
    return BadInput(
        f"{file} has no column {wanted[:60]!r} for {flag}. Give a position, counted from 1"
        + (f", or one of {some}." if some else ".")
    )


def _find(wanted: str, headings: Sequence[str]) -> int | None:
    wanted = tidy(wanted)
    if position := re.fullmatch(r"(?:column )?([0-9]{1,5})", wanted):
        return int(position[1]) - 1 if 0 < int(position[1]) <= len(headings) else None
    exact = (i for i, heading in enumerate(headings) if tidy(heading).casefold() == wanted.casefold())
    loose = (
        i for i, heading in enumerate(headings) if loosely(split_unit(heading)[0]) == loosely(wanted) != ""
    )
    return next(exact, next(loose, None))
