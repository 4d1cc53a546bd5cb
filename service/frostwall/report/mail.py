"""Sends each day's report the next morning: once to each recipient, also across restarts and outages."""

import asyncio
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from frostwall.clock import Clock
from frostwall.errors import CheckFailed, StoreError
from frostwall.health import Health
from frostwall.notify import channels
from frostwall.notify.message import Message
from frostwall.report.day import ONE_DAY, midnight
from frostwall.report.request import FinishedReport
from frostwall.report.worker import ReportWorker
from frostwall.site import Site
from frostwall.site.fields import MINUTE
from frostwall.site.people.daily_report import Recipient
from frostwall.site.people.oncall import Channel
from frostwall.status.snapshot import awaits_model
from frostwall.store import journal, notes, readings
from frostwall.store.database import Database

MOST_CAUGHT_UP = 14
RETRY = 10 * MINUTE
WAIT_FOR_LIMITS = 30 * MINUTE


async def send(recipient: Recipient, made: FinishedReport, language: str) -> str | None:
    """Sends a report. Gives None once the service has taken it, else the reason why not."""
    with TemporaryDirectory() as folder:
        file = Path(folder, made.file_name)
        await asyncio.to_thread(file.write_bytes, made.pdf)
        return await channels.send(
            _channel(recipient), Message(made.title, made.summary, None, language), file
        )


def problems(site: Site) -> Iterator[str]:
    """A line for each recipient that can never get a report. Connects to nothing."""
    for number, recipient in enumerate(site.report.send, 1):
        known = "${" not in recipient.url.get_secret_value()
        if known and (problem := channels.problem(_channel(recipient), with_file=True)):
            yield f"recipient {number} of the report: {problem}"


def _channel(recipient: Recipient) -> Channel:
    return Channel.model_construct(url=recipient.url, sms=False, timeout=recipient.timeout)


def due_day(site: Site, now: float) -> date:
    """The last day whose report is due."""
    today = site.local(now).date()
    return today - ONE_DAY * (1 if now >= site.timestamp(datetime.combine(today, site.report.at)) else 2)


class Mailer:
    """The record keeps the last day sent to each recipient, by their place in the list."""

    def __init__(self, db: Database, press: ReportWorker, clock: Clock, health: Health) -> None:
        self._db, self._worker, self._clock, self._health = db, press, clock, health
        self._began = clock.monotonic()
        self._sent: dict[str, str] = notes.get(db, notes.REPORTS_SENT, {})

    async def run(self) -> None:
        while True:
            await self._clock.sleep(MINUTE if await self.send_what_is_owed() else RETRY)

    async def send_what_is_owed(self) -> bool:
        """False if something is still owed. A recipient that fails does not hold up the others."""
        limits = self._worker.limits()
        site = limits.site
        if not site.report.send:
            if ("report_failed", "site") in self._health.reports():
                self._health.recover("report_failed", "site")
            return True
        if awaits_model(limits) and self._clock.monotonic() - self._began < WAIT_FOR_LIMITS:
            return True
        due, failed = due_day(site, self._clock.now()), dict[int, str]()
        last = [await self._last_sent(site, number, due) for number in range(1, len(site.report.send) + 1)]
        for day in (due - timedelta(back) for back in reversed(range(MOST_CAUGHT_UP))):
            report: dict[str, FinishedReport] = {}
            for number, (recipient, sent) in enumerate(zip(site.report.send, last, strict=True), 1):
                if sent >= day or number in failed:
                    continue
                language = recipient.language or site.language
                try:
                    report[language] = report.get(language) or await self._worker.make(day, language)
                    problem = await send(recipient, report[language], language)
                except (CheckFailed, OSError) as error:
                    problem = str(error)
                if problem:
                    failed[number] = f"{day} to recipient {number}: {problem}"
                else:
                    await self._remember(number, day, journalled=True)
        if failed:
            self._health.fail("report_failed", "site", "; ".join(failed.values()))
        else:
            self._health.recover("report_failed", "site")
        return not failed

    async def _last_sent(self, site: Site, number: int, due: date) -> date:
        known = self._sent.get(str(number))
        # One that lies further ahead is from a clock that has since been set back.
        if known and date.fromisoformat(known) <= due + ONE_DAY:
            return date.fromisoformat(known)
        # A new recipient gets the report that is due, unless the record is younger than that.
        recorded = await asyncio.to_thread(readings.latest, self._db, None, midnight(site, due + ONE_DAY) - 1)
        await self._remember(number, due - ONE_DAY if recorded else due)
        return date.fromisoformat(self._sent[str(number)])

    async def _remember(self, number: int, day: date, *, journalled: bool = False) -> None:
        self._sent[str(number)] = day.isoformat()

        def store() -> None:
            with self._db.write():
                notes.put(self._db, notes.REPORTS_SENT, self._sent)
                if journalled:
                    journal.append(self._db, self._clock.now(), "report_sent", None, str(day), f"→ {number}")

        # With a full disk this process still knows, and sends nothing twice.
        with suppress(StoreError):
            await asyncio.to_thread(store)
