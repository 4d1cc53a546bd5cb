"""Columns of times that the reader does not use, and without which its readings would be mistimed."""

from collections.abc import Sequence

from frostwall.collect.files.layout import Layout, is_value
from frostwall.collect.files.timing import Written
from frostwall.collect.files.timing_search import names_a_time_of_day
from frostwall.tables.cells import loosely
from frostwall.tables.grid import Row

_SAME_TIME = 60.0  # s


def unread_time_of_day(layout: Layout, names: Sequence[str]) -> Row | None:
    """The first line and cell of a time column, if all of a day's rows would be taken for its midnight."""
    timing, beside = layout.timing, max(layout.timing.cells) + 1
    if (
        not isinstance(timing, Written)
        or timing.clock
        or not names_a_time_of_day("".join(names[beside:][:1]))
    ):
        return None
    whens = [when for _, row in layout.data if (when := timing.read(row))]
    cells = [
        (line, row[beside : beside + 1]) for line, row in layout.data if "".join(row[beside:][:1]).strip()
    ]
    days_recur = len({repr(days) for days, _, _ in whens}) < len(whens)
    return cells[0] if cells and days_recur and not any(seconds for _, seconds, _ in whens) else None


def second_time_axis(layout: Layout, names: Sequence[str]) -> int | None:
    """Control systems export a time and a value for each curve. The first such time that is not the row's."""
    first, words = layout.timing.cells[0], [loosely(name.rpartition(" ")[2]) for name in names] + [""]
    if layout.timing != Written((first,)) or first >= len(names) or not words[first]:
        return None
    for index in range(first + 2, len(names)):
        paired = words[index : index + 2] == words[first : first + 2] or names[index] == names[first]
        if paired and any(_differ(row, first, index) for _, row in layout.data):
            return index
    return None


def _differ(row: Sequence[str], first: int, other: int) -> bool:
    one, two = Written((first,)).read(row), Written((other,)).read(row)
    if not one or not two or not any(map(is_value, row[first + 1 : other])):
        return False
    return one[0] != two[0] or abs(one[1] - two[1]) > _SAME_TIME
