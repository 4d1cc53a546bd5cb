"""Shifts from an iCalendar file."""

import json
import logging
import math
import re
import subprocess
import sys
import unicodedata
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from time import monotonic
from typing import NamedTuple

from frostwall.errors import BadInput
from frostwall.notify import calendar_events
from frostwall.site import Site
from frostwall.site.fields import DAY, MINUTE
from frostwall.tables.text import open_bytes, read_text
from frostwall.threads import log_failure

log = logging.getLogger(__name__)

MAX_BYTES = 2_000_000
AHEAD = 14 * DAY
CPU_SECONDS, CPU_SECONDS_PER_CHARACTER = 2.0, 1e-5  # allowed for working out a file's events


class Shift(NamedTuple):
    start: float
    end: float
    people: tuple[str, ...]


class Calendar:
    """Reads the file again when it changes. An event puts on call those whom its title or attendees name."""

    def __init__(self, path: Path, site: Site) -> None:
        self._path, self._site = path, site
        self._read: tuple[object, list[Shift] | str] = (None, [])
        self._retry_at = math.inf  # after a failure that was not the file's

    def shifts(self, now: float) -> list[Shift]:
        """Those from yesterday to two weeks ahead. Raises `BadInput` for a file that cannot be used."""
        try:
            status = self._path.stat()
        except OSError as error:
            raise BadInput(f"{self._path.name}: {error.strerror}; put the calendar file back") from None
        version = (status.st_mtime_ns, status.st_size, status.st_ino, now // DAY)
        known, shifts = self._read
        if version != known or monotonic() > self._retry_at:
            self._retry_at = math.inf
            try:
                shifts = self._expand(now)
            except BadInput as error:
                shifts = str(error)
            except Exception as error:  # an alarm may be waiting for the answer
                log_failure(f"reading {self._path.name}", error)
                shifts = f"{self._path.name} could not be read ({type(error).__name__}); check the computer"
                self._retry_at = monotonic() + MINUTE
            self._read = version, shifts
        if isinstance(shifts, str):
            raise BadInput(shifts)
        return shifts

    def _expand(self, now: float) -> list[Shift]:
        name, text = self._path.name, _text(self._path)
        if re.search(r"^RRULE.*(FREQ=(SECONDLY|MINUTELY)|BYSECOND=\d+,)", text, re.IGNORECASE | re.MULTILINE):
            raise BadInput(f"{name} has an event that repeats within the hour; remove it")
        seconds = CPU_SECONDS + CPU_SECONDS_PER_CHARACTER * len(text)
        arguments = map(str, (now - 2 * DAY, now + AHEAD + DAY, seconds))
        command = [sys.executable, "-P", calendar_events.__file__, *arguments]
        listing = subprocess.run(command, input=text.encode(), capture_output=True, timeout=4 * seconds + 5)
        if listing.returncode == calendar_events.TOO_SLOW:
            raise BadInput(
                f"{name} has a repetition that cannot be worked out, such as one on 30 February; remove it"
            )
        if listing.returncode > 0:
            log.info("reading %s failed:\n%s", name, listing.stderr.decode(errors="replace")[-4000:])
            raise BadInput(f"{name} is not a whole iCalendar file; export it again")
        listing.check_returncode()  # ended from outside, as when memory runs out
        return sorted(
            Shift(self._time(start), self._time(end), people)
            for start, end, words in json.loads(listing.stdout)
            if (people := self._people_in(words))
        )

    def _time(self, iso: str) -> float:
        return self._site.timestamp(datetime.fromisoformat(iso))

    def _people_in(self, text: str) -> tuple[str, ...]:
        names = [(name, p.id) for p in self._site.people for name in (p.id, p.name) if name]
        found = set()
        # Longest first and struck out, so that "engineer 2" does not also name "engineer".
        for name, person in sorted(names, key=lambda pair: -len(pair[0])):
            text, times = re.subn(rf"(?<!\w){re.escape(name)}(?!\w)", "\n", text, flags=re.IGNORECASE)
            if times:
                found.add(person)
        return tuple(person.id for person in self._site.people if person.id in found)


def _text(path: Path) -> str:
    """Folded lines are joined before UTF-8 is decoded, since a fold may fall inside a character."""
    with open_bytes(path, MAX_BYTES) as raw:
        joined = re.sub(rb"\r?\n[ \t]", b"", raw.read())
    if joined.rstrip().upper().endswith(b"END:VCALENDAR"):  # not so in UTF-16
        with suppress(UnicodeDecodeError):
            lines = re.split(r"\r\n?|\n", joined.decode("utf-8-sig"))
            return unicodedata.normalize("NFC", "\n".join(map(str.rstrip, lines)))
    return read_text(path, MAX_BYTES)
