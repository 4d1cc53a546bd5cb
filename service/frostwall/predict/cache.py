"""The model's answers on disk, keyed by every input and by the model's own code.

The cache only saves time: an entry that is missing, damaged or cannot be written is calculated again.
"""

import base64
import hashlib
import json
import os
from array import array
from contextlib import suppress
from dataclasses import is_dataclass
from functools import cache
from pathlib import Path
from typing import Any

from frostwall.curves import DesignWall, SectionDesign, Shortfall, VolumeShortfall
from frostwall.predict.results import DesignRun, ProbeCurves, SectionLimits

MAX_BYTES = 500_000_000
MAX_ENTRIES = 2000
_KINDS = {
    kind.__name__: kind
    for kind in (DesignRun, DesignWall, ProbeCurves, SectionDesign, SectionLimits, Shortfall, VolumeShortfall)
}
_MODEL_CODE = ("thermal/**/*.py", "predict/**/*.py", "site/**/*.py", "curves.py")


def default_folder() -> Path:
    home = Path(os.environ.get("XDG_CACHE_HOME", ""))
    # `Path.expanduser` raises for a user with no home, as a container may have.
    return (home if home.is_absolute() else Path(os.path.expanduser("~/.cache"))) / "frostwall"  # noqa: PTH111


@cache
def code_version() -> str:
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for path in sorted(path for pattern in _MODEL_CODE for path in package.glob(pattern)):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def key_of(inputs: object) -> str:
    return hashlib.sha256(f"{code_version()}{inputs!r}".encode()).hexdigest()[:40]


def load(folder: Path, key: str) -> Any:
    """None if there is no sound entry."""
    path = folder / f"{key}.model"
    if (body := read_checked(path, key)) is None:
        return None
    with suppress(OSError):
        path.touch()
    return json.loads(body, object_hook=_decode)


def save(folder: Path, key: str, answer: object) -> None:
    write_checked(folder / f"{key}.model", key, json.dumps(answer, default=_encode).encode())
    with suppress(OSError):
        _prune(folder)


def read_checked(path: Path, key: str) -> bytes | None:
    """What `write_checked` wrote; None if the file is missing or damaged, or was written for another key."""
    with suppress(OSError):
        checksum, _, body = path.read_bytes().partition(b"\n")
        if checksum == _checksum(key, body):
            return body
    return None


def write_checked(path: Path, key: str, body: bytes) -> None:
    """Replace the file at once, with a checksum on its first line, or else leave it as it is."""
    draft = path.with_suffix(f".{os.urandom(4).hex()}.model")  # so that one left by a crash is pruned
    with suppress(OSError):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(_checksum(key, body) + b"\n" + body)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def _prune(folder: Path) -> None:
    """Drop the entries that have been unused for longest."""
    entries = sorted(((p.stat(), p) for p in folder.glob("*.model")), key=lambda e: -e[0].st_mtime)
    size = 0
    for count, (status, path) in enumerate(entries):
        size += status.st_size
        if count and (count >= MAX_ENTRIES or size > MAX_BYTES):
            path.unlink(missing_ok=True)


def _checksum(key: str, body: bytes) -> bytes:
    return hashlib.sha256(key.encode() + body).hexdigest().encode()


# A line break is in no name of a site file, so these keys cannot meet a phase's id.
def _encode(value: object) -> dict[str, Any]:
    if isinstance(value, array):
        return {"\nfloats": base64.b64encode(value.tobytes()).decode()}
    if is_dataclass(value):
        return {"\nkind": type(value).__name__, **vars(value)}
    raise TypeError(f"{type(value).__name__} cannot be cached")


def _decode(fields: dict[str, Any]) -> object:
    if "\nfloats" in fields:
        return array("d", base64.b64decode(fields["\nfloats"]))
    if kind := _KINDS.get(fields.pop("\nkind", "")):
        return kind(**{name: _frozen(value) for name, value in fields.items()})
    return fields


def _frozen(value: object) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
