"""Changed data written into a site file's text, where all that did not change stays byte for byte.

A round trip through a YAML library would indent and wrap the whole file anew, and none reads `[${NAME}]`.
"""

import json
import re
from typing import Any

from frostwall.editing.matching import matched
from frostwall.editing.outline import Data, YamlEntry, YamlNode, data_of, outline
from frostwall.errors import BadInput

_PLAIN = re.compile(r"(?:\w|[-+.][\w.])(?:[\w./+()-]|:(?=\d)| (?=[\w(]))*")
_LINE_ENDS = re.compile(r" *(,?) *(?:#.*)?\n")
_WIDTH = 110

Added = list[tuple[int, str, Any]]  # the index of the entry that it follows or -1, its key, and its value


def rewritten(text: str, new: Data) -> str:
    """The text that holds `new`. What shares a changed value by an alias gets the old one written out."""
    old = data_of(text)
    if new == old:
        return text
    writer = _Writer(text if text.endswith("\n") else f"{text}\n")
    writer.patch(YamlEntry("", 0, None, outline(writer.text)), old, new, in_brackets=False)
    result = writer.result()
    try:
        faithful = data_of(result) == new
    except BadInput:
        faithful = False
    if not faithful:
        raise BadInput("this change cannot be written into the site file as it is laid out; edit the file")
    return result


def on_one_line(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{{', '.join(_pair(key, item) for key, item in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(on_one_line, value))}]"
    if value is None:
        return "null"
    plain = _PLAIN.fullmatch(value) and value.lower() != "null"
    return value if plain else json.dumps(value, ensure_ascii=False)


def _pair(key: str, value: Any) -> str:
    return f"{on_one_line(key)}: {on_one_line(value)}" if key else on_one_line(value)


def _behind_colon(value: Any, indent: int) -> str:
    """A list of blocks gets a line for each."""
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        return "".join(f"\n{_line('', item, indent + 2)}" for item in value)
    return f" {on_one_line(value)}"


def _line(key: str, value: Any, indent: int) -> str:
    space = " " * indent
    if key:
        return f"{space}{on_one_line(key)}:{_behind_colon(value, indent)}"
    line = f"{space}- {on_one_line(value)}"
    if len(line) <= _WIDTH or not isinstance(value, dict):
        return line
    return f"{space}- " + "\n".join(_line(*pair, indent + 2) for pair in value.items()).lstrip()


class _Writer:
    def __init__(self, text: str) -> None:
        self.text = text
        self._splices: list[tuple[int, int, str]] = []
        self._stale: set[str] = set()  # anchors that have changed or gone

    def result(self) -> str:
        parts, at = list[str](), 0
        for start, end, text in sorted(self._splices, key=lambda splice: splice[:2]):
            parts += self.text[at:start], text
            at = max(at, end)
        return "".join(parts) + self.text[at:]

    def patch(self, entry: YamlEntry, old: Any, new: Any, *, in_brackets: bool) -> None:
        node = entry.node
        if old == new and not self._leans_on_stale(node):
            return None
        if node.anchor and node.kind != "alias" and old != new:
            self._stale.add(node.anchor)
        if node.kind == "block" and isinstance(new, dict):
            kept, added = self._of_block(node, old, new)
        elif node.kind == "list" and isinstance(new, list):
            kept, added = _of_list(old, new)
        else:
            return self._replace(entry, new, in_brackets)
        if node.bracketed:
            whole = not kept
        else:  # an entry that shares its line with a dash can be neither taken out nor preceded
            shifts = 0 not in kept or any(after < 0 for after, _, _ in added)
            whole = (shifts and not self._begins_line(node.entries[0])) or not (new or entry.colon)
        if whole:
            return self._replace(entry, new, in_brackets)
        for index, inner in enumerate(node.entries):
            if index not in kept:
                self._forget(inner.node)
            elif inner.key != "<<":
                self.patch(inner, *kept[index], in_brackets=node.bracketed)
        if node.bracketed:
            return self._in_brackets(node, set(kept), added)
        if not new and entry.colon:
            self._splices.append((entry.colon, entry.colon, f" {on_one_line(new)}"))
        return self._in_lines(node, set(kept), added)

    def _of_block(self, node: YamlNode, old: Data, new: Data) -> tuple[dict[int, tuple[Any, Any]], Added]:
        own = {entry.key for entry in node.entries}
        bases = [entry.node for entry in node.entries if entry.key == "<<"]
        inherits = bool(bases) and old.keys() <= new.keys() and not any(map(self._leans_on_stale, bases))
        kept = {
            index: (old.get(entry.key), new.get(entry.key))
            for index, entry in enumerate(node.entries)
            if entry.key in new or (inherits and entry.key == "<<")
        }
        inherited = {key for key in old if old[key] == new[key]} if inherits else set()
        last = max(kept, default=-1)
        return kept, [(last, key, value) for key, value in new.items() if key not in own | inherited]

    def _leans_on_stale(self, node: YamlNode) -> bool:
        return bool(self._stale) and any(n.kind == "alias" and n.anchor in self._stale for n in node.walk())

    def _forget(self, node: YamlNode) -> None:
        self._stale.update(n.anchor for n in node.walk() if n.anchor and n.kind != "alias")

    def _replace(self, entry: YamlEntry, new: Any, in_brackets: bool) -> None:
        node = entry.node
        self._forget(node)
        if entry.colon is None:
            whole = (entry.start, _pair(entry.key, new)) if entry.key else (node.start, on_one_line(new))
            self._splices.append((whole[0], node.end, whole[1]))
            return
        text = f" {on_one_line(new)}" if in_brackets else _behind_colon(new, self._column(entry.start))
        between = self.text[entry.colon : node.start]
        if text[0] == " " and between and not between.strip(" "):
            self._splices.append((node.start, node.end, text[1:]))
        elif text[0] == "\n":  # a comment on the key's line stays there
            end = self._line_end(node.end)
            self._splices += (entry.colon, node.end, ""), (end, end, f"{text[1:]}\n")
        else:
            self._splices.append((entry.colon, node.end, text))

    def _in_lines(self, node: YamlNode, kept: set[int], added: Added) -> None:
        entries = node.entries
        indent = self._column(entries[0].start)
        for index, entry in enumerate(entries):
            if index not in kept:
                self._splices.append((self._line_start(entry.start), self._line_end(entry.node.end), ""))
        for after, key, value in added:
            at = self._line_end(entries[after].node.end) if after >= 0 else self._line_start(entries[0].start)
            self._splices.append((at, at, f"{_line(key, value, indent)}\n"))

    def _in_brackets(self, node: YamlNode, kept: set[int], added: Added) -> None:
        entries = node.entries
        ends = [_LINE_ENDS.match(self.text, entry.node.end) for entry in entries]
        if all(ends) and all(map(self._begins_line, entries)):  # a line each, perhaps with a comment
            for index, (entry, end) in enumerate(zip(entries, ends, strict=True)):
                if index not in kept:
                    self._splices.append((self._line_start(entry.start), self._line_end(entry.node.end), ""))
                elif end and not end[1] and any(after == index for after, _, _ in added):
                    self._splices.append((entry.node.end, entry.node.end, ","))
            for after, key, value in added:
                first = entries[0].start
                at = self._line_end(entries[after].node.end) if after >= 0 else self._line_start(first)
                self._splices.append((at, at, f"{' ' * self._column(first)}{_pair(key, value)},\n"))
            return
        last = max(kept)
        for index, entry in enumerate(entries[:last]):
            if index not in kept:
                self._splices.append((entry.start, entries[index + 1].start, ""))
        for after, key, value in added:
            at = entries[after].node.end if after >= 0 else entries[0].start
            self._splices.append((at, at, ("{}, " if after < 0 else ", {}").format(_pair(key, value))))
        self._splices.append((entries[last].node.end, entries[-1].node.end, ""))

    def _line_start(self, at: int) -> int:
        return self.text.rfind("\n", 0, at) + 1

    def _line_end(self, at: int) -> int:
        return self.text.index("\n", at) + 1

    def _column(self, at: int) -> int:
        return at - self._line_start(at)

    def _begins_line(self, entry: YamlEntry) -> bool:
        return not self.text[self._line_start(entry.start) : entry.start].strip()


def _of_list(old: list[Any], new: list[Any]) -> tuple[dict[int, tuple[Any, Any]], Added]:
    kept: dict[int, tuple[Any, Any]] = {}
    added: Added = []
    after = -1
    for item, index in zip(new, matched(old, new), strict=True):
        if index is None:
            added.append((after, "", item))
        else:
            kept[after := index] = old[index], item
    return kept, added
