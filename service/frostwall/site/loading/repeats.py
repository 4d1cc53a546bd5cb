"""Tells a mistake that many lines share once, and names those lines."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from frostwall.site.fields import Location
from frostwall.tables.cells import lines_named

MAX_FOUND = 500  # mistakes, after which the search ends
FEW = 2  # so many like mistakes are still told one by one
NAMED = 8  # of the values in which they differ
_PARTICULAR = re.compile(r"""(?<!\w)'[^']*'|(?<!\w)"[^"]*"|[^\s'"]*\d[^\s,;:]*""")
_REMEDY = re.compile(r"; (did you mean|choose from) .*")


class LineProblem(NamedTuple):
    """Something wrong on a line of the site file or of a table."""

    file: str
    line: int
    location: Location | None
    text: str
    name: str = ""  # the id of the entry that it is about
    cells: tuple[str, ...] = ()  # of a table's row


def alike(problems: Iterable[LineProblem]) -> list[list[LineProblem]]:
    """In groups that differ only in ids and values, by the order of their first lines."""
    groups: dict[object, list[LineProblem]] = {}
    for problem in problems:
        keys = tuple(part for part in problem.location or () if isinstance(part, str))
        text = _REMEDY.sub("", problem.text.replace(f"sensor {problem.name} ", "sensor 0 "))
        groups.setdefault((problem.file, keys, _PARTICULAR.sub("", text)), []).append(problem)
    parts = [part for g in groups.values() for part in ([g] if len(g) > FEW else [[one] for one in g])]
    files = list(dict.fromkeys(part[0].file for part in parts))
    return sorted(parts, key=lambda part: (files.index(part[0].file), part[0].line))


def told_once(group: Sequence[LineProblem], censored: Callable[[LineProblem], str]) -> str:
    """The first of a group in full, then the lines of the others and what they have in its place."""
    first, *others = group
    text = censored(first)
    if others:
        known = set(_PARTICULAR.findall(text))
        differing = (_PARTICULAR.findall(_REMEDY.sub("", censored(other))) for other in others[:NAMED])
        values = dict.fromkeys(word for words in differing for word in words[:1] if word not in known)
        shown = [value for value in values if not value.endswith(")")]  # the column of a hidden one
        listed = f": {', '.join(shown)}{', …' * (len(others) > NAMED)}" if shown else ""
        lines = lines_named([other.line for other in others])
        text += "" if text.endswith((".", "?")) else "."
        text += f" The same {len(others):,} more times, on {lines}{listed}"
    return f"{first.file}:{first.line}: {text}"
