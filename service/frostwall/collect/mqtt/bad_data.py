"""Keeps a broker's `bad_data` report up for long enough that someone sees it."""

import logging
from dataclasses import dataclass

from frostwall.health import Health
from frostwall.site.fields import DAY, MINUTE

SHOWN_FOR = 15 * MINUTE  # though good messages have followed on the topic
FORGOTTEN_AFTER = DAY  # if none has
MAX_TOPICS = 100

log = logging.getLogger(__name__)


@dataclass
class _Problem:
    text: str
    time: float
    count: int
    urgent: bool
    followed_by_good: bool = False


class BadDataReport:
    """`now` is in monotonic seconds throughout."""

    def __init__(self, source: str, health: Health) -> None:
        self.refused: list[str] = []
        self._source, self._health = source, health
        self._by_topic: dict[str, _Problem] = {}

    def note(self, topic: str, problems: list[str], now: float, urgent: bool = False) -> None:
        """An `urgent` problem makes its call without the rule's delay."""
        if not problems:
            if topic in self._by_topic:
                self._by_topic[topic].followed_by_good = True
            return
        known = self._by_topic.pop(topic, None)
        problem = _Problem(
            f"{topic[:120]!r}: {problems[0]}",
            now,
            known.count + 1 if known else 1,
            urgent or bool(known and known.urgent),
        )
        if len(self._by_topic) >= MAX_TOPICS:
            del self._by_topic[next(iter(self._by_topic))]
        elif problem.count.bit_count() == 1:  # the 1st, 2nd, 4th, …: a flood must not fill the log
            log.warning("%s: message %d not understood on %s", self._source, problem.count, problem.text)
        self._by_topic[topic] = problem

    def report(self, now: float) -> None:
        self._by_topic = {
            topic: problem
            for topic, problem in self._by_topic.items()
            if now - problem.time < (SHOWN_FOR if problem.followed_by_good else FORGOTTEN_AFTER)
        }
        texts = [f"the broker refuses the subscription to {topic}" for topic in self.refused[:3]]
        if standing := list(self._by_topic.values()):
            count = sum(problem.count for problem in standing)
            texts.append(standing[-1].text + (f" (the last of {count:,} messages)" if count > 1 else ""))
        if texts:
            self._health.fail(
                "bad_data", self._source, "; ".join(texts), {"urgent": any(p.urgent for p in standing)}
            )
        else:
            self._health.recover("bad_data", self._source)
