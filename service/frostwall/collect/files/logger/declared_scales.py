"""Scales that a file states for its numbers, such as `in 0.1 °C`, `°C x 10` or `tenths of a degree`."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from frostwall.tables.cells import loosely, parse_number, tidy
from frostwall.tables.grid import FileRow
from frostwall.tables.units import kind_of

_UNIT = (
    r"(?P<unit>(?:°|deg(?:rees?)?|grad)[ _]?(?:celsius|fahrenheit|[cf])|celsius|fahrenheit|kelvin"
    r"|deg(?:rees?)?|grad|°|[cfk]|[hkm]?pa|m?bar|psi|[cm]?m|ft|l/(?:s|min|h)|m3/h|%)(?![^\W_]|/[a-z])"
)
_LABEL = r"(?<![(\[])[cfk][ _]?[x×*/]"  # as in "chain C/10"
_SIZE = r"(?P<size>0[.,]0{0,2}1|10{1,3})(?![.,]?\d)"
_SHARE = r"(?<![\w.,/±+-])(?P<size>0[.,]0{0,2}1|1/10{1,3})(?![.,]?\d)"
_WORDS = {"tenth": 0.1, "zehntel": 0.1, "hundredth": 0.01, "hundertstel": 0.01, "thousandth": 0.001}
_UNIT_TIMES, _BARE_SHARE, _IN_WORDS, _FACTOR = _PATTERNS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?<![^\W_])(?!{_LABEL}){_UNIT}[])]?[ _]?[x×*/] ?{_SIZE}(?! ?(?:min|sec|[smh]\b))",
        rf"(?:(?<![^\W_])[x×*] ?)?{_SHARE}(?:ths?)? ?(?:of (?:an? )?)?{_UNIT}",
        rf"(?<![^\W_])(?P<size>{'|'.join(_WORDS)})s?[ -]?(?:of (?:an? )?)?{_UNIT}",
        rf"(?:scal(?:e|ing)(?: factor)?|(?:multipl|divid|scal)\w+ by|faktor|[(\[](?-i:[x×*])|values [x×*])"
        rf"[ :=]*{_SIZE}",
    )
]
_OF_THE_INSTRUMENT = re.compile(
    r"±|\+/?-|resol|accura|precis|toleran|uncertain|nearest|round|within|auflös|genau", re.IGNORECASE
)
_ANNOUNCED = re.compile(r"(?:\bin|\bunits?(?: of)?|\beinheit)\W*$|\[$", re.IGNORECASE)
_UNITS_LABEL = re.compile(r"\W*(?:units?|einheit|scale)?\W*", re.IGNORECASE)
_DEGREES = re.compile(r"deg(?:rees?)?|grad|°", re.IGNORECASE)


class StatedScale(NamedTuple):
    """One count is `factor` of `unit`. It is `plain` if it can be read in only one way, and of one column."""

    words: str
    factor: float
    unit: str | None  # None for degrees of any kind, and where none is named
    kind: str | None  # what it measures
    plain: bool


def scale_in(text: str, *, prose: bool = False) -> StatedScale | None:
    text = tidy(text)[:300]
    for pattern in _PATTERNS:
        for match in pattern.finditer(text):
            size, unit = match["size"].lower(), match.groupdict().get("unit")
            before = text[: match.start()]
            if _OF_THE_INSTRUMENT.search(text[max(match.start() - 30, 0) : match.end() + 12]):
                continue
            kind = kind_of(unit)
            if unit and _DEGREES.fullmatch(unit):
                unit, kind = None, "temperature"
            # By itself, 0.1 m is a depth, and 0.1 °C in a sentence is any figure.
            figure = pattern is _BARE_SHARE and size[0] == "0" and (prose or kind == "length")
            if figure and not _ANNOUNCED.search(before):
                continue
            number = _WORDS.get(size) or float(size.removeprefix("1/").replace(",", "."))
            # Pa x 1000 is written for thousands as well as for thousandths. Nobody counts in tens of degrees.
            plain = pattern is not _FACTOR and (pattern is not _UNIT_TIMES or kind == "temperature")
            return StatedScale(match[0].strip("(["), min(number, 1 / number), unit, kind, plain)
    return None


def is_row_of_scales(row: Sequence[str]) -> bool:
    """Whether it is a row of units such as `0.1 °C`, and not one of readings or of the sensors' details."""
    return bool(row and _UNITS_LABEL.fullmatch(tidy(row[0]))) and any(map(given_scale, row[1:300]))


def given_scale(unit: str) -> StatedScale | None:
    """Of a unit that the user gives, such as `0.1 °C`."""
    match = _BARE_SHARE.fullmatch(tidy(unit))
    return scale_in(f"in {unit}") if match else None


def scales_of(
    headings: Sequence[str], names: Sequence[str], above: Sequence[FileRow]
) -> list[tuple[StatedScale, ...]]:
    """For each column: that of its heading, or of its line in a legend, or else all in the preamble."""
    known = set(map(loosely, names)) - {""}
    legend: dict[str, StatedScale] = {}
    general: dict[str | None, StatedScale] = {}
    for _, row in above:
        text = tidy(" ".join(row)[:1000])
        if scale := scale_in(text, prose=True):
            if (name := loosely(re.split(r"[ :=]", text.lstrip("#%/* "))[0])) in known:
                legend.setdefault(name, scale)
            else:
                general.setdefault(scale.kind, scale._replace(plain=False))
    own = (scale_in(text) or legend.get(loosely(name)) for text, name in zip(headings, names, strict=True))
    return [(scale,) if scale else tuple(general.values()) for scale in own]


def without_scale(heading: str, scale: StatedScale) -> str:
    """The `T1` of `T1 (in 0.1 °C)`."""
    return re.sub(r"(?:\bin|[ ,_(\[])+$", "", tidy(heading).partition(scale.words)[0])


def are_counts(cells: Sequence[str]) -> bool | None:
    """Whether the numbers are whole. None if they are, and yet are written with decimals."""
    numbers = {cell: number for cell in cells if (number := parse_number(cell)) is not None}
    if any(number % 1 for number in numbers.values()):
        return False
    return None if any("." in cell or "," in cell for cell in numbers) else True
