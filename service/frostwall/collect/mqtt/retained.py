"""Tells a broker's stored message from a live one on which it has left the retain flag set.

A stored message comes once for each topic, after subscribing. It can stand behind a long queue, and come in
several copies. So time counts here only while the connection is idle.
"""

from collections.abc import Sequence

from frostwall.collect.mqtt import topics

# Seconds spent waiting for messages.
COPIES_WITHIN = 2.0  # of a topic's stored message
ALL_SENT_AFTER = 10.0  # in one stretch
MAX_TOPICS = 50_000


class RetainedMessages:
    def __init__(self) -> None:
        self._idle = 0.0  # in all
        self._stretch = 0.0  # since the last message
        self._subscribing = True
        self._all_sent = False
        self._stored_until: dict[str, float] = {}  # by topic, on the scale of `_idle`

    def subscribing(self, filters: Sequence[str]) -> None:
        """The broker is about to send the stored messages under these filters, perhaps once more."""
        exact, wild = set(filters), [name for name in filters if topics.is_wild(name)]
        self._stored_until = {
            topic: until
            for topic, until in self._stored_until.items()
            if topic not in exact and not any(topics.covers(name, topic) for name in wild)
        }
        self._subscribing, self._all_sent = True, False

    def subscribed(self) -> None:
        self._subscribing, self._stretch = False, 0.0

    def waited(self, seconds: float, in_vain: bool) -> None:
        self._idle += seconds
        self._stretch = self._stretch + seconds if in_vain else 0.0
        self._all_sent = self._all_sent or (self._stretch >= ALL_SENT_AFTER and not self._subscribing)

    def is_stored(self, topic: str) -> bool:
        """Whether a message that has just come with the retain flag is a stored one, and not live."""
        until = self._stored_until.get(topic)
        if until is None:
            until = 0.0 if self._all_sent else self._idle + COPIES_WITHIN
            if len(self._stored_until) < MAX_TOPICS:
                self._stored_until[topic] = until
        return self._idle < until
