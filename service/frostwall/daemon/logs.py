"""The daemon's log: to standard error, and without the site's secrets, whichever library quotes them."""

import logging
import os
import re
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress
from queue import Full, Queue
from typing import TextIO
from urllib.parse import unquote

from pydantic import SecretStr

SHORTEST_SECRET, SHORTEST_PART = 4, 8  # shorter ones would blot out ordinary words
MAX_WAITING = 20_000  # lines; more are dropped
_PRIORITIES = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4}  # of sd-daemon(3); an error is 3
_URL = re.compile(r"\w+://(?:(?P<login>[^/?]*)@)?(?P<host>[^/?]*)(?P<rest>.*)")

_hidden: list[str] = []


def set_up() -> None:
    handler = _Handler()
    handler.setFormatter(_Formatter(journal=_to_journal()))
    logging.basicConfig(handlers=[handler], level=logging.ERROR)
    logging.getLogger("frostwall").setLevel(logging.INFO)


def hide(values: Iterable[object]) -> None:
    """Keep the secrets among these out of the log from now on."""
    found = set(_hidden)
    for secret in (value.get_secret_value() for value in values if isinstance(value, SecretStr)):
        found.add(secret)
        if url := _URL.fullmatch(secret):
            # An error often quotes only a path or a token. Many services' token stands where a host would.
            token = "" if re.search(r"[.:]|^localhost$", url["host"]) else url["host"]
            parts = re.split(r"[/?&=:]", f"{url['login'] or ''}/{token}/{url['rest']}")
            found.update(
                form for part in parts if len(part) >= SHORTEST_PART for form in (part, unquote(part))
            )
    _hidden[:] = sorted((text for text in found if len(text) >= SHORTEST_SECRET), key=len, reverse=True)


class _Handler(logging.Handler):
    """Writes from a thread, since a full pipe or a log on a hanging disk would stop whoever logs."""

    def __init__(self) -> None:
        super().__init__()
        self._lines: Queue[str | threading.Event] = Queue(MAX_WAITING)
        self._flushed = threading.Event()
        self._flushed.set()
        threading.Thread(target=self._write, args=(sys.stderr,), daemon=True).start()

    def emit(self, record: logging.LogRecord) -> None:
        try:
            self._lines.put_nowait(self.format(record) + "\n")
        except Full:
            return
        except Exception:
            self.handleError(record)
        if record.levelno >= logging.ERROR:  # it may be the last thing that the process says
            self.flush()

    def flush(self) -> None:
        """Waits a second at most, and not at all while the log is known to hang."""
        if self._flushed.is_set():
            with suppress(Full):
                self._lines.put_nowait(flushed := threading.Event())
                self._flushed = flushed
                flushed.wait(1)

    def _write(self, stream: TextIO) -> None:
        while True:
            line = self._lines.get()
            if isinstance(line, threading.Event):
                line.set()
                continue
            # Not through the stream's buffer, whose lock the exit would wait for.
            with suppress(OSError, ValueError):
                data = line.encode(stream.encoding, "backslashreplace")
                while data:
                    data = data[os.write(stream.fileno(), data) :]


class _Formatter(logging.Formatter):
    def __init__(self, *, journal: bool) -> None:
        form = "%(message)s" if journal else "%(asctime)s %(levelname)s %(message)s"
        super().__init__(form, "%Y-%m-%dT%H:%M:%S%z")
        self._journal = journal

    def format(self, record: logging.LogRecord) -> str:
        text = super().format(record)
        for secret in tuple(_hidden):
            text = text.replace(secret, "***")
        if self._journal:
            return "\n".join(f"<{_PRIORITIES.get(record.levelno, 3)}>{line}" for line in text.splitlines())
        return text


def _to_journal() -> bool:
    """systemd names the stream, since the variable is also inherited by those who log elsewhere."""
    try:
        stream = os.fstat(sys.stderr.fileno())
    except (OSError, ValueError):
        return False
    return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"
