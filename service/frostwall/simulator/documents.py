"""JMESPath backwards: builds the JSON in which an expression finds a given value."""

from functools import reduce
from itertools import zip_longest
from typing import Any

import jmespath

from frostwall.errors import BadInput


class _Irreversible(Exception):
    pass


def holding(path: str | None, value: Any) -> Any:
    """The smallest document that has `value` at `path`."""
    if path is None:
        return value
    try:
        return _place(jmespath.compile(path).parsed, value)
    except _Irreversible:
        raise BadInput(
            f"the simulator cannot make a message for `{path}`; "
            "it follows keys, indexes, [*] and [?key=='text']"
        ) from None


def merged(*documents: Any) -> Any:
    return reduce(_merge, documents, None)


def _merge(first: Any, second: Any) -> Any:
    if isinstance(first, dict) and isinstance(second, dict):
        return first | {key: _merge(first.get(key), value) for key, value in second.items()}
    if isinstance(second, Records):
        return Records([*(first or ()), *second])
    if isinstance(first, list) and isinstance(second, list):
        return [_merge(*pair) for pair in zip_longest(first, second)]
    return second if first is None else first


class Records(list[Any]):
    """A list whose items are told apart by a key and not by position, so that merging appends."""


def _place(node: Any, value: Any) -> Any:
    children = node["children"]
    match node["type"]:
        case "field":
            return {node["value"]: value}
        case "index":
            return [None] * max(node["value"], 0) + [value] + [None] * max(-node["value"] - 1, 0)
        case "identity" | "current":
            return value
        case "subexpression" | "index_expression" | "pipe" | "flatten":
            return reduce(lambda inner, child: _place(child, inner), reversed(children), value)
        case "function_expression" if node["value"] == "to_number":
            return _place(children[0], value)
        case "or_expression":
            return _place(children[0], value)
        case "multi_select_list" if isinstance(value, list):
            return merged(*map(_place, children, value))
        case "projection" if isinstance(value, list):
            return _place(children[0], [_place(children[1], item) for item in value])
        case "value_projection" if isinstance(value, list):
            items = (_place(children[1], item) for item in value)
            return _place(children[0], {str(number): item for number, item in enumerate(items, 1)})
        case "filter_projection" if isinstance(value, list) and children[2].get("value") == "eq":
            key, literal = sorted(children[2]["children"], key=lambda side: side["type"] == "literal")
            marked = _place(key, literal.get("value"))
            return _place(children[0], Records(merged(marked, _place(children[1], item)) for item in value))
    raise _Irreversible
