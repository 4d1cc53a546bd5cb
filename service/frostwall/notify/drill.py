"""A test message over every channel, by the way that an alarm would take."""

import asyncio
import time
from collections.abc import Collection
from dataclasses import dataclass, replace

from frostwall.alarms.lifecycle.message_schedule import Kind
from frostwall.notify import channels
from frostwall.notify.message import drill_message
from frostwall.notify.roster import Roster
from frostwall.site.fields import Severity
from frostwall.store import journal, outbox
from frostwall.store.database import Database
from frostwall.store.outbox import DeliveryStatus, Route

RETRY_TAKES = 5.0  # real seconds that a running daemon gets to deliver what a channel had refused


@dataclass(frozen=True)
class DrillResult:
    route: Route
    service: str
    error: str | None


async def run(roster: Roster, by: str, people: Collection[str] = ()) -> list[DrillResult]:
    """To these people, or to everyone."""
    return await over(
        roster, by, [route for route in roster.channels if not people or route.person in people]
    )


async def over(roster: Roster, by: str, routes: Collection[Route]) -> list[DrillResult]:
    """Each channel is tried once, all at the same time."""

    async def attempt(route: Route) -> DrillResult:
        channel, language = roster.channels[route], roster.language(route.person)
        service = await asyncio.to_thread(channels.service_name, channel)
        error = await channels.send(channel, drill_message(roster.site, language, str(route), by))
        return DrillResult(route, service, error)

    return await asyncio.gather(*map(attempt, routes))


def record(db: Database, outcomes: list[DrillResult], by: str, now: float) -> None:
    """Put the drill on record. A running daemon then retries at once what the channels had refused."""
    with db.write():
        for outcome in outcomes:
            item = outbox.add(db, None, Kind.DRILL, Severity.NOTICE, outcome.route, now)
            status = DeliveryStatus.FAILED if outcome.error else DeliveryStatus.SENT
            outbox.finish(db, [item], status, now, outcome.error or "")
        failed = ", ".join(str(outcome.route) for outcome in outcomes if outcome.error)
        detail = f"failed: {failed}" if failed else "every channel took it"
        if waiting := [str(o.route) for o in outcomes if not o.error and outbox.not_taken(db, o.route)]:
            detail += f"; earlier messages still wait for {', '.join(waiting)}"
        journal.append(db, now, "drill", by, detail=detail)


def fail_blocked_channels(db: Database, outcomes: list[DrillResult]) -> list[DrillResult]:
    """Mark as failed each channel that took the test but still refuses alarms. Call it after `record`."""
    until = time.monotonic() + RETRY_TAKES

    def judged(outcome: DrillResult) -> DrillResult:
        while not outcome.error and (items := outbox.not_taken(db, outcome.route)):
            if time.monotonic() >= until:
                numbers = list(dict.fromkeys(str(item.alarm) for item in items))
                named = ", ".join(numbers[:10]) + (f" and {len(numbers) - 10} more" if numbers[10:] else "")
                refused = f"the message on alarm {named} ({items[-1].detail})"
                return replace(outcome, error=f"blocked: it took the test, but not {refused}")
            time.sleep(0.1)
        return outcome

    return [judged(outcome) for outcome in outcomes]
