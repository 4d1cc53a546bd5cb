"""InfluxDB's line protocol. Users' text can never end a tag, a string or a line.

The client's own `Point` is several times slower, and a backlog has millions of points.
"""

import math
from collections.abc import Mapping

Fields = Mapping[str, float | str | bool | None]

_CONTROL = dict.fromkeys([*range(32), 127], " ")
# No escape for a backslash in a tag is understood by all versions, so it becomes its look-alike.
_TAG = str.maketrans({",": r"\,", "=": r"\=", " ": r"\ ", "\\": "⧵"})
_STRING = str.maketrans({'"': r"\"", "\\": "\\\\"})
_LONGEST_STRING = 4000


def series(measurement: str, **tags: str | None) -> str:
    """The start of a line. The protocol has no empty tags."""
    named = ((key, text.translate(_CONTROL).translate(_TAG)) for key, text in sorted(tags.items()) if text)
    return ",".join([measurement, *(f"{key}={text}" for key, text in named)])


def tag_value(text: str) -> str:
    """As the server holds it."""
    return text.translate(_CONTROL).replace("\\", "⧵")


def line(start: str, fields: Fields, time: float, rank: int = 0) -> str:
    """Every number is a float, since an integer would conflict with it. None, NaN and infinity are left out.

    InfluxDB keeps one point a series and time, so `rank` nanoseconds tell points of one time apart.
    """
    parts = []
    for key, value in fields.items():
        if isinstance(value, str):
            parts.append(f'{key}="{value[:_LONGEST_STRING].translate(_CONTROL).translate(_STRING)}"')
        elif isinstance(value, bool):
            parts.append(f"{key}={'true' if value else 'false'}")
        elif value is not None and math.isfinite(value):
            parts.append(f"{key}={float(value)!r}")
    return f"{start} {','.join(parts)} {round(time * 1000) * 1_000_000 + rank}"
