"""Checks that ids are unique and that references find them."""

from bisect import bisect
from collections.abc import Collection, Iterable, Iterator
from difflib import get_close_matches
from functools import lru_cache

from frostwall.site.fields import Location, Problem

_NEIGHBOURS = 20


def closest(word: str, known: Iterable[str]) -> str | None:
    """The known name that `word` is most likely a slip for, if there is one."""
    word = word[:200].casefold()
    by_case, names, reversed_names = _sorted(tuple(known))
    if len(names) > 8 * _NEIGHBOURS:
        # Comparing with thousands takes seconds. A slip leaves a name's beginning or its end as it was.
        ends = [name[::-1] for name in _neighbours(word[::-1], reversed_names)]
        names = _neighbours(word, names) + ends
    close = get_close_matches(word, names, n=1)
    return by_case[close[0]] if close else None


@lru_cache(maxsize=2)  # hundreds of references may miss the same thousands of names
def _sorted(known: tuple[str, ...]) -> tuple[dict[str, str], list[str], list[str]]:
    """The names by their lower case, those in order, and the same spelt backwards."""
    by_case = {name.casefold(): name for name in known}
    return by_case, sorted(by_case), sorted(name[::-1] for name in by_case)


def _neighbours(word: str, names: list[str]) -> list[str]:
    place = bisect(names, word)
    return names[max(place - _NEIGHBOURS, 0) : place + _NEIGHBOURS]


def suggestion(word: str, known: Collection[str]) -> str:
    """A remedy for a word that is not among the known ones."""
    if close := closest(word, known):
        return f"did you mean {close!r}?"
    if not known:
        return "none is defined; add it first"
    return f"choose from {', '.join(list(known)[:20])}{', …' if len(known) > 20 else ''}"


def duplicates(kind: str, ids: Iterable[tuple[Location, str]]) -> Iterator[Problem]:
    seen: set[str] = set()
    for location, name in ids:
        if name in seen:
            yield Problem(location, f"duplicate {kind} id {name!r}; give each {kind} an id of its own")
        seen.add(name)


def unknown(kind: str, name: str | None, known: Collection[str], location: Location) -> Iterator[Problem]:
    if name is not None and name not in known:
        yield Problem(location, f"there is no {kind} {name!r}; {suggestion(name, known)}")
