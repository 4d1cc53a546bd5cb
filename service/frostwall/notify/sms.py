"""Fits a line into one SMS: 160 characters of the GSM 03.38 alphabet.

One character from outside it, such as ° or −, switches the whole message to UCS-2, which holds 70.
"""

import unicodedata

LENGTH = 160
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
    return len(text) + sum(char in _DOUBLE for char in text)


def fit(head: str, tail: str = "", *optional: str) -> str:
    """`head`, shortened if `tail` needs the room, then each optional part that still fits."""
    head, tail = spell(head), f" {spell(tail)}".rstrip()
    if length(head + tail) > LENGTH:
        head = head[:LENGTH]
        while head and length(f"{head}...{tail}") > LENGTH:
            head = head[:-1]
        head += "..."
    line = head + tail
    for part in optional:
        if length(longer := f"{line} {spell(part)}") <= LENGTH:
            line = longer
    return line


def _letter(char: str) -> str:
    if char in _BASIC or char in _DOUBLE:
        return char
    plain = "".join(part for part in unicodedata.normalize("NFKD", char) if not unicodedata.combining(part))
    return plain if _BASIC.issuperset(plain) else char
