"""Which of InfluxDB's refusals are no fault."""

import re

# From 1.12 on, every partial write ends in "for retention policy: NAME", whatever its cause.
_TOO_OLD = re.compile(r"partial write: (points beyond|dropped \d+ points outside) retention policy")
_OUTSIDE_WRITE_WINDOW = re.compile(r" [1-9]\d* points outside write window|violates a Write Window")


def only_too_old(reason: str) -> bool:
    """Whether the server dropped nothing but points that are older than it keeps."""
    return bool(_TOO_OLD.search(reason)) and not _OUTSIDE_WRITE_WINDOW.search(reason)
