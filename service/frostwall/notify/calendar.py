"""Shifts from an iCalendar file."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from itertools import count
from pathlib import Path
from time import thread_time
from typing import Any, NamedTuple

from frostwall.errors import BadInput
from frostwall.site import Site
from frostwall.site.fields import DAY
from frostwall.tables.text import read_text

MAX_BYTES = 2_000_000
AHEAD = 14 * DAY
PATIENCE, PATIENCE_A_CHARACTER = 2.0, 1e-5  # seconds of CPU


class Shift(NamedTuple):
    start: float
    end: float
    people: tuple[str, ...]


class Calendar:
    """Reads the file again when it changes. An event puts on call those whom its title or attendees name."""

    def __init__(self, path: Path, site: Site) -> None:
        self._path, self._site = path, site
        self._read: tuple[object, list[Shift] | str] = (None, [])

    def shifts(self, now: float) -> list[Shift]:
        """Those from yesterday to two weeks ahead. Raises `BadInput` for a file that cannot be used."""
        try:
            status = self._path.stat()
        except OSError as error:
            raise BadInput(f"{self._path.name}: {error.strerror}; put the calendar file back") from None
        version = (status.st_mtime_ns, status.st_size, status.st_ino, now // DAY)
        known, shifts = self._read
        if version != known:
            try:
                shifts = self._expand(now)
            except BadInput as error:
                shifts = str(error)
            except Exception:  # the parsers raise all kinds, and an alarm may be waiting for the answer
                shifts = f"{self._path.name} is not a whole iCalendar file; export it again"
            self._read = version, shifts
        if isinstance(shifts, str):
            raise BadInput(shifts)
        return shifts

    def _expand(self, now: float) -> list[Shift]:
        import icalendar
        import recurring_ical_events  # type: ignore[import-untyped]

        text = read_text(self._path, MAX_BYTES)
        if re.search(r"^RRULE.*(FREQ=(SECONDLY|MINUTELY)|BYSECOND=\d+,)", text, re.IGNORECASE | re.MULTILINE):
            raise BadInput(f"{self._path.name} has an event that repeats within the hour; remove it")
        calendar: Any = icalendar.Calendar.from_ical(text.encode())
        if calendar.name != "VCALENDAR":
            raise ValueError(calendar.name)
        first, last = self._site.local(now - 2 * DAY), self._site.local(now + AHEAD + DAY)
        try:
            with _at_most(PATIENCE + PATIENCE_A_CHARACTER * len(text)):
                events = recurring_ical_events.of(calendar).between(first, last)
        except _Endless:
            raise BadInput(
                f"{self._path.name} has a repetition that cannot be worked out, such as one on 30 February; "
                "remove it"
            ) from None
        return sorted(
            Shift(self._time(event["DTSTART"].dt), self._time(event["DTEND"].dt), people)
            for event in events
            if str(event.get("STATUS", "")).upper() != "CANCELLED" and (people := self._named(event))
        )

    def _time(self, moment: date) -> float:
        return self._site.timestamp(
            moment if isinstance(moment, datetime) else datetime.combine(moment, time())
        )

    def _named(self, event: Any) -> tuple[str, ...]:
        attendees = event.get("ATTENDEE", [])
        texts = [str(event.get("SUMMARY", ""))]
        for attendee in attendees if isinstance(attendees, list) else [attendees]:
            if str(attendee.params.get("PARTSTAT", "")).upper() != "DECLINED":
                texts += [str(attendee.params.get("CN", "")), str(attendee).partition("@")[0]]
        text = "\n".join(texts)
        names = [(name, p.id) for p in self._site.people for name in (p.id, p.name) if name]
        found = set()
        # Longest first and struck out, so that "engineer 2" does not also name "engineer".
        for name, person in sorted(names, key=lambda pair: -len(pair[0])):
            text, times = re.subn(rf"(?<!\w){re.escape(name)}(?!\w)", "\n", text, flags=re.IGNORECASE)
            if times:
                found.add(person)
        return tuple(person.id for person in self._site.people if person.id in found)


class _Endless(BaseException):
    """Not an Exception, which the libraries may catch."""


@contextmanager
def _at_most(seconds: float) -> Iterator[None]:
    """dateutil looks for a rule's next date until the year 9999, and nothing else stops a thread."""
    deadline, calls, before = thread_time() + seconds, count(), sys.getprofile()

    def on_call(*_: object) -> None:
        if next(calls) % 1000 == 0 and thread_time() > deadline:
            raise _Endless

    sys.setprofile(on_call)
    try:
        yield
    finally:
        sys.setprofile(before)
