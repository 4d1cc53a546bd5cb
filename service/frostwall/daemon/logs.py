"""The daemon's log: to standard error, and without the site's secrets, whichever library quotes them."""

import logging
import os
import re
import sys
from collections.abc import Iterable
from urllib.parse import unquote

from pydantic import SecretStr

SHORTEST_SECRET, SHORTEST_PART = 4, 8  # shorter ones would blot out ordinary words
_PRIORITIES = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4}  # of sd-daemon(3); an error is 3
_URL = re.compile(r"\w+://(?:(?P<login>[^/?]*)@)?(?P<host>[^/?]*)(?P<rest>.*)")

_hidden: list[str] = []


def set_up() -> None:
    handler = logging.StreamHandler()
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
