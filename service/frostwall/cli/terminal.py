"""How the commands print: tables, times, JSON and progress."""

import codecs
import io
import json
import sys
import time
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from frostwall.site import Site

_IN_ASCII = str.maketrans(
    {"°": "", "²": "2", "³": "3", "·": "*", "×": "x", "−": "-", "–": "-", "—": "-", "…": "...", "±": "+/-"}
    | {"≤": "<=", "≥": ">=", "≈": "~", "→": "->", "µ": "u", "\u00a0": " ", "\u202f": " "}
)


def tolerate_any_encoding() -> None:
    """Signs that the terminal cannot show are spelt in ASCII. Letters are escaped, so names stay exact."""
    codecs.register_error("frostwall-ascii", _in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="frostwall-ascii")
    if isinstance(sys.stdin, io.TextIOWrapper) and sys.stdin.encoding == "ascii":
        sys.stdin.reconfigure(encoding="utf-8")  # a piped password must be the one that a browser sends


def _in_ascii(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    spelt = error.object[error.start : error.end].translate(_IN_ASCII)
    return spelt.encode("ascii", "backslashreplace").decode("ascii"), error.end


def aligned(rows: Sequence[Sequence[str]], left: Container[int]) -> Iterator[str]:
    """One line a row, never cut or wrapped. Columns are set right, except those numbered in `left`."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (c.ljust(widths[i]) if i in left else c.rjust(widths[i]) for i, c in enumerate(row))
        yield "  ".join(cells).rstrip()


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], left: Container[int] = (0,)) -> None:
    for line in aligned([header, *rows], left):
        print(f"  {line}")


def printable(text: str, instead: str = "?") -> str:
    """Without control characters, with which a file or a device could steer the terminal."""
    return "".join(char if char.isprintable() else instead for char in text)


def when(site: "Site", moment: float) -> str:
    return f"{site.local(moment):%Y-%m-%d %H:%M}"


def print_json(document: object) -> None:
    print(json.dumps(document, allow_nan=False))


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """One line that updates on a terminal, and a line now and then in a log."""
    live = sys.stderr.isatty()
    due, shown = time.monotonic() + (0.3 if live else 5), False

    def show(share: float) -> None:
        nonlocal due, shown
        if time.monotonic() >= due:
            due, shown = time.monotonic() + (0.1 if live else 10), True
            print(f"{label}: {100 * share:3.0f} %", end="\r" if live else "\n", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if live and shown:
            print(" " * (len(label) + 7), end="\r", file=sys.stderr, flush=True)
