"""What the site file's checks find in a form's change, told at the form's fields."""

import re

from frostwall.editing.editor import Invalid
from frostwall.editing.forms.fields import Answers
from frostwall.editing.words import Words, words
from frostwall.locale import N_

# The fields that are not named like the key that they fill.
_FIELDS = {
    "calibration": ("factor",),
    "station": ("stations",),
    "tcp": ("host",),
    "rtu_over_tcp": ("host",),
    "day": ("start",),
    "id": ("names",),
}
_BOUNDS = {
    "greater than or equal to": N_("Write a number of at least {bound}."),
    "greater than": N_("Write a number above {bound}."),
    "less than or equal to": N_("Write a number of at most {bound}."),
    "less than": N_("Write a number below {bound}."),
}
_BOUND = re.compile(rf"should be ({'|'.join(_BOUNDS)}) (-?\d[\d.]*)")


def at_fields(error: Invalid, answers: Answers) -> dict[str, Words]:
    """By the name of the field. Under "" is the whole refusal, if a part of it fits no field."""
    found: dict[str, Words] = {}
    for problem in error.problems:
        key = next((part for part in reversed(problem.location) if isinstance(part, str)), "")
        name = next((name for name in (key, *_FIELDS.get(key, ())) if name in answers.changed), "")
        found.setdefault(name, _without_key(problem.text, key) if name else error.words)
    return found or {"": error.words}


def _without_key(text: str, key: str) -> Words:
    if bound := _BOUND.search(text):
        return words(_BOUNDS[bound[1]], bound=bound[2])
    reason = text.removeprefix(f"{key}: ").removeprefix(f"{key!r} ")
    return words(N_("This cannot be used: {reason}"), reason=reason)
