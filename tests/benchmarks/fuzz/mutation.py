"""Good input, spoilt at random."""

import re

NUMBERS = (
    "0 -0 -1 1 0.0000001 1e-320 1e9 1e18 1e308 -1e308 1e999 nan inf 65536 99999999999999999999 ٣ ² 1,5 0x10"
)
WORDS = 'null true ~ [] {} [[]] "" \' " * & ! % # : ; , . - + / \\ T Z °C − ä 𝔘 \ufeff \u2028 ${X} *a &a <<'
TIMES = (
    "0s 1ms 99999999999w 24:00 23:59:60 +99:99 +23:59 0001-01-01 9999-12-31T23:59:59 1970-01-01 2027-02-30 "
    "31.12.9999 2027-03-28T02:30 2027-10-31T02:30 PM"
)
ODD = [word.encode() for word in f"{NUMBERS} {WORDS} {TIMES}".split(" ")]
ODD += [b"", b" ", b"\t", b"\r", b"\n", b"\0", b"\xff", b"\\ud800", b"9" * 400, b"9" * 5000]
EXTREMES = b"0 1 0.0000001 1e-300 99999 99999999999 99999999999999999999999999999 1e300".split()
_NUMBER = re.compile(rb"(?<![\w.])\d+(?:\.\d+)?")
_WORD = re.compile(rb"[\w.+-]+")


def mutate(chance, data):
    for _ in range(chance.choice((1, 1, 1, 2, 3, 6))):
        data = chance.choice(_WAYS)(chance, data)
    return data


def _word(chance, data):
    words = list(_WORD.finditer(data))
    if not words:
        return chance.choice(ODD)
    numbers = [word for word in words if word[0][-1:].isdigit()]
    old = chance.choice(numbers if numbers and chance.random() < 0.6 else words)
    new = chance.choice(ODD) if chance.random() < 0.75 else chance.choice(words)[0]
    return (
        data.replace(old[0], new) if chance.random() < 0.1 else data[: old.start()] + new + data[old.end() :]
    )


def _number(chance, data):
    """Most such input is still well formed, and so gets past the parser to what uses it."""
    numbers = list(_NUMBER.finditer(data))
    if not numbers:
        return data
    old = chance.choice(numbers)
    return data[: old.start()] + chance.choice(EXTREMES) + data[old.end() :]


def _insert(chance, data):
    at = chance.randint(0, len(data))
    return data[:at] + chance.choice(ODD) + data[at:]


def _byte(chance, data):
    at = chance.randint(0, len(data))
    return data[:at] + chance.randbytes(chance.randint(0, 1)) + data[at + 1 :]


def _cut(chance, data):
    return data[: chance.randint(0, len(data))]


def _line(chance, data):
    lines = data.split(b"\n")
    at = chance.randrange(len(lines))
    lines[at : at + 1] = chance.choice(([], [lines[at]] * 2, [chance.choice(lines)]))
    return b"\n".join(lines)


_WAYS = (*[_word] * 5, *[_number] * 8, _insert, _insert, _byte, _cut, _line, _line)
