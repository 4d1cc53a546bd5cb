"""Tells those who gain or lose the duty by an edit, and sends the notices of planned handovers."""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from frostwall.alarms import wording
from frostwall.clock import Clock
from frostwall.errors import StoreError
from frostwall.notify import channels, dispatcher, duty_plan, handovers, sms
from frostwall.notify.alarm_manager import AlarmManager
from frostwall.notify.duty_plan import FIRST, LATER, DutyPlan
from frostwall.notify.handovers import Handover
from frostwall.notify.message import Message
from frostwall.notify.phrases import say
from frostwall.notify.roster import Roster
from frostwall.site import Site
from frostwall.site.fields import DAY, Severity
from frostwall.site.people.oncall import Person
from frostwall.store import alarms, journal, notes
from frostwall.store.hang_guard import HangGuard
from frostwall.store.outbox import Route

log = logging.getLogger(__name__)

EVERY = 1.0  # real seconds between two checks of the plan
_NOTE = "duty"
_EVENTS = {
    "gained_first": ("duty_gained", "is now called first"),
    "gained_later": ("duty_gained", "is now called as the backup"),
    "lost_duty": ("duty_lost", "no longer has the duty"),
    "lost_escalation": ("duty_lost", "is no longer in the escalation"),
}

Untold = dict[str, tuple[str, float]]  # by person: the phrase, and since when
Entry = tuple[float, str, None, str, str]  # of the journal


class DutyWatch:
    """Keeps the plan and the untold changes in the record, so that an edit while stopped is told too."""

    def __init__(
        self,
        manager: AlarmManager,
        clock: Clock,
        report: Callable[[Route, str | None], None],
        last_site: Callable[[], Site | None],
    ) -> None:
        """`report` hears of channels that fail. `last_site` is asked for people who have been removed."""
        self._manager, self._clock, self._report = manager, clock, report
        saved = notes.get(manager.db, _NOTE, {})
        self._plan: DutyPlan | None = saved.get("plan")
        self._untold: Untold = {name: tuple(change) for name, change in saved.get("owed", {}).items()}
        self._people: dict[str, Person] = {}  # with those who have gone, and are still to be told
        if {*saved.get("people", ())} - manager.roster.people.keys() and (site := last_site()):
            self._people = {person.id: known for person in site.people if (known := _reachable(person))}
        self._announced = {Handover(*each) for each in saved.get("handovers", ())}
        self._handovers: list[tuple[float, Handover]] = []
        self._seen: object = None
        self._failed: set[Route] = set()
        self._unsaved, self._entries = False, list[Entry]()
        self._guard = HangGuard(manager.db)

    async def run(self) -> None:
        telling: dict[str, asyncio.Task[None]] = {}
        announcing: dict[str, asyncio.Task[None]] = {}
        async with asyncio.TaskGroup() as tasks:
            while True:
                await self._check_plan()
                for person in self._untold:
                    if person not in telling or telling[person].done():
                        telling[person] = tasks.create_task(self._tell(person))
                for person in {each.person for news in self._handover_news() for each in news}:
                    if person not in announcing or announcing[person].done():
                        announcing[person] = tasks.create_task(self._announce(person))
                await self.save()
                await asyncio.sleep(EVERY)

    async def save(self) -> None:
        if not self._unsaved:
            return
        db, entries = self._manager.db, list(self._entries)
        state = {
            "plan": self._plan,
            "owed": dict(self._untold),
            "people": list(self._manager.roster.people),
            "handovers": sorted(self._announced),
        }

        def write() -> None:
            with db.write():
                notes.put(db, _NOTE, state)
                for entry in entries:
                    journal.append(db, *entry)

        def written(_: None) -> None:
            del self._entries[: len(entries)]
            self._unsaved = bool(self._entries) or state["plan"] is not self._plan

        with suppress(StoreError):  # others report a failing record, and the next check tries again
            await self._guard.run(write, written)

    async def _check_plan(self) -> None:
        roster, now, old = self._manager.roster, self._clock.now(), self._plan
        seen = roster, now // DAY, await asyncio.to_thread(duty_plan.versions, roster)
        if seen == self._seen:
            return
        new = await asyncio.to_thread(duty_plan.make, roster, now, old)
        self._handovers = await asyncio.to_thread(handovers.planned, roster, now)
        self._announced = {each for each in self._announced if each.time + handovers.LATE > now}
        for person, (was, part) in duty_plan.moved(old, new, now).items() if old else ():
            if phrase := _phrase(was, part):
                self._untold[person] = phrase, now
                self._announced.update(h for _, h in self._handovers if h.person == person and h.time <= now)
                self._manager.review_soon()
                self._journal(person, *_EVENTS[phrase])
        still_to_tell = {name: person for name, person in self._people.items() if name in self._untold}
        self._people = still_to_tell | roster.people
        self._plan, self._seen, self._unsaved = new, seen, True

    async def _tell(self, name: str) -> None:
        """Until one of the person's channels has taken it, or the last one's deadline has passed."""
        pause = 0.0
        while change := self._untold.get(name):
            person = self._people.get(name)
            error = (
                await self._send_change(person, change[0]) if person else "their channels are no longer known"
            )
            if self._untold[name] is not change:
                continue  # another edit came meanwhile
            if error is None:
                self._end(name, "duty_told", _EVENTS[change[0]][1])
            elif not person or self._clock.now() - change[1] >= max(c.deadline for c in person.notify):
                self._end(name, "duty_not_told", error)
            pause = min(max(2 * pause, dispatcher.FIRST_PAUSE), dispatcher.LONGEST_PAUSE)
            retry_at = time.monotonic() + pause
            while self._untold.get(name) is change and time.monotonic() < retry_at:  # noqa: ASYNC110
                await asyncio.sleep(min(pause, EVERY))

    def _handover_news(self, person: str | None = None) -> tuple[list[Handover], list[Handover]]:
        """The handovers that are due to be announced, and the announced ones that an edit has called off."""
        now = self._clock.now()
        due = [h for start, h in self._handovers if start <= now < h.time + handovers.LATE]
        planned = {each for _, each in self._handovers}
        off = sorted(each for each in self._announced if each.time > now and each not in planned)
        return (
            [each for each in due if each not in self._announced and person in (None, each.person)],
            [each for each in off if person in (None, each.person)],
        )

    async def _announce(self, name: str) -> None:
        """Until one of the person's channels has taken it, or it is too late to matter."""
        pause, error = 0.0, None
        while any(news := self._handover_news(name)):
            roster = self._manager.roster
            if person := roster.people.get(name):
                count = await asyncio.to_thread(self._open_alarms)
                error = await self._send(person, handovers.message(roster, person, *news, count))
            if not (person and error):
                self._announced = self._announced.union(news[0]).difference(news[1])
                if person:
                    self._journal(name, "handover_told", "")
                return
            pause = min(max(2 * pause, dispatcher.FIRST_PAUSE), dispatcher.LONGEST_PAUSE)
            await asyncio.sleep(pause)
        if error:
            self._journal(name, "handover_not_told", error)

    def _open_alarms(self) -> int | None:
        try:
            return len(alarms.all_open(self._manager.db))
        except StoreError:
            return None

    async def _send_change(self, person: Person, phrase: str) -> str | None:
        roster, now = self._manager.roster, self._clock.now()
        return await self._send(person, await asyncio.to_thread(_message, roster, person, phrase, now))

    async def _send(self, person: Person, message: Message) -> str | None:
        roster = self._manager.roster
        every = {Route(person.id, number): channel for number, channel in enumerate(person.notify, 1)}
        # Channels that are kept for critical alarms are used only where there is no other.
        routes = {route: c for route, c in every.items() if c.severity is not Severity.CRITICAL} or every
        errors = await asyncio.gather(*map(partial(channels.send, message=message), routes.values()))
        for route, error in zip(routes, errors, strict=True):
            if route in roster.channels and (error or route in self._failed):
                self._report(route, error)
            (self._failed.add if error else self._failed.discard)(route)
        return errors[0] if all(errors) else None

    def _end(self, name: str, event: str, detail: str) -> None:
        del self._untold[name]
        self._journal(name, event, detail)

    def _journal(self, name: str, event: str, detail: str) -> None:
        log.info("%s %s: %s", event, name, detail)
        self._entries.append((self._clock.now(), event, None, name, detail))
        self._unsaved = True


def _reachable(person: Person) -> Person | None:
    """Without the channels whose secret is no longer set."""
    usable = tuple(channel for channel in person.notify if "${" not in channel.url.get_secret_value())
    return person.model_copy(update={"notify": usable}) if usable else None


def _phrase(was: str | None, part: str | None) -> str | None:
    """Joining a later step asks nothing of a person now, and is not told."""
    if part in (FIRST, LATER):
        return f"gained_{part}"
    if part is None and was == duty_plan.ESCALATION:
        return "lost_escalation"
    return "lost_duty" if was in (FIRST, LATER) else None


def _message(roster: Roster, person: Person, phrase: str, now: float) -> Message:
    site = roster.site
    language, gained = person.language or site.language, phrase.startswith("gained")
    mark = f"{say(language, 'simulated')} " if site.simulated else ""
    first = ", ".join(roster.first_called(now))
    lines = [say(language, "why"), say(language, "first_called" if first else "nobody", names=first)]
    ends = [duty.until for duty in roster.duties(now) if person.id in duty.people and duty.until]
    if gained and ends:
        lines.append(say(language, "until", time=wording.when(min(ends), site, language)))
    line = sms.fit(mark + say(language, phrase), "", f"- {site.name}")
    lines.append(say(language, "site", name=site.name))
    return Message(line, "\n".join(lines), Severity.WARNING if gained else Severity.NOTICE, language)
