"""A section's calibration on disk. It only saves time: a missing, damaged or outdated one is made again."""

import hashlib
import io
import pickle
from contextlib import suppress
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from frostwall.predict.assess.calibration import CalibrationState
from frostwall.predict.assess.setup import FitSetup
from frostwall.predict.cache import key_of, read_checked, write_checked
from frostwall.thermal import Floats

_OURS = ("frostwall.thermal.", "frostwall.predict.assess.")
_OF_NUMPY = {"dtype", "ndarray", "scalar", "_reconstruct", "_frombuffer"}


class _Reader(pickle.Unpickler):
    """Builds arrays and our dataclasses alone, so that a data folder from elsewhere cannot run code."""

    def find_class(self, module: str, name: str) -> Any:
        if module.partition(".")[0] == "numpy" and name in _OF_NUMPY:
            return super().find_class(module, name)
        if module.startswith(_OURS):
            found = super().find_class(module, name)
            if is_dataclass(found) and found.__module__ == module:
                return found
        raise pickle.UnpicklingError(f"{module}.{name} is no part of a checkpoint")


class Checkpoint:
    def __init__(self, folder: Path, setup: FitSetup) -> None:
        self._path = folder / f"{hashlib.sha256(setup.section.encode()).hexdigest()[:16]}.wall"
        self._key = key_of(setup)
        self._values = self._path.with_suffix(".values"), key_of((setup.plan.section, [*setup.plan.rooms]))

    def load(self) -> tuple[CalibrationState, int] | None:
        """The calibration, and the number of the last batch of readings that it has seen."""
        with suppress(pickle.UnpicklingError, ImportError, AttributeError):  # as after an upgrade
            if body := read_checked(self._path, self._key):
                track, batch = _Reader(io.BytesIO(body)).load()
                return track, batch
        return None

    def save(self, track: CalibrationState, batch: int) -> None:
        write_checked(self._path, self._key, pickle.dumps((track, batch)))

    def last_trace(self) -> int:
        """The number of the last trace that the calibration has seen."""
        return int(read_checked(self._path.with_suffix(".trace"), self._key) or 0)

    def save_last_trace(self, number: int) -> None:
        write_checked(self._path.with_suffix(".trace"), self._key, str(number).encode())

    def save_guess(self, values: Floats) -> None:
        write_checked(*self._values, values.tobytes())

    def guess(self) -> Floats | None:
        """The last values of the same ground, which outlast a change of its phases, face or sensors."""
        return np.frombuffer(body).copy() if (body := read_checked(*self._values)) else None

    def drop(self) -> None:
        for path in (self._path, self._values[0]):
            with suppress(OSError):
                path.unlink()
