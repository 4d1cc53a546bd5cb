"""Tells a key that has vanished from one that the device sends in another kind of message."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from frostwall.collect.mqtt.paths import unquoted

GAPS_KEPT = 8
OVERDUE = 2.5  # times the usual gap, both in messages and in seconds
LEAST_OVERDUE = 10.0  # s
CONFIRMED_AFTER = 3  # messages without a key that has vanished


class _Gap(NamedTuple):
    """From one message with the key to the next."""

    messages: int
    seconds: float
    same_kind: bool  # a message in it lacked the key and had no new one


@dataclass(slots=True)
class KeyHistory:
    """How one sensor's value has been coming on its topic. Times are those of arrival, in seconds."""

    topic: str
    record: Any  # the last one that held the value
    time: float
    vanished: bool = False
    _missed: int = 0
    _gone_for: int = 0
    _same_kind: bool = False
    _gaps: deque[_Gap] = field(default_factory=lambda: deque(maxlen=GAPS_KEPT))

    @property
    def alternates(self) -> bool:
        """Whether the device is known to send this key in only some messages of one kind."""
        return sum(gap.same_kind for gap in self._gaps) >= 2

    @property
    def just_confirmed(self) -> bool:
        """True for one message, at which the key has stayed away for long enough to tell someone."""
        return self._gone_for == CONFIRMED_AFTER

    def memory(self) -> list[Any]:
        """As plain JSON, without any of the record's values."""
        return [self.topic, _keys_only(self.record), list(self._gaps)]

    @classmethod
    def resumed(cls, memory: Sequence[Any], time: float) -> Self:
        topic, record, gaps = memory
        return cls(topic, record, time, _gaps=deque((_Gap(*gap) for gap in gaps), GAPS_KEPT))

    def came(self, topic: str, record: Any, time: float) -> None:
        self._gaps.append(_Gap(self._missed + 1, time - self.time, self._same_kind))
        self.topic, self.record, self.time = topic, record, time
        self._missed, self._same_kind, self.vanished, self._gone_for = 0, False, False, 0

    def missed(self, record: Any, keys: Sequence[str], time: float) -> None:
        """Notes a message without the value, and updates `vanished`. `keys` lead to where it would stand.

        The same message less some keys counts at once, unless this device is known to alternate so.
        Any other message counts only once the value is overdue.
        """
        self._missed += 1
        same_kind = _has_no_new_key(record, self.record, keys)
        self._same_kind |= same_kind
        self.vanished = self.vanished or (same_kind and not self.alternates) or self._is_overdue(time)
        self._gone_for += self.vanished

    def _is_overdue(self, time: float) -> bool:
        if len(self._gaps) < 2:
            return False
        # The second longest: a single long gap is an outage, and not the device's interval.
        messages = sorted(gap.messages for gap in self._gaps)[-2]
        seconds = sorted(gap.seconds for gap in self._gaps)[-2]
        return self._missed > OVERDUE * messages and time - self.time > max(OVERDUE * seconds, LEAST_OVERDUE)


def _keys_only(record: Any) -> Any:
    record = unquoted(record)
    return {key: _keys_only(inner) for key, inner in record.items()} if isinstance(record, dict) else None


def _has_no_new_key(record: Any, earlier: Any, keys: Sequence[str]) -> bool:
    """Compares the innermost objects on the way to the value, as the envelope around them may vary."""
    record, earlier = unquoted(record), unquoted(earlier)
    if not isinstance(record, dict) or not isinstance(earlier, dict):
        return False
    if keys and isinstance(inner := unquoted(record.get(keys[0])), dict):
        return _has_no_new_key(inner, earlier.get(keys[0]), keys[1:])
    return record.keys() <= earlier.keys()
