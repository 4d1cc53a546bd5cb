"""JMESPath that also looks into JSON inside a string, and can tell a null from a key that is not there."""

import math
from functools import lru_cache
from typing import Any

import jmespath
from jmespath.visitor import TreeInterpreter

from frostwall.collect.mqtt import payloads
from frostwall.collect.mqtt.payloads import NotUnderstood, shown

Node = Any  # of the library's syntax tree
_PROJECTIONS = ("projection", "value_projection", "filter_projection", "flatten")


def unquoted(data: Any) -> Any:
    """The object or array that a string holds as JSON; anything else as it is."""
    return _parse_text(data) if isinstance(data, str) and data.lstrip().startswith(("{", "[")) else data


@lru_cache(maxsize=4)  # each sensor of a message asks for the same string
def _parse_text(text: str) -> Any:
    try:
        return payloads.parse(text.encode(errors="replace"))
    except NotUnderstood:
        return text


def _nulls_as_nan(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _nulls_as_nan(value) for key, value in data.items()}
    if isinstance(data, list):
        return [_nulls_as_nan(value) for value in data]
    return math.nan if data is None else data


class _Interpreter(TreeInterpreter):
    def visit_unquote(self, node: Node, value: Any) -> Any:
        return unquoted(value)

    def visit_field(self, node: Node, value: Any) -> Any:
        if isinstance(value, str):
            value = self.visit_unquote(node, value)
        return value.get(node["value"]) if isinstance(value, dict) else None


class _ExactInterpreter(_Interpreter):
    """For data whose nulls are NaN. A projection keeps the place of each element that gives nothing."""

    def visit_unquote(self, node: Node, value: Any) -> Any:
        return _nulls_as_nan(unquoted(value)) if isinstance(value, str) else value

    def visit_projection(self, node: Node, value: Any) -> Any:
        elements = self.visit(node["children"][0], value)
        return [self._element(node, element) for element in elements] if isinstance(elements, list) else None

    def _element(self, node: Node, element: Any) -> Any:
        try:
            return self.visit(node["children"][1], element)
        except ValueError:  # a function met the wrong type
            return math.nan


_PLAIN, _EXACT = _Interpreter(), _ExactInterpreter()  # `jmespath.search` would build one for every value


def _unquoting(node: Any) -> Any:
    """The parsed expression with an `unquote` step wherever it needs an array or iterates an object."""
    if not isinstance(node, dict):
        return node
    step = {"type": "unquote", "children": []}
    children = [_unquoting(child) for child in node["children"]]
    if node["type"] in _PROJECTIONS:
        children[0] = {"type": "pipe", "children": [children[0], step]}
    node = node | {"children": children}
    return {"type": "pipe", "children": [step, node]} if node["type"] in ("index", "slice") else node


def _leading_keys(node: Node) -> list[str]:
    if node["type"] == "field":
        return [node["value"]]
    keys = []
    for child in node["children"] if node["type"] in ("subexpression", "index_expression") else ():
        keys += _leading_keys(child)
        if child["type"] != "field":
            break
    return keys


class Path:
    """A compiled expression. Without one it finds the data itself."""

    def __init__(self, text: str | None) -> None:
        self.text = text or "@"
        parsed: Any = jmespath.compile(self.text).parsed
        self._node = _unquoting(parsed)
        self.keys = _leading_keys(parsed)  # the plain keys that it begins with: a, b for a.b[0].c
        steps = self._node["children"][:-1] if parsed["type"] in ("subexpression", "projection") else []
        self._parent_type = list if parsed["type"] == "projection" else dict
        self._parent = {"type": "pipe", "children": steps}

    def find(self, data: Any) -> Any:
        """None for a null and for nothing. Raises NotUnderstood."""
        return self._visit(_PLAIN, self._node, data)

    def find_exactly(self, data: Any) -> Any:
        """As `find`, but slower: a null is NaN, and None is only what is not there."""
        return _EXACT.visit_unquote(self._node, self._visit(_EXACT, self._node, _nulls_as_nan(data)))

    def has_parent(self, data: Any) -> bool:
        """Whether what would hold the last key is there: `a` for `a.b` and for `a[*].b`."""
        return isinstance(unquoted(self._visit(_PLAIN, self._parent, data)), self._parent_type)

    def _visit(self, interpreter: _Interpreter, node: Node, data: Any) -> Any:
        try:
            return interpreter.visit(node, data)
        except Exception as error:  # whatever a payload does to the library must not block those behind it
            raise NotUnderstood(f"`{self.text}` cannot be applied: {shown(str(error))}") from None
