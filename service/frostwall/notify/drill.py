"""A test message over every channel, by the way that an alarm would take."""

import asyncio
from collections.abc import Collection
from dataclasses import dataclass

from frostwall.alarms.lifecycle.timers import Kind
from frostwall.notify import channels
from frostwall.notify.message import drill_message
from frostwall.notify.roster import Roster
from frostwall.site.fields import Severity
from frostwall.store import journal, outbox
from frostwall.store.database import Database
from frostwall.store.outbox import Route, Status


@dataclass(frozen=True)
class Outcome:
    route: Route
    service: str
    error: str | None


async def run(roster: Roster, by: str, people: Collection[str] = ()) -> list[Outcome]:
    """To these people, or to everyone. Each channel is tried once, all at the same time."""

    async def attempt(route: Route) -> Outcome:
        channel, language = roster.channels[route], roster.language(route.person)
        service = await asyncio.to_thread(channels.service_name, channel)
        return Outcome(
            route, service, await channels.send(channel, drill_message(roster.site, language, str(route), by))
        )

    return await asyncio.gather(*(attempt(r) for r in roster.channels if not people or r.person in people))


def record(db: Database, outcomes: list[Outcome], by: str, now: float) -> None:
    """A running daemon sees this, and takes a channel that failed earlier as well again."""
    with db.write():
        for outcome in outcomes:
            item = outbox.add(db, None, Kind.DRILL, Severity.NOTICE, outcome.route, now)
            outbox.finish(
                db, [item], Status.FAILED if outcome.error else Status.SENT, now, outcome.error or ""
            )
        failed = ", ".join(str(outcome.route) for outcome in outcomes if outcome.error)
        journal.append(
            db, now, "drill", by, detail=f"failed: {failed}" if failed else "every channel took it"
        )
