"""Suppression by design: an alarm makes no call while the alarm that caused it stands."""

import math
from collections.abc import Callable

from frostwall.alarms.lifecycle.alarm import Alarm
from frostwall.health import Key
from frostwall.site.fields import HOUR

# The rules give each consequence its own time to follow its cause back to normal. None gets longer than this.
GRACE = 25 * HOUR


def suppressed_until(alarm: Alarm, latest: Callable[[Key], Alarm | None]) -> float:
    """Until when the alarm is suppressed: minus infinity if it is not, infinity if open-ended.

    A shelved cause still suppresses, since a shelf ends by itself. A cause that is out of
    service does not, or its consequences would be silent for good; nor does a milder one.
    """
    seen, cause = {alarm.key}, alarm
    while cause.condition.cause is not None:
        if cause.condition.cause in seen:
            return -math.inf  # a circle of causes would suppress all of them
        seen.add(cause.condition.cause)
        above = latest(cause.condition.cause)
        if above is None or above.out_of_service or above.severity.rank < alarm.severity.rank:
            break
        if above.cleared is not None:
            return above.cleared + GRACE if cause is alarm else math.inf
        cause = above
    return -math.inf if cause is alarm else math.inf
