"""The files that make up a site: the site file, and those that it names."""

import hashlib
import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel

from frostwall.site.fields import name_from

_NOT_TABLES = ("ca", "ca_file", "certificate", "key", "calendar")  # keys that name other files

Fingerprints = tuple[tuple[str, str], ...]
"""Each file's name with its SHA-256, the site file first."""


def values_in(value: object, without: Collection[str] = ()) -> Iterator[object]:
    """Every plain value at any depth, except those under the keys `without`."""
    if isinstance(value, BaseModel):
        for name in type(value).model_fields:
            if name not in without:
                yield from values_in(getattr(value, name), without)
    elif isinstance(value, tuple | Mapping):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from values_in(item, without)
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


def tables_of(site_file: Path, site: BaseModel) -> dict[str, bytes]:
    """The bytes of each table that the site was read from, by its path from the site file's folder."""
    found = {}
    for path in dict.fromkeys(value for value in values_in(site, _NOT_TABLES) if isinstance(value, Path)):
        if os.path.isfile(path):  # noqa: PTH113
            with suppress(OSError):
                found[name_from(site_file.parent, path)] = path.read_bytes()
    return found
