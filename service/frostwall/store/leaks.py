"""The leaks after which no engineer has yet released the wall. The journal alone says which they are."""

import json
import math
from collections.abc import Iterable

from frostwall.alarms.conditions import Condition
from frostwall.errors import BadInput
from frostwall.leaks import LeakedBrine, by_plant
from frostwall.store import alarms, journal
from frostwall.store.database import Database

RULE, RELEASED = "leak", "wall_released"
LONGEST_REASON = 2000


def unreleased(
    db: Database, until: float = math.inf, standing: Iterable[Condition] = ()
) -> list[LeakedBrine]:
    """One for each plant, as at `until`. The `standing` conditions may be ahead of the journal."""
    plants: dict[str, list[LeakedBrine]] = {}

    def note(condition: Condition, stands: bool) -> None:
        own = plants.setdefault(condition.subject, [])
        # Both computers of a pair may have journalled its end.
        if own and (own[-1].standing or not stands):
            own.pop()
        own.append(LeakedBrine.of_alarm(condition.subject, condition.since, condition.facts, stands))

    for time, event, condition in _entries(db, until, ("raised", "cleared", "withdrawn", RELEASED)):
        if event == RELEASED:
            # One that comes late from the other computer of a pair releases no later leak.
            own = plants.pop(condition.subject, [])
            if later := [leak for leak in own if leak.since > max(time, condition.since)]:
                plants[condition.subject] = later
        else:
            note(condition, event == "raised")
    for condition in standing:
        if condition.rule == RULE:
            note(condition, True)
    return by_plant(leak for own in plants.values() for leak in own)


def present(db: Database) -> list[LeakedBrine]:
    """As `unreleased`, with the litres that the record's open alarms have by now."""
    return unreleased(db, standing=[alarm.condition for alarm in alarms.all_open(db) if alarm.standing])


def last_releases(db: Database) -> dict[str, float]:
    """When the wall was last released, by plant."""
    return {condition.subject: time for time, _, condition in _entries(db, math.inf, (RELEASED,))}


def release(db: Database, plant: str, now: float, by: str, reason: str) -> LeakedBrine:
    """An engineer has judged the wall after this plant's leak, and says why it may be relied on."""
    if not (reason := " ".join(reason.split())) or len(reason) > LONGEST_REASON:
        raise BadInput(f"say what shows that the wall is sound, in 1 to {LONGEST_REASON} characters")
    with db.write():
        leaks, alarm = {leak.plant: leak for leak in unreleased(db)}, alarms.latest(db, (RULE, plant))
        if plant not in leaks or alarm is None:
            others = f"only of {', '.join(leaks)}" if leaks else "nor of any other"
            raise BadInput(f"no leak of plant {plant[:120]!r} awaits a release, {others}")
        if alarm.standing:
            raise BadInput(f"the leak alarm of {plant} still stands; the wall is released after it has ended")
        journal.append_for(db, now, RELEASED, alarm, by, reason)
    return leaks[plant]


def _entries(db: Database, until: float, events: tuple[str, ...]) -> list[tuple[float, str, Condition]]:
    query = (
        "SELECT time, event, condition FROM journal WHERE alarm IN (SELECT id FROM alarms WHERE rule = ?)"
        f" AND +time <= ? AND +event IN ({','.join('?' * len(events))}) ORDER BY +id"
    )
    with db.read() as connection:
        rows = connection.execute(query, (RULE, until, *events)).fetchall()
    return [(time, event, alarms.condition_from(json.loads(text))) for time, event, text in rows]
