"""A section's calibration on disk. It only saves time: a missing, damaged or outdated one is made again."""

import hashlib
import io
import math
import pickle
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import is_dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from frostwall.predict.assess.calibration import CalibrationState
from frostwall.predict.assess.setup import FitSetup
from frostwall.predict.cache import key_of, read_checked, write_checked
from frostwall.thermal import DAY, Floats

_DAILY_COPIES = 4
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
        self._setup, self._key = setup, key_of(setup)
        self._values = self._path.with_suffix(".values"), key_of((setup.plan.section, [*setup.plan.rooms]))

    def load(self) -> tuple[CalibrationState, int] | None:
        """The calibration, and the number of the last batch of readings that it has seen."""
        return _read(self._path, self._key)

    def save(self, track: CalibrationState, batch: int) -> None:
        write_checked(self._path, self._key, pickle.dumps((track, batch)))

    def load_daily(self) -> tuple[CalibrationState, int] | None:
        """The latest daily copy from before the time at which a confirmed phase or face changed the plan."""
        found = (_read(path, self._key_until(time)) for time, path in self._daily())
        return next(filter(None, found), None)

    def save_daily(self, track: CalibrationState, batch: int) -> None:
        kept = [
            (time, path)
            for time, path in self._daily()
            if time < track.time + 1 and read_checked(path, self._key_until(time))
        ]
        if not kept or track.time >= kept[0][0] + DAY:
            kept.insert(0, (time := math.ceil(track.time), self._path.with_suffix(f".{time}.daily")))
            write_checked(kept[0][1], self._key_until(time), pickle.dumps((track, batch)))
        _remove(path for time, path in self._daily() if (time, path) not in kept[:_DAILY_COPIES])

    def _daily(self) -> list[tuple[int, Path]]:
        """By their times, the latest first."""
        named = (
            (path.suffixes[0][1:], path) for path in self._path.parent.glob(f"{self._path.stem}.*.daily")
        )
        return sorted(((int(time), path) for time, path in named if time.isdecimal()), reverse=True)

    def _key_until(self, time: float) -> str:
        return key_of((replace(self._setup, plan=self._setup.plan.until(time)), self._setup.every))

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
        _remove([self._path, self._values[0]])
        self.drop_daily()

    def drop_daily(self) -> None:
        _remove(path for _, path in self._daily())


def _read(path: Path, key: str) -> tuple[CalibrationState, int] | None:
    with suppress(pickle.UnpicklingError, ImportError, AttributeError):  # as after an upgrade
        if body := read_checked(path, key):
            track, batch = _Reader(io.BytesIO(body)).load()
            return track, batch
    return None


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()
