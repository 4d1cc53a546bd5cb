"""Slows down the guessing of passwords."""

import time
from collections import deque

WINDOW = 300.0
PER_NAME, PER_ADDRESS, IN_ALL = 5, 20, 300


class Throttle:
    """A name is limited per address only, so that a stranger's five tries do not lock the engineer out."""

    def __init__(self) -> None:
        self._tries: deque[tuple[float, str, str]] = deque()

    def admit(self, address: str, name: str) -> bool:
        """Whether this login may be tried. It counts at once, so that simultaneous tries count too."""
        now = time.monotonic()
        while self._tries and self._tries[0][0] < now - WINDOW:
            self._tries.popleft()
        names = [tried for _, source, tried in self._tries if source == address]
        if len(self._tries) >= IN_ALL or len(names) >= PER_ADDRESS or names.count(name) >= PER_NAME:
            return False
        self._tries.append((now, address, name))
        return True

    def forgive(self, address: str, name: str) -> None:
        self._tries = deque(entry for entry in self._tries if entry[1:] != (address, name))
