"""Whether 01/02/24 is in January or February, from the file's own evidence."""

import re
from collections import Counter
from collections.abc import Iterable
from datetime import date, timedelta

from frostwall.errors import BadInput
from frostwall.tables.timestamps import ORDERS, DateOrder, Days

_DECLARED: dict[DateOrder, str] = {
    "dmy": r"\b(?:dd?|tt)[-/.]mm?[-/.](?:yy|jj)",
    "mdy": r"\bmm?[-/.]dd?[-/.]yy",
    "ymd": r"\b(?:yy|jj){1,2}[-/.]mm?[-/.](?:dd?|tt)",
}
_WORDS: dict[DateOrder, str] = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_ENOUGH_DATES = 400
_YEARS = 3 * 365


def settle_order(
    file: str,
    dates: Iterable[tuple[int, str, Days, float]],
    preamble: str,
    decimal_comma: bool,
    flag: str = "--date-order",
) -> tuple[DateOrder, str | None]:
    """The file's date order, and a note for the user where it is not proven. `BadInput` if nothing tells.

    `dates` gives each row's line, its date as written and as parsed, and its seconds since midnight.
    """
    valid: Counter[DateOrder] = Counter()
    next_day: Counter[DateOrder] = Counter()
    ahead: Counter[DateOrder] = Counter()
    back: Counter[DateOrder] = Counter()
    travelled: Counter[DateOrder] = Counter()
    example: tuple[int, str, Days] | None = None
    only: dict[DateOrder, tuple[int, str]] = {}
    last: Days = {}
    last_seconds, changes, several_a_day = 0.0, 0, False
    for line, text, days, seconds in dates:
        if days == last:
            several_a_day |= seconds != last_seconds
            continue
        one_meaning = len(days) == len(ORDERS) and len(set(days.values())) == 1
        if one_meaning and not re.match(r"\D*\d\d?\W\d\d?\W\d", text):
            if not changes:
                return "ymd", None  # spelled with its year first or its month named
            continue
        changes += 1
        valid.update(days.keys())
        for order in days.keys() & last.keys():
            step = days[order] - last[order]
            next_day[order] += abs(step) == 1
            travelled[order] += abs(step)
            (ahead if step > 0 else back)[order] += 1
        if ("dmy" in days) != ("mdy" in days):
            only.setdefault("dmy" if "dmy" in days else "mdy", (line, text))
        if example is None or len(set(days.values())) > len(set(example[2].values())):
            example = line, text, days
        last, last_seconds = days, seconds
        if changes >= _ENOUGH_DATES and only:
            break
    if example is None:
        return "ymd", None
    possible = [order for order in ORDERS if valid[order] == max(valid.values())]
    if len(only) == 2 and "ymd" not in possible:
        raise BadInput(
            f"{file} mixes its dates: line {only['dmy'][0]} has {only['dmy'][1]!r} with the day first, "
            f"and line {only['mdy'][0]} has {only['mdy'][1]!r} with the month first. Export it again "
            f"without opening it in a spreadsheet, or give {flag} dmy or mdy to skip the others."
        )
    line, text, days = example
    all_agree = len({days.get(order) for order in possible}) == 1
    if all_agree and (len(possible) == 1 or changes == 1 or len(set(days.values())) == 1):
        return possible[0], None
    turns = {order: min(ahead[order], back[order]) for order in possible}
    most = max(next_day[order] for order in possible)
    # With one reading a day, twelve days running look just like twelve months running.
    over_midnight = [o for o in possible if several_a_day and next_day[o] == most]
    evidence = (
        ("the header says so", [o for o in possible if re.search(_DECLARED[o], preamble, re.IGNORECASE)]),
        ("the readings then run on over midnight", over_midnight),
        ("only then do the rows stay in order", [o for o in possible if turns[o] == min(turns.values())]),
        ("otherwise the rows would be years apart", [o for o in possible if travelled[o] < _YEARS]),
        ("the year is seldom first", [o for o in possible if o != "ymd" or "-" in text[:6]]),
        ("that is the custom with full stops", ["dmy"] if _dotted(text, decimal_comma) else []),
    )
    for reason, fitting in evidence:
        possible = [order for order in possible if order in fitting] or possible
        if len({days.get(order) for order in possible}) == 1:
            return possible[0], f"Dates are read {_WORDS[possible[0]]}, as {reason}; {flag} changes that."
    choices = " or ".join(
        f"{flag} {order} ({date(1970, 1, 1) + timedelta(days[order]):%d %B %Y})"
        for order in possible
        if order in days
    )
    raise BadInput(
        f"{file}, line {line}: the date {text!r} is ambiguous, and nothing in the file tells day from month. "
        f"Give {choices}."
    )


def _dotted(text: str, decimal_comma: bool) -> bool:
    """Some logger software writes 04.08.21 with the month first, but none does so with the year in full."""
    return bool(re.search(r"\d\. ?\d\d?\. ?\d\d" + ("" if decimal_comma else r"\d\d"), text))
