"""Reads one cell of a table: its number, its name, and the unit that is written in it."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

_SPELLINGS = str.maketrans(
    dict.fromkeys("−–—‐‑‒", "-")
    | dict.fromkeys("\x00\x1a\ufeff\u200b\u200e\u200f\u00ad", "")
    | {"º": "°", "˚": "°"}
)
_PLAIN = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_SIMPLE = re.compile(r"-?\d{1,9}([.,])(?:\d\d?|\d{4,9})", re.ASCII)
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ".,"}
_SPACED = re.compile(r"[-+]?[1-9]\d{0,2}(?:[ '’]\d{3})+(?:[.,]\d*)?")
_UNIT = re.compile(
    r"(?:°|deg(?:rees?)?|grad|o|\?|\ufffd|\*)?[ _.]?(?:[cfс]|celsius|fahrenheit)|°?k|kelvin|°|deg(?:rees?)?"
    r"|%(?: ?r[hf])?|[mck]?m(?: ?h2o| ?ws)?|ft|in|[mμ]?[va]|volts?|[hkm]?pa|m?bar[ag]?|psi[ag]?|k?hz|db"
    r"|k?(?:ohms?|ω)|[km]?wh?|d|days?|tage?|h|hours?|s|sec|min|ppm|gpm|lpm|digits?|bits"
    r"|[厘毫]?米|摄氏度"
    r"|(?:[mck]?m|l|m\^?3|gal|ft|w|[mμu]s|kg|g|mg)/(?:s|sec|min|h|hr|d|cm|m\^?[23]|l)"
)
_BRACKETED = re.compile(r"\[([^][]*)\]|\(([^()]*)\)")
_TRAILING = re.compile(r"(?:, ?| in | ?/ ?| |:|(?=°))([^\s,()]+(?: [CF]\b)?)(?= ?\(|$)")
_LEADING = re.compile(r"(° ?[CF]|deg ?[CF]|[hkM]Pa|m?bar|psi) (.+)")
_BETWEEN_COMMAS = re.compile(r", ?([°*] ?[CF]|deg ?[CF]|[hkM]Pa|m?bar|psi)(?=,)")
_SUFFIX = re.compile(
    r"(?:_|-in-)(deg_?[CF]|celsius|fahrenheit|[hkm]pa|mbar|psi|[gl]pm)(?:_|$)|^temp[a-z]*_([CF])(?:_|$)",
    re.IGNORECASE,
)


def cell_at(row: Sequence[str], index: int) -> str:
    return row[index] if index < len(row) else ""


def lines_named(lines: Iterable[int]) -> str:
    """For a message, like `lines 3, 5 to 24`. Past twenty runs of lines the rest is counted."""
    runs: list[list[int]] = []
    for line in sorted(set(lines)):
        if runs and runs[-1][-1] == line - 1:
            runs[-1].append(line)
        else:
            runs.append([line])
    named = [f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs[:20]]
    more = f" and {sum(map(len, runs[20:])):,} more" if runs[20:] else ""
    return f"line{'s' * (sum(map(len, runs)) > 1)} {', '.join(named)}{more}"


def tidy(cell: str) -> str:
    """The cell without invisible marks or padding, with ordinary digits, brackets and minus signs."""
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFKC", cell.translate(_SPELLINGS)).translate(_SPELLINGS)
    return " ".join(cell.split())


def loosely(name: str) -> str:
    """A name without its case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


def parse_number(cell: str, decimal: str | None = None) -> float | None:
    """The finite number in a cell, or None.

    `decimal` is the mark that its neighbours use. It only settles `1,234` and `1.234`; without it a
    lone mark is a decimal one, as instruments and surveyors do not group thousands.
    """
    text = tidy(cell).removeprefix("'").replace("- ", "-").replace("+ ", "+")
    if text.endswith("-") and text[0].isdigit():
        text = "-" + text[:-1]
    if _SPACED.fullmatch(text):
        text = re.sub("[ '’]", "", text)
    if "," in text and "." in text:
        grouping = "," if text.rindex(",") < text.rindex(".") else "."
        whole = text[: max(text.rindex(","), text.rindex("."))]
        if not _GROUPED[grouping].fullmatch(whole):
            return None
        text = text.replace(grouping, "")
    elif _GROUPED[mark := "," if "," in text else "."].fullmatch(text) and (
        decimal not in (None, mark) or text.count(mark) > 1
    ):
        text = text.replace(mark, "")
    text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text):
        return None
    number = float(text)
    return number if math.isfinite(number) else None


def parse_measure(cell: str, decimal: str | None = None) -> tuple[float, str] | None:
    """The number and unit in a cell such as `-4,5 °C`, or None if it does not hold both."""
    match = re.fullmatch(r"(.{0,30}?\d) ?([^\d\s.,].{0,15})", tidy(cell))
    if match and is_unit(match[2]) and (number := parse_number(match[1], decimal)) is not None:
        return number, match[2]
    return None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that most of these cells show beyond doubt."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        if simple := _SIMPLE.fullmatch(cell):
            votes[simple[1]] += 1
            continue
        text = cell.strip()
        mark = "," if text.rfind(",") > text.rfind(".") else "."
        if mark in text and not _GROUPED[mark].fullmatch(text) and parse_number(text) is not None:
            votes[mark] += 1
    return None if votes["."] == votes[","] else max(votes, key=votes.__getitem__)


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(tidy(text).casefold()))


def bare_unit(cell: str) -> str:
    """A unit row's cell without its brackets."""
    text = tidy(cell)
    return text[1:-1].strip() if _BRACKETED.fullmatch(text) else text


def names_a_depth(name: str, unit: str | None) -> bool:
    """Whether a heading such as `T 50 cm` may say where its sensor is, and not what it measures."""
    return unit in ("mm", "cm", "ft") and name[-1:].isdigit()


def split_unit(heading: str) -> tuple[str, str | None]:
    """Take `Depth [m]`, `Temp (°C)`, `Temp, °F (S/N 12)` or `T1 in °C` apart into name and unit."""
    text = tidy(heading)
    if len(text) > 300:
        return text, None
    found = [(match, (match[1] or match[2] or "").strip()) for match in _BRACKETED.finditer(text)]
    units = [(match, unit) for match, unit in found if is_unit(unit)]
    # A lone letter after a space is more often a label (Chain C) than a unit.
    units += [
        (match, match[1])
        for match in _TRAILING.finditer(text)
        if is_unit(match[1])
        and not (match[0][0] in " :" and match[0][1:].lower() in ("in", "min"))  # Brine in, T min
        and (len(match[1]) > 1 or match[1] == "%" or match[0][0] in ",/" or " in " in match[0])
    ]
    units += [(match, match[1]) for match in _BETWEEN_COMMAS.finditer(text)]
    # Square brackets hold units by convention, but also array indices.
    units += [(match, unit) for match, unit in found if match[1] and re.search(r"[^\d, ]", unit)]
    if not units:
        if leading := _LEADING.fullmatch(text):
            return leading[2], leading[1]
        suffix = _SUFFIX.search(text)
        return text, (suffix[1] or suffix[2]) if suffix else None
    # `T3 (2.5 m) [°C]` names a depth as well; a temperature unit is the one that counts.
    match, unit = next((each for each in units if "°" in each[1]), units[0])
    name = tidy(f"{text[: match.start()]} {text[match.end() :]}").replace(" ,", ",").strip(" ,")
    return name or text, unit
