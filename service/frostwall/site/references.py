"""Checks that ids are unique and that references find them."""

from collections.abc import Collection, Iterable, Iterator
from difflib import get_close_matches

from frostwall.site.fields import Location, Problem


def suggestion(word: str, known: Collection[str]) -> str:
    """A remedy for a word that is not among the known ones."""
    by_case = {name.casefold(): name for name in known}
    if close := get_close_matches(word.casefold(), by_case, n=1):
        return f"did you mean {by_case[close[0]]!r}?"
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
