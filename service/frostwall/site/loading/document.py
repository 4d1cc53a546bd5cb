"""YAML text as plain data that remembers its places, with `${NAME}` filled in."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

import yaml  # type: ignore[import-untyped, unused-ignore]

from frostwall.errors import BadInput
from frostwall.site.fields import Location, Problem
from frostwall.site.loading.quoting import Quoting, Written, variable_shown
from frostwall.site.loading.repeats import MAX_FOUND, NAMED, LineProblem, alike, told_once

MAX_DEPTH = 20
MAX_ENTRIES = 20_000  # of one list or block
MAX_TEXT = 20_000  # characters of one value
MAX_VALUES = 1_000_000  # counted with aliases expanded, as is the next
MAX_CHARACTERS = 10_000_000
MAX_PROBLEMS = 20  # in one refusal

PARSER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # libyaml, where PyYAML was built with it
_NULLS = frozenset(("", "~", "null", "Null", "NULL"))
_VARIABLE = re.compile(r"\$\{([A-Za-z_]\w*)\}")
_SIGNED_NUMBER = re.compile(r"[−–‐‑]\d+(\.\d+)?")
_SPACES = str.maketrans("\u00a0\u202f\u2007", "   ", "\u200b\ufeff")
# What the parser would misread is masked, and unmasked in the values: the braces of ${NAME}, and two
# things that YAML 1.2 allows and 1.1 does not, a : or ? inside a word and any letter in an anchor.
_MASK, _UNMASK = (
    str.maketrans("{}:?", "\ue000\ue001\ue002\ue003"),
    str.maketrans("\ue000\ue001\ue002\ue003", "{}:?"),
)
MISREAD = re.compile(r"""\$\{[A-Za-z_]\w*\}|:(?<=[^\s"'\]}]:)(?=[,?\]}])|\?(?<=\S\?)(?=\S)""")
ANCHOR = re.compile(r"[&*](?<![^\s\[{,].)[\w.-]{1,200}")
_NOT_IN_ANCHOR, _MASKED_LETTER = re.compile(r"[^&*A-Za-z0-9_-]"), re.compile(r"_-_(0[0-9a-f]{5})_-_")
_TOO_MANY = f"more than the limit of {MAX_VALUES:,} values"
_TOO_DEEP = f"nested deeper than the limit of {MAX_DEPTH} levels"
_QUOTE_IT = "put a value in quotes if it begins with *, &, !, @ or %"


class SiteMistakes(BadInput):
    """`problems` are the first of each kind, without their lines."""

    problems: Sequence[Problem] = ()


class _Anchored(NamedTuple):
    """What an alias stands for, and what it adds towards the limits."""

    data: Any
    values: int
    characters: int
    levels: int


class Document:
    """Scalars stay text, so `id: 1.10` and `password: 007` keep their spelling; the schema makes numbers.

    Each limit is held as the text is parsed, so that the rest of a file that passes one is never read.
    """

    def __init__(self, text: str, name: str, *, secrets: bool) -> None:
        self._name = name
        self._need_secrets = secrets
        self._variables: dict[str, str] = {}
        self._anchors: dict[str, _Anchored | None] = {}  # None while it is being read
        self._marks: dict[int, Any] = {}  # by the id of a list or block: where each of its entries begins
        self._values = self._characters = self._deepest = 0
        self._repeated: list[tuple[Location, int, int]] = []  # a key, its line and the line of the first
        self.data: dict[str, Any] = self._parse(text)
        if self._repeated:
            raise self.refusal(
                [
                    LineProblem(name, line, at, f"{at[-1]!r} is already given on line {first}; keep one")
                    for at, line, first in self._repeated[:MAX_FOUND]
                ]
            )

    def line_of(self, location: Location) -> int:
        return self._find(location)[1]

    def message(self, line: int, text: str) -> str:
        return str(self.refusal([LineProblem(self._name, line, None, text)]))

    def refusal(self, problems: Sequence[Problem | LineProblem], names: Iterable[Written] = ()) -> BadInput:
        """The first problems in the order of the file and then of its tables, with no secret in them.

        Each takes a line, which those that are alike share. `names` are the ids that the tables give.
        """
        placed = [self._at_line(p) if isinstance(p, Problem) else p for p in problems]
        placed.sort(key=lambda p: (p.file != self._name, p.line))
        groups = alike({(p.file, p.line, p.text): p for p in placed}.values())
        told = (problem for group in groups[:MAX_PROBLEMS] for problem in group[: NAMED + 1])
        cells = (Written(cell, "", 0, 0) for problem in told for cell in problem.cells)
        quoting = Quoting(chain(self._written(self.data, MAX_DEPTH, set()), names, cells), self._variables)

        def censored(problem: LineProblem) -> str:
            at = problem.location if problem.file == self._name else None
            return quoting.censored(problem.text, problem.line, [] if at is None else self._around(at))

        lines = [told_once(group, censored) for group in groups[:MAX_PROBLEMS]]
        more = len(groups) > MAX_PROBLEMS or len(problems) == MAX_FOUND
        error = SiteMistakes("\n".join(lines + ["… and more; mend these first"] * more))
        error.problems = [
            Problem(first.location or (), censored(first)) for first, *_ in groups[:MAX_PROBLEMS]
        ]
        return error

    def _at_line(self, problem: Problem) -> LineProblem:
        entry = self._find(problem.location[:2])[0]
        name = str(entry.get("id")) if isinstance(entry, dict) else ""
        return LineProblem(self._name, self.line_of(problem.location), problem.location, problem.text, name)

    def _find(self, location: Location) -> tuple[Any, int]:
        """The value and the line of `location`, or of as much of it as the file has."""
        data: Any = self.data
        line = 1
        for part in location:
            try:
                mark, data = self._marks[id(data)][part], data[part]
            except (LookupError, TypeError):
                return None, line
            line = mark.line + 1
        return data, line

    def _around(self, location: Location) -> list[Written]:
        """What a problem at `location` can be about: the keys that lead to it, and what stands there."""
        found: list[Written] = []
        for length, part in enumerate(location):
            if isinstance(parent := self._find(location[:length])[0], dict | list):
                levels = 3 if length == len(location) - 1 else 0
                found += self._written(parent, levels, set(), only=part)
        return found

    def _written(
        self, data: Any, levels: int, seen: set[int], under: str = "", only: Any = None
    ) -> Iterator[Written]:
        """The keys and values of a list or block that stands `under` a key, down so many `levels`.

        With `only`, just those of that key or position.
        """
        seen.add(id(data))
        marks, block = self._marks[id(data)], isinstance(data, dict)
        parts: Any = data if block else range(len(data))
        for part in parts if only is None else [only] * (only in parts):
            value, mark, key = data[part], marks[part], part if block else under
            if block:
                yield Written(part, under, mark.line + 1, mark.column + 1, is_key=True, bare=value is None)
            if isinstance(value, str):
                yield Written(value, key, mark.line + 1, mark.column + 1)
            elif value and levels and id(value) not in seen:
                yield from self._written(value, levels - 1, seen, key)

    def _stop(self, line: int, text: str) -> BadInput:
        """For a refusal that holds nothing of the file's text."""
        return BadInput(f"{self._name}:{line}: {text}")

    def _parse(self, text: str) -> dict[str, Any]:
        if text.count(",") > MAX_VALUES:  # counting them one by one would take seconds
            raise self._stop(1, _TOO_MANY)
        text = MISREAD.sub(lambda match: match[0].translate(_MASK), text.translate(_SPACES))
        text = ANCHOR.sub(lambda name: _NOT_IN_ANCHOR.sub(lambda c: f"_-_{ord(c[0]):06x}_-_", name[0]), text)
        encoded = text.encode("utf-8", "replace")
        try:
            self._next = PARSER(encoded).get_event
            self._next()
            first = self._next() if isinstance(self._next(), yaml.DocumentStartEvent) else None
            if not isinstance(first, yaml.MappingStartEvent):
                raise self._stop(1, "this is not a site file; `frostwall init DIR` writes one")
            data: dict[str, Any] = self._read(first, ())
            self._next()
            if isinstance(more := self._next(), yaml.DocumentStartEvent):
                raise self._stop(more.start_mark.line + 1, "a second document begins here; remove the ---")
        except yaml.MarkedYAMLError as error:
            mark = error.context_mark if "flow" in (error.context or "") else None
            line = (mark or error.problem_mark or error.context_mark).line + 1
            if "nesting" in (error.problem or ""):
                raise self._stop(line, _TOO_DEEP) from None
            remedy = "check the brackets, quotes and indentation here"
            if re.match(r" *\t", "".join(text.split("\n", line)[line - 1 : line])):
                remedy = "indent with spaces, not tabs"
            elif re.search(r"alias|anchor|tag|any token", f"{error.context} {error.problem}"):
                remedy = _QUOTE_IT
            cause = re.sub(r"""(?<=character )'.*'|'.{2,}'|".*\"""", "…", error.problem or "")
            raise self._stop(line, f"not valid YAML ({cause}); {remedy}") from None
        except yaml.YAMLError as error:
            line = encoded.count(b"\n", 0, getattr(error, "position", 0)) + 1
            raise self._stop(line, "not valid YAML (a control character); delete it") from None
        finally:
            self._next = None
        return data

    def _read(self, event: Any, location: Location) -> Any:
        """The value that begins with this event."""
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, len(location))
        if anchor := event.anchor:
            self._anchors[anchor] = None
            values, characters, deepest, self._deepest = self._values, self._characters, self._deepest, 0
        data: Any
        if isinstance(event, yaml.ScalarEvent):
            data = self._scalar(event)
            self._count(event, 1, len(data or ""), 0)
        else:
            self._count(event, 1, 0, len(location) + 1)
            data = (
                self._block(location) if isinstance(event, yaml.MappingStartEvent) else self._list(location)
            )
        if anchor:
            added = self._values - values, self._characters - characters, self._deepest - len(location)
            self._anchors[anchor], self._deepest = _Anchored(data, *added), max(deepest, self._deepest)
        return data

    def _alias(self, event: Any, depth: int) -> Any:
        line = event.start_mark.line + 1
        if event.anchor not in self._anchors:
            raise self._stop(line, f"not valid YAML (an alias with no anchor before it); {_QUOTE_IT}")
        if (anchored := self._anchors[event.anchor]) is None:
            raise self._stop(line, _TOO_DEEP)
        self._count(event, anchored.values, anchored.characters, depth + anchored.levels)
        return anchored.data

    def _count(self, event: Any, values: int, characters: int, depth: int) -> None:
        """A few lines of aliases can stand for billions of values."""
        self._values += values
        self._characters += characters
        if depth > self._deepest:
            self._deepest = depth
        if depth > MAX_DEPTH:
            text = _TOO_DEEP
        elif self._values > MAX_VALUES:
            text = _TOO_MANY
        elif self._characters > MAX_CHARACTERS:
            text = f"more than the limit of {MAX_CHARACTERS:,} characters with aliases written out"
        else:
            return
        raise self._stop(event.start_mark.line + 1, text)

    def _too_many(self, event: Any, location: Location) -> BadInput:
        entries = "sensors" if location == ("sensors",) else "entries in one list or block"
        text = f"more than the limit of {MAX_ENTRIES:,} {entries}; split the site"
        return self._stop(event.start_mark.line + 1, text)

    def _list(self, location: Location) -> list[Any]:
        items: list[Any] = []
        marks = []
        while not isinstance(event := self._next(), yaml.SequenceEndEvent):
            if len(items) == MAX_ENTRIES:
                raise self._too_many(event, location)
            marks.append(event.start_mark)
            items.append(self._read(event, (*location, len(items))))
        self._marks[id(items)] = marks
        return items

    def _block(self, location: Location) -> dict[str, Any]:
        block: dict[str, Any] = {}
        marks: dict[str, Any] = {}
        bases: list[dict[str, Any]] = []
        entries = 0
        while not isinstance(event := self._next(), yaml.MappingEndEvent):
            line = event.start_mark.line + 1
            if (entries := entries + 1) > MAX_ENTRIES:
                raise self._too_many(event, location)
            plain = isinstance(event, yaml.ScalarEvent) and not event.anchor
            if not isinstance(key := self._text(event) if plain else self._read(event, location), str):
                raise self._stop(line, "a key must be a plain word; check the brackets here")
            self._characters += len(key)
            value = self._read(self._next(), (*location, key))
            if key in block:
                self._repeated.append(((*location, key), line, marks[key].line + 1))
            elif key != "<<":
                block[key], marks[key] = value, event.start_mark
            else:
                bases += value if isinstance(value, list) else [value]
                if not all(isinstance(base, dict) for base in bases):
                    raise self._stop(line, "`<<` takes an alias of a block of keys")
        if bases:
            own, block, own_marks, marks = block, {}, marks, {}
            for base in reversed(bases):
                block |= base
                marks |= self._marks[id(base)]
            block |= own
            marks |= own_marks
        self._marks[id(block)] = marks
        return block

    def _text(self, event: Any) -> str:
        text: str = event.value
        if len(text) > MAX_TEXT:
            limit = f"a value is longer than the limit of {MAX_TEXT:,} characters; check its quotes"
            raise self._stop(event.start_mark.line + 1, limit)
        if "_-_" in text:
            text = _MASKED_LETTER.sub(lambda match: chr(int(match[1], 16)), text)
        return text if text.isascii() else text.translate(_UNMASK)

    def _scalar(self, event: Any) -> str | None:
        text, tag = self._text(event), event.tag or ""
        if not text and not event.style and (event.anchor or tag.startswith("!")):
            # A password such as &abc or !abc would be lost without a word.
            raise self._stop(event.start_mark.line + 1, f"an anchor or tag with no value; {_QUOTE_IT}")
        if tag.endswith(":null") or (event.implicit[0] and text in _NULLS):
            return None
        if "${" in text:
            return _VARIABLE.sub(lambda match: self._variable(match[1], event.start_mark.line + 1), text)
        return "-" + text[1:] if not text.isascii() and _SIGNED_NUMBER.fullmatch(text) else text

    def _variable(self, name: str, line: int) -> str:
        if name in os.environ:
            self._variables[name] = os.environ[name]
            return os.environ[name]
        if self._need_secrets:
            raise self._stop(
                line, f"the environment variable {variable_shown(name)} is not set; export it first"
            )
        return f"${{{name}}}"
