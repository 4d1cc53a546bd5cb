"""What one channel tries next, so that a message which it refuses or hangs on holds back no other."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field

from frostwall.store.outbox import Delivery

OVERTAKE_AFTER = 3.0  # real seconds for which a new alarm waits behind a request that has no answer yet
PARTS_A_ROUND = 3  # parts of a failed message that may fail too before the next pause
PARTS_IF_IT_WORKS = 12  # the same after a success

AlarmIds = list[int | None]


@dataclass
class ChannelQueue:
    """A service does not say reliably whether it is down or dislikes the message, so both are assumed.

    What has never been tried goes first, and alone. Each retry offers all that waits as one message, and
    then halves of it, down to single alarms. An alarm's items always stay together.
    """

    in_flight: int = 0  # requests without an answer yet
    started: float = -math.inf  # the latest request, by `time.monotonic`, as is `retry_at`
    pause: float = 0.0
    retry_at: float = -math.inf
    refuses: bool = False  # it has taken a message while an earlier one still waits
    _alarms_in_flight: set[int | None] = field(default_factory=set)
    _parts: list[AlarmIds] = field(default_factory=list)
    _parts_left: int = 0

    def may_start(self, *, untried: bool) -> bool:
        if self.in_flight:
            return untried and time.monotonic() - self.started >= OVERTAKE_AFTER
        return untried or time.monotonic() >= self.retry_at

    def choose(self, waiting: Sequence[Delivery]) -> list[Delivery]:
        """The items for the next message. They are in flight until `release`."""
        free = [item for item in waiting if item.alarm not in self._alarms_in_flight]
        known = set(_alarms(free))
        chosen = {item.alarm for item in free if not item.attempts}
        if chosen:
            self._parts_left = PARTS_A_ROUND + 1
        elif not self._alarms_in_flight:
            while self._parts_left and self._parts and not chosen:
                chosen = known.intersection(self._parts.pop(0))
            if not chosen:
                chosen, self._parts_left = known, PARTS_A_ROUND + 1
        self._alarms_in_flight |= chosen
        return [item for item in free if item.alarm in chosen]

    def release(self, items: Sequence[Delivery]) -> None:
        self._alarms_in_flight -= set(_alarms(items))

    def succeeded(self) -> None:
        """The channel works, so the parts that are still to be tried may go together."""
        rest = [alarm for part in self._parts for alarm in part]
        self._parts, self._parts_left = [rest] if rest else [], PARTS_IF_IT_WORKS
        self.pause, self.retry_at = 0.0, -math.inf

    def failed(self, items: Sequence[Delivery], first_pause: float, longest_pause: float) -> None:
        alarms = _alarms(sorted(items, key=lambda item: -item.severity.rank))
        being_split = {alarm for part in self._parts for alarm in part}
        if len(alarms) > 1 and being_split.isdisjoint(alarms):
            self._parts[:0] = [alarms[: len(alarms) // 2], alarms[len(alarms) // 2 :]]
        self._parts_left = max(self._parts_left - 1, 0) if self._parts else 0
        if self._parts_left:
            self.retry_at = -math.inf
        else:
            self.pause = min(max(2 * self.pause, first_pause), longest_pause)
            self.retry_at = time.monotonic() + self.pause


def _alarms(items: Sequence[Delivery]) -> AlarmIds:
    return list(dict.fromkeys(item.alarm for item in items))
