"""Units that stand elsewhere than alone in a heading: among other words, or in the preamble."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from frostwall.tables.cells import bare_unit, is_unit, loosely, split_unit, tidy
from frostwall.tables.grid import FileRow
from frostwall.tables.units import kind_of

# Only spellings that are no ordinary word or label, as "in", "C" and "min" are.
_PLAIN = (
    r"(?:[cm]?m|ft|feet|in(?:ch(?:es)?)?) ?(?:of )?(?:h2o|ws|wc)|(?:centi|milli)?met(?:er|re)s?|[cm]m|ft|feet"
    r"|inches|(?:°|deg(?:rees?)?) ?(?:celsius|fahrenheit|[cf])|celsius|fahrenheit|kelvin"
    r"|[hkm]pa|mbar|psi[ag]?|[gl]pm|l/(?:s|min|h)|m3/[shd]"
)
_DATUM = r"(?:nap|taw|a?od|ahd|[ab]\.?[sg]\.?l|btoc|ü\.? ?(?:nh?n|m|a))"
_LEADING = re.compile(rf"(?:in )?({_PLAIN}|m|bar)(?:{_DATUM}\.?|[ ,_+-](?:\D*|.*[a-z] ?\d\d+))?", re.I)
_MENTION = re.compile(rf"(?<![^\W_])({_PLAIN})(?![^\W_]|/)", re.IGNORECASE)
_BRACKETED = re.compile(r"[(\[]([^][()]*)[])]")
_LABEL = r"(?:units?|einheit|eenheid|unités?|unidad)"
_UNIT_LINE = re.compile(rf"\W*{_LABEL}(?: ?[:=] ?| |$)(.*)", re.IGNORECASE)
_CHANNEL = re.compile(r"\[(?:channel|kanal) ?(\d+)[^]]*\]", re.IGNORECASE)
_LINES_A_BLOCK = 8


class Mention(NamedTuple):
    """A unit that a line of the preamble names. `as_unit`: not just for a figure, such as a length."""

    line: int
    unit: str
    as_unit: bool


def unit_among_words(text: str) -> str | None:
    """The unit that leads a text such as `cm t.o.v. MP`, `ft below casing` or `mAOD`."""
    match = _LEADING.fullmatch(tidy(text)) if len(text) < 100 else None
    return match[1] if match and match[1] != "M" else None


def unit_in_heading(heading: str) -> str | None:
    """In `Stand (cm t.o.v. MP)` or `level_ft`. The cm of `T_50_cm` say where, and not what."""
    text = tidy(heading)[:300]
    found = filter(None, map(unit_among_words, _BRACKETED.findall(text)))
    return next(found, None) or next(
        (unit for unit in _mentioned(text) if not _after_number(text, unit)), None
    )


def mentions(above: Sequence[FileRow]) -> list[Mention]:
    found, labelled = [], False
    for (line, _), text in zip(above, _texts(above), strict=True):
        for unit in _mentioned(text):
            called = labelled or re.search(rf"\b{_LABEL}\b|\bin {re.escape(unit)}", text, re.IGNORECASE)
            found.append(
                Mention(
                    line, unit, bool(called or not _of_a_figure(text, unit)) and not _after_number(text, unit)
                )
            )
        labelled = bool(re.fullmatch(rf"\W*{_LABEL}\W*", text, re.IGNORECASE))
    return found


def units_in_preamble(above: Sequence[FileRow], names: Sequence[str]) -> dict[str, str]:
    """By loose name: a unit on the line that names a channel, or under `Unit` in the lines below that."""
    texts, wanted = _texts(above), set(map(loosely, names)) - {""}
    found: dict[str, str] = {}
    name, since = None, 0
    for at, text in enumerate(texts):
        label, _, rest = (part.strip() for part in re.sub("=", ":", text, count=1).partition(":"))
        if (match := _UNIT_LINE.fullmatch(text)) and name and at - since <= _LINES_A_BLOCK:
            unit = bare_unit(match[1] or "".join(texts[at + 1 : at + 2]))
            if kind_of(unit) or is_unit(unit) or unit_among_words(unit) or (match[1] and at == since + 1):
                found.setdefault(name, unit)
            name = None
        for part, beside in ((text, ""), (label, rest), (rest, "")):
            own, behind = split_unit(part)
            if (key := next(filter(wanted.__contains__, map(loosely, (part, own))), None)) is None:
                continue
            name, since = key, at
            if given := (behind if key != loosely(part) else None) or (beside if kind_of(beside) else None):
                found.setdefault(key, given)
            break
    # A legend, such as "T7  Depth to water, feet below ground".
    for text in texts:
        units = [unit for unit in _mentioned(text) if not _of_a_figure(text, unit)]
        words = text.split() if len(units) == 1 else []
        for key in wanted.intersection(
            loosely("".join(words[:count])) for count in range(1, min(len(words), 5))
        ):
            found.setdefault(key, units[0])
    return found


def channel_blocks(above: Sequence[FileRow]) -> list[tuple[str, str | None]]:
    """The name and unit in each `[Channel n]` block, by number. Without a `Unit`, its range shows it."""
    blocks: dict[int, dict[str, str]] = {}
    block: dict[str, str] = {}
    for text in _texts(above):
        if text.startswith("["):
            block = blocks.setdefault(int(match[1]), {}) if (match := _CHANNEL.match(text)) else {}
        elif setting := re.fullmatch(r"([^=:]+)[=:] ?(.+)", text):
            block[loosely(setting[1])] = setting[2]
    return [
        (name, each.get("unit") or re.sub(r"^[-+\d., ]*", "", each.get("range", "")) or None)
        for _, each in sorted(blocks.items())
        if (name := each.get("identification") or each.get("name"))
    ]


def _texts(above: Sequence[FileRow]) -> list[str]:
    return [tidy(" ".join(row)[:1000])[:200] for _, row in above]


def _mentioned(text: str) -> Iterator[str]:
    """MM and mm also stand in the pattern of a date."""
    found = _MENTION.findall(re.sub(r"(?i)\b[ymdhsjt]{1,4}(?:[-/.: ][ymdhsjt]{1,4}){1,5}\b", "", text))
    return (unit for unit in found if unit not in ("MM", "CM", "FT") and unit.lower() != "meter")


def _of_a_figure(text: str, unit: str) -> bool:
    """As in `Cable 30 ft` and `Elevation (ft): 300`."""
    return bool(re.search(rf"\d ?{re.escape(unit)}|{re.escape(unit)}\W*\d", text))


def _after_number(text: str, unit: str) -> bool:
    return bool(re.search(rf"\d[ _-]?{re.escape(unit)}", text)) and kind_of(unit) == "length"
