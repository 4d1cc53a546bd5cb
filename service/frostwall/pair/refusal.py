"""A standby that the first refuses tells the people itself, since the first may not know that it exists."""

import asyncio
import time
from collections.abc import Callable

from frostwall.alarms.conditions import Condition
from frostwall.alarms.wording import describe
from frostwall.notify import channels, sms
from frostwall.notify.message import Message
from frostwall.notify.phrases import say
from frostwall.notify.roster import Roster
from frostwall.pair.connection import Refused
from frostwall.pair.rules import UNREADY, every
from frostwall.pair.second import Second
from frostwall.site.fields import MINUTE, Severity


async def tell_of_refusal(second: Second, roster: Callable[[], Roster]) -> None:
    """No alarm on record: that would set off the escalations of the first's, whose answers do not arrive."""
    due = 0.0
    while True:
        site, now = roster().site, time.monotonic()
        lasting = now - second.troubled_since >= site.rules.first_down.delay
        if isinstance(second.trouble, Refused) and lasting and now >= due:
            told = await _tell(roster(), str(second.trouble), second.clock.now())
            due = now + (site.paging.warning.remind if told else MINUTE)
        elif second.trouble is None:
            due = 0.0
        await asyncio.sleep(every(site))


async def _tell(roster: Roster, detail: str, now: float) -> bool:
    """Those who are called first, and everyone if none of them can be reached."""
    condition = Condition(*UNREADY, Severity.WARNING, now, {"detail": detail})
    first = await asyncio.to_thread(roster.resolve, roster.planned_steps()[0].notify, now)
    for people, severity in ((first, Severity.WARNING), (list(roster.people), Severity.CRITICAL)):
        sending = [
            channels.send(channel, _message(roster, route.person, condition))
            for route, channel in roster.channels.items()
            if route.person in people and channel.severity.rank <= severity.rank
        ]
        if None in await asyncio.gather(*sending):
            return True
    return False


def _message(roster: Roster, person: str, condition: Condition) -> Message:
    site, language = roster.site, roster.language(person)
    words, mark = describe(condition, site, language), say(language, "warning")
    mark = f"{say(language, 'simulated')} {mark}" if site.simulated else mark
    line = sms.fit(f"{mark}: {words.headline}", "", f"- {site.name}")
    text = "\n".join((words.detail, words.action, say(language, "site", name=site.name)))
    return Message(line, text, Severity.WARNING, language)
