"""A section's track on disk. It only saves time: one that is missing, damaged or outdated is made again."""

import hashlib
import io
import pickle
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from frostwall.predict.assess.setup import Setup
from frostwall.predict.assess.track import Track
from frostwall.predict.cache import key_of

_CLASSES = {"Track", "Habit", "Drive", "Evidence", "State", "Trend", "Disturbance"}
_OF_NUMPY = {"dtype", "ndarray", "scalar", "_reconstruct", "_frombuffer"}


class _Reader(pickle.Unpickler):
    """Builds a track and nothing else, so that a data folder from elsewhere cannot run code."""

    def find_class(self, module: str, name: str) -> Any:
        if name not in {"frostwall": _CLASSES, "numpy": _OF_NUMPY}.get(module.partition(".")[0], ()):
            raise pickle.UnpicklingError(f"{module}.{name} is no part of a track")
        return super().find_class(module, name)


class Checkpoint:
    def __init__(self, folder: Path, setup: Setup) -> None:
        self._path = folder / f"{hashlib.sha256(setup.section.encode()).hexdigest()[:16]}.wall"
        self._key = key_of((setup, _code_version())).encode()

    def load(self) -> tuple[Track, int] | None:
        """The track, and the last batch of the record that it has seen."""
        with suppress(OSError, pickle.UnpicklingError, ImportError, AttributeError):  # as after an upgrade
            seal, _, body = self._path.read_bytes().partition(b"\n")
            if seal == self._seal(body):
                track, batch = _Reader(io.BytesIO(body)).load()
                return track, batch
        return None

    def save(self, track: Track, batch: int) -> None:
        body, draft = pickle.dumps((track, batch)), self._path.with_suffix(".draft")
        with suppress(OSError):
            self._path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(self._seal(body) + b"\n" + body)
            draft.replace(self._path)

    def drop(self) -> None:
        with suppress(OSError):
            self._path.unlink()

    def _seal(self, body: bytes) -> bytes:
        return hashlib.sha256(self._key + body).hexdigest().encode()


@cache
def _code_version() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
