"""The files that make up a site: the site file, and those that it names."""

import hashlib
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel

Fingerprints = tuple[tuple[str, str], ...]
"""Each file's name with its SHA-256, the site file first."""


def values_in(value: object) -> Iterator[object]:
    if isinstance(value, BaseModel):
        for name in type(value).model_fields:
            yield from values_in(getattr(value, name))
    elif isinstance(value, tuple | Mapping):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from values_in(item)
    elif value is not None:
        yield value


def fingerprints(site_file: Path, site: BaseModel) -> Fingerprints:
    """Of the bytes as they are on disk, so that `sha256sum` gives the same."""
    # Unlike Path.is_file, this does not raise for a name that is too long or may not be read.
    named = (value for value in values_in(site) if isinstance(value, Path) and os.path.isfile(value))  # noqa: PTH113
    found = []
    for path in dict.fromkeys((site_file, *named)):
        with suppress(OSError), path.open("rb") as stream:
            found.append((path.name, hashlib.file_digest(stream, "sha256").hexdigest()))
    return tuple(found)
