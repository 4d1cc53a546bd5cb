"""The last changes that forms made, with what it takes to undo them.

They hold the site file as written, passwords included, so they lie beside the record and not in it.
"""

import hashlib
import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from frostwall.editing.files import write_private
from frostwall.editing.matching import Conflict, merged
from frostwall.editing.outline import Data
from frostwall.editing.words import ChangeLine, Words
from frostwall.store.database import replace_atomically
from frostwall.store.permissions import FOLDER_MODE

FOLDER = "site-changes"
KEPT = 30


@dataclass(frozen=True)
class Change:
    number: int
    time: float
    by: str
    title: Words
    lines: list[ChangeLine]
    before: Data  # only the top-level keys that differ, as has the next
    after: Data
    text_before: str
    digest_after: str

    def is_gone_from(self, data: Data) -> bool:
        """Whether all that it touched is as it was before."""
        try:
            return bool(
                merged(self.after, data, self.before) == data != merged(self.before, data, self.after)
            )
        except Conflict:
            return False


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


class History:
    def __init__(self, data_folder: Path) -> None:
        self._folder = data_folder / FOLDER

    def changes(self) -> list[Change]:
        """The newest first."""
        return [change for number in self._numbers() if (change := self.get(number))]

    def get(self, number: int) -> Change | None:
        with suppress(OSError, ValueError, TypeError, KeyError):
            found = json.loads(self._file(number).read_bytes())
            return Change(**found | {"lines": [ChangeLine(*line) for line in found["lines"]]})
        return None

    def next_number(self) -> int:
        return max(self._numbers(), default=0) + 1

    def add(self, change: Change) -> None:
        """Raises `OSError`."""
        self._folder.mkdir(FOLDER_MODE, exist_ok=True)
        write_private(draft := self._folder / "new", json.dumps(asdict(change)).encode())
        replace_atomically(draft, self._file(change.number))
        for number in self._numbers()[KEPT:]:
            self.remove(number)

    def remove(self, number: int) -> None:
        with suppress(OSError):
            self._file(number).unlink()

    def _file(self, number: int) -> Path:
        return self._folder / f"{number}.json"

    def _numbers(self) -> list[int]:
        return sorted((int(f.stem) for f in self._folder.glob("*.json") if f.stem.isdecimal()), reverse=True)
