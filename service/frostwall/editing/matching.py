"""Which entries of two versions of a list are the same, and two sets of changes laid over each other."""

import json
from difflib import SequenceMatcher
from typing import Any

from frostwall.site.fields import Location

ABSENT: Any = object()
_UNORDERED = ("notify", "without")


class Conflict(Exception):
    """Both sides changed the same value, in different ways."""

    def __init__(self, location: Location) -> None:
        super().__init__(location)
        self.location = location


def _name(item: Any) -> str | None:
    """What an entry is known by, whatever else it holds."""
    if not isinstance(item, dict) or "address" in item or "topic" in item:
        return None  # a read's `id` and `table` say where its value stands
    return next((item[key] for key in ("id", "unit", "table") if isinstance(item.get(key), str)), None)


def matched(old: list[Any], new: list[Any]) -> list[int | None]:
    """For each entry of `new`, its rising index in `old`, or None if it was added."""
    before, after = ([_name(i) or json.dumps(i, sort_keys=True) for i in items] for items in (old, new))
    found: list[int | None] = [None] * len(new)
    for verb, a, a_end, b, b_end in SequenceMatcher(None, before, after, autojunk=False).get_opcodes():
        if verb == "equal" or (verb == "replace" and a_end - a == b_end - b):
            for was, index in zip(range(a, a_end), range(b, b_end), strict=True):
                if _name(old[was]) == _name(new[index]):
                    found[index] = was
    return found


def merged(base: Any, ours: Any, theirs: Any, location: Location = ()) -> Any:
    """`ours` with what changed from `base` to `theirs`. Raises `Conflict`."""
    if theirs in (base, ours):
        return ours
    if ours == base:
        return theirs
    kind = type(ours)
    if kind in (dict, list) and all(side is ABSENT or isinstance(side, kind) for side in (base, theirs)):
        base, theirs = (kind() if side is ABSENT else side for side in (base, theirs))
        return (_blocks if kind is dict else _lists)(base, ours, theirs, location)
    raise Conflict(location)


def _blocks(base: Any, ours: Any, theirs: Any, location: Location) -> dict[str, Any]:
    found = {
        key: merged(base.get(key, ABSENT), ours.get(key, ABSENT), theirs.get(key, ABSENT), (*location, key))
        for key in ours | theirs
    }
    return {key: value for key, value in found.items() if value is not ABSENT}


def _lists(base: Any, ours: Any, theirs: Any, location: Location) -> list[Any]:
    if location[-1] not in _UNORDERED and not any(isinstance(item, dict) for item in (*base, *ours, *theirs)):
        # A position is a register, a turn or an axis, so nothing may slide.
        if not len(base) == len(ours) == len(theirs):
            raise Conflict(location)
        return [merged(a, b, c, location) for a, b, c in zip(base, ours, theirs, strict=True)]
    kept: list[dict[int, Any]] = [{}, {}]
    added: dict[int, list[Any]] = {}  # by the entry of `base` that they follow
    for side, items in zip(kept, (ours, theirs), strict=True):
        after = -1
        for item, index in zip(items, matched(base, items), strict=True):
            if index is not None:
                side[after := index] = item
            elif items is ours or not any(item in others for others in added.values()):
                added.setdefault(after, []).append(item)
    found = added.get(-1, [])
    for index, item in enumerate(base):
        here = (*location, _name(item) or index)
        sides = [side.get(index, ABSENT) for side in kept]
        if any(side is ABSENT for side in sides) and not all(side in (ABSENT, item) for side in sides):
            raise Conflict(here)
        found += [one for one in [merged(item, sides[0], sides[1], here)] if one is not ABSENT] + added.get(
            index, []
        )
    return found
