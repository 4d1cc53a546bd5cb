"""The figures by which ISA-18.2 judges whether people can cope with an alarm system."""

from dataclasses import dataclass
from statistics import median

from frostwall.errors import BadInput
from frostwall.site.fields import DAY, MINUTE
from frostwall.store.database import Database

LONGEST_PERIOD = 366 * DAY
WINDOW, FLOOD = 10 * MINUTE, 10  # more alarms than this in one window are a flood
CHATTER, CHATTER_WITHIN = 3, 30 * MINUTE  # raisings of one alarm; ground and brine are slow
STALE = DAY

# An alarm counts each time it is put before a person. One that is shelved or suppressed is not.
_ANNUNCIATED = """WITH shown AS (
    SELECT time, rule, subject, event, json_extract(condition, '$.severity') AS severity FROM journal
    WHERE time >= :start AND time < :end AND state = 'unacknowledged' AND event IN
    ('raised', 'worsened', 'came_forward', 'shelf_expired', 'unshelved', 'returned_to_service')
) """


@dataclass(frozen=True)
class Frequent:
    rule: str
    subject: str
    count: int


@dataclass(frozen=True)
class AlarmLoad:
    start: float
    end: float
    alarms: int
    per_day: float
    most_in_ten_minutes: int
    flood_share: float  # of the period's ten-minute windows
    by_severity: dict[str, int]
    most_frequent: list[Frequent]  # the top ten
    chattering: int
    stale: int  # standing for over a day at the period's end
    median_seconds_to_acknowledge: float | None
    reactions_missed: int


def load(db: Database, start: float, end: float) -> AlarmLoad:
    if not 0 < end - start <= LONGEST_PERIOD:
        raise BadInput("the alarm load is counted over a period of up to 366 days; choose such a period")
    values = {"start": start, "end": end}
    with db.read() as connection:
        windows, severities, frequent, chattering, stale, answers, missed = (
            connection.execute(_ANNUNCIATED + query, values).fetchall()
            for query in (
                f"SELECT count(*) FROM shown GROUP BY CAST((time - :start) / {WINDOW} AS INTEGER)",
                "SELECT severity, count(*) FROM shown GROUP BY 1",
                "SELECT rule, subject, count(*) FROM shown GROUP BY 1, 2 ORDER BY 3 DESC, 1, 2 LIMIT 10",
                "SELECT DISTINCT rule, subject FROM (SELECT rule, subject,"
                f" time - lag(time, {CHATTER - 1}) OVER (PARTITION BY rule, subject ORDER BY time) AS span"
                f" FROM shown WHERE event = 'raised') WHERE span <= {CHATTER_WITHIN}",
                f"SELECT count(*) FROM alarms WHERE raised < :end - {STALE}"
                " AND (cleared IS NULL OR cleared >= :end)",
                "SELECT json_extract(json, '$.acknowledged.time')"
                " - coalesce(json_extract(json, '$.called'), raised)"
                " FROM alarms WHERE raised >= :start AND raised < :end"
                " AND json_extract(json, '$.acknowledged') IS NOT NULL",
                "SELECT count(DISTINCT alarm) FROM journal"
                " WHERE time >= :start AND time < :end AND event = 'reaction_missed'",
            )
        )
    counts = [count for (count,) in windows]
    return AlarmLoad(
        start=start,
        end=end,
        alarms=sum(counts),
        per_day=sum(counts) * DAY / (end - start),
        most_in_ten_minutes=max(counts, default=0),
        flood_share=min(sum(count > FLOOD for count in counts) * WINDOW / (end - start), 1.0),
        by_severity=dict(severities),
        most_frequent=[Frequent(*row) for row in frequent],
        chattering=len(chattering),
        stale=stale[0][0],
        median_seconds_to_acknowledge=median(seconds for (seconds,) in answers) if answers else None,
        reactions_missed=missed[0][0],
    )
