"""A day on a small site, written into a record as the daemon would have, and its report read back."""

import io
from datetime import datetime

from pypdf import PdfReader

from frostwall.alarms.conditions import Condition, Event, Finding
from frostwall.limits import Limits
from frostwall.notify.alarm_manager import AlarmManager
from frostwall.readings import Reading
from frostwall.report.day import day_of
from frostwall.report.day_record import gather
from frostwall.report.making import make
from frostwall.report.request import ReportRequest
from frostwall.site import parse_site
from frostwall.site.fields import DAY, HOUR, Severity
from frostwall.store import journal, readings
from tests.support.clock import ManualClock
from tests.support.web import SITE, WELL


def words_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages).split())


class Diary:
    """Times are hours since the day began."""

    def __init__(self, db, text=SITE, date="2025-03-10", *, watched=True):
        self.db, self.site, self.date = db, parse_site(text), date
        self.start = self.site.timestamp(datetime.fromisoformat(date))
        self.now, self.clock = self.start + 3 * DAY, ManualClock(self.start)
        self.alarm_manager = AlarmManager(db, self.site, self.clock)
        if watched:
            self.note(-48, "started")

    def at(self, hour):
        self.clock.time = self.start + hour * HOUR
        return self.alarm_manager

    def note(self, hour, event, subject="", detail=""):
        journal.append(self.db, self.start + hour * HOUR, event, None, subject, detail)

    def read(self, values=WELL, first=-3, last=26):
        """Every half hour."""
        times = (self.start + half * HOUR / 2 for half in range(2 * first, 2 * last + 1))
        readings.add(
            self.db, [Reading(name, time, value) for time in times for name, value in values.items()]
        )

    def alarm(self, hour, event=Event.RAISED, subject="T1", severity=Severity.CRITICAL):
        alarm_manager, facts = self.at(hour), {"value": -3.0, "limit": -5.0, "source": "engineer"}
        condition = Condition("ground_limit", subject, severity, self.clock.time, facts)
        alarm_manager.record([Finding(self.clock.time, event, condition)])

    def record(self):
        return gather(self.db, Limits(self.site), day_of(self.site, self.date, self.now), self.now)

    def course(self):
        return [(round((s.start - self.start) / HOUR, 2), str(s.verdict)) for s in self.record().stretches]

    def made(self, language="en"):
        day = day_of(self.site, self.date, self.now)
        return make(ReportRequest(self.db.folder, Limits(self.site), (), day, language, self.now))

    def words(self, language="en"):
        return words_of(self.made(language).pdf)
