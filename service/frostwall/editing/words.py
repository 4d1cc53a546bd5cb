"""Texts that are kept in English, and translated for whoever reads them."""

from collections.abc import Callable
from typing import Any, NamedTuple

from frostwall.errors import BadInput

Words = dict[str, Any]
"""Plain JSON: one of our texts under `text`, and what fills its placeholders."""
Shown = Words | str  # a `str` is a name or a value, and is never translated


class ChangeLine(NamedTuple):
    """One thing that a change alters. `was` is empty for what is added, and `now` for what goes."""

    what: Shown
    was: Shown
    now: Shown


def words(text: str, **values: Shown | int) -> Words:
    """`text` must be marked with `N_`."""
    return {"text": text, **values}


def say(shown: Shown, t: Callable[..., str]) -> str:
    if not isinstance(shown, dict):
        return str(shown)
    return t(shown["text"], **{key: say(value, t) for key, value in shown.items() if key != "text"})


class Refused(BadInput):
    def __init__(self, text: str, **values: Shown | int) -> None:
        self.words = words(text, **values)
        super().__init__(say(self.words, str.format))
