"""Spells, counts and shortens text for an SMS, which holds 160 characters of the GSM 03.38 alphabet.

One character from outside it, such as ° or −, switches the whole message to UCS-2, which holds 70.
"""

import math
import re
import unicodedata
from collections.abc import Callable

LENGTH, UCS2_LENGTH = 160, 70
_BASIC = frozenset(
    "@£$¥èéùìòÇØøÅåΔ_ΦΓΛΩΠΨΣΘΞÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?¡"
    "ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà"
)
_DOUBLE = frozenset("^{}\\[~]|€")  # these take two places
_SPELT = str.maketrans(
    dict.fromkeys("−–—‑", "-")
    | dict.fromkeys("„“”«»", '"')
    | dict.fromkeys("‚‘’`´", "'")
    | {"°": "", "·": "*", "×": "x", "±": "+/-", "≥": ">=", "≤": "<=", "→": "->", "µ": "u", "ł": "l", "Ł": "L"}
)


def spell(text: str) -> str:
    """One line in the SMS alphabet. Other scripts stay as they are: a name matters more than the length."""
    return "".join(map(_letter, " ".join(text.translate(_SPELT).split())))


def length(text: str) -> int:
    """The places that `text` takes in the GSM alphabet."""
    return len(text) + sum(char in _DOUBLE for char in text)


def is_gsm(text: str) -> bool:
    return all(char in _BASIC or char in _DOUBLE or char in "\r\n" for char in text)


def parts(text: str) -> int:
    """How many SMS it takes to send `text`."""
    if is_gsm(text):
        places, single, joined = length(text), LENGTH, 153
    else:
        places, single, joined = len(text.encode("utf-16-be", "replace")) // 2, UCS2_LENGTH, 67
    return 1 if places <= single else math.ceil(places / joined)


def shorten(line: str, kept: str, fits: Callable[[str], bool]) -> str:
    """The longest start of `line` that `fits`, with ... at the cut; empty if none does.

    `kept` is a part of the line that follows the dots if it would be cut off. No cut falls inside a number,
    which would then read as another, nor between a letter and its marks.
    """
    if fits(line):
        return line
    kept_at = line.rfind(kept) if kept else len(line)
    for end in range(len(line) - 1, 0, -1):
        in_number = re.match(r"[-\d][\d.,]|[.,]\d", line[end - 1 : end + 1])
        in_kept = kept_at <= end < kept_at + len(kept)
        if not (in_number or in_kept or unicodedata.category(line[end]) in ("Mn", "Mc", "Cf")):
            short = f"{line[:end].rstrip()}... {kept if end < kept_at else ''}".rstrip()
            if fits(short):
                return short
    return ""


def fit(head: str, tail: str = "", *optional: str) -> str:
    """A line of 160 places: `head`, shortened if `tail` needs the room, then each optional part that fits."""
    head, tail = spell(head)[: 2 * LENGTH], spell(tail)
    line = shorten(f"{head} {tail}".rstrip(), tail, lambda line: length(line) <= LENGTH)
    for part in optional:
        if length(longer := f"{line} {spell(part)}") <= LENGTH:
            line = longer
    return line


def _letter(char: str) -> str:
    if char in _BASIC or char in _DOUBLE:
        return char
    plain = "".join(part for part in unicodedata.normalize("NFKD", char) if not unicodedata.combining(part))
    return plain if _BASIC.issuperset(plain) else char
