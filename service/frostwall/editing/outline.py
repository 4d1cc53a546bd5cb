"""Where each value of a site file stands in its text."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import yaml  # type: ignore[import-untyped, unused-ignore]

from frostwall.site.loading.document import ANCHOR, MISREAD, PARSER, Document

_DASH = re.compile(r"^ *(?:- +)*-(?=\s|$)", re.MULTILINE)
_COLON = re.compile(r" *:")

Data = dict[str, Any]
"""A site file as plain blocks, lists and texts, with each `${NAME}` as it is written."""


class YamlEntry(NamedTuple):
    key: str  # empty in a list
    start: int  # of the key, of the dash, or else of the value
    colon: int | None  # just behind the key's colon
    node: "YamlNode"


@dataclass
class YamlNode:
    """A value from `start` to `end`, without the comments after it. An alias's `anchor` is what it names."""

    kind: Literal["text", "alias", "block", "list"]
    start: int
    end: int
    anchor: str | None
    bracketed: bool = False
    entries: list[YamlEntry] = field(default_factory=list)

    def walk(self) -> Iterator["YamlNode"]:
        yield self
        for entry in self.entries:
            yield from entry.node.walk()


class _AsWritten(Document):
    def _variable(self, name: str, line: int) -> str:
        return f"${{{name}}}"


def data_of(text: str, name: str = "site.yaml") -> Data:
    """Nothing in it is shared, whatever aliases the text has, so any part can be changed alone."""
    data: Data = copied(_AsWritten(text, name, secrets=False).data)
    return data


def copied(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: copied(item) for key, item in value.items()}
    return [copied(item) for item in value] if isinstance(value, list) else value


def outline(text: str) -> YamlNode:
    """Of a text that `data_of` has accepted."""
    # Only the structure is wanted, so all that the parser could miscount or misread is blanked out.
    plain = re.sub("[\u00a0\u202f\u2007\u200b]", " ", text)
    plain = ANCHOR.sub(lambda name: re.sub(r"[^&*A-Za-z0-9_-]", "_", name[0]), plain)
    plain = MISREAD.sub(lambda found: "x" * len(found[0]), re.sub(r"[^\x00-\x7f]", "x", plain))
    events = PARSER(plain.encode()).get_event

    def read(event: Any) -> YamlNode:
        start, end = event.start_mark.index, event.end_mark.index
        if isinstance(event, yaml.AliasEvent):
            return YamlNode("alias", start, end, event.anchor)
        if isinstance(event, yaml.ScalarEvent):
            return YamlNode("text", start, start + len(plain[start:end].rstrip()), event.anchor)
        block = isinstance(event, yaml.MappingStartEvent)
        node = YamlNode("block" if block else "list", start, end, event.anchor, bool(event.flow_style))
        behind = start
        while not isinstance(first := events(), yaml.CollectionEndEvent):
            at, name, colon = first.start_mark.index, "", None
            if block:
                name = text[at : first.end_mark.index].strip("\"'")
                found = _COLON.match(plain, first.end_mark.index)
                colon, first = found.end() if found else None, events()
            elif not node.bracketed:
                dashes = _DASH.finditer(plain, plain.rfind("\n", 0, behind) + 1, at)
                at = max((dash.end() - 1 for dash in dashes), default=at)
            node.entries.append(YamlEntry(name, at, colon, read(first)))
            behind = node.entries[-1].node.end
        node.end = first.end_mark.index if node.bracketed else behind
        return node

    events(), events()
    return read(events())
