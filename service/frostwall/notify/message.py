"""One message from everything that waits for a channel."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from frostwall.alarms import wording
from frostwall.alarms.lifecycle.alarm import Alarm
from frostwall.alarms.lifecycle.timers import ENDINGS, Kind
from frostwall.notify import sms
from frostwall.notify.calls import chatters
from frostwall.notify.phrases import say
from frostwall.site import Site
from frostwall.site.fields import DAY, Severity
from frostwall.store import alarms
from frostwall.store.database import Database
from frostwall.store.outbox import Item

log = logging.getLogger(__name__)

IN_FULL, IN_A_LINE = 3, 12  # so many alarms; the others are named
MAX_NAMES = 1500  # characters, to stay within the 4,096 bytes of an ntfy or Telegram message


@dataclass(frozen=True)
class Message:
    first_line: str  # fits an SMS
    text: str
    severity: Severity | None  # None for good news
    language: str
    link: str | None = None


@dataclass(frozen=True)
class _Topic:
    alarm: Alarm
    kind: Kind
    news: bool  # its first call is among the items

    @property
    def over(self) -> bool:
        return (not self.alarm.standing and not self.alarm.out_of_service) or self.kind in ENDINGS

    @property
    def weight(self) -> tuple[int, ...]:
        """An SMS shows only the weightiest, and a breach of the ground's limit hides behind no equal."""
        alarm = self.alarm
        return (
            not self.over,
            alarm.condition.vital,
            alarm.severity.rank,
            self.news,
            alarm.key[0] == "ground_limit",
        )


def drill_message(site: Site, language: str, route: str, by: str) -> Message:
    """It rings as a critical alarm would, since that is what a drill is to show."""
    line = sms.fit(_marked(say(language, "drill", name=site.name), site, language))
    return Message(line, say(language, "drill_detail", by=by, route=route), Severity.CRITICAL, language)


def _marked(line: str, site: Site, language: str) -> str:
    return f"{say(language, 'simulated')} {line}" if site.simulated else line


class Composer:
    def __init__(self, db: Database, site: Site, language: str, now: float) -> None:
        self._db, self._site, self._language, self._now = db, site, language, now
        self._say = partial(say, language)

    def compose(self, items: Sequence[Item], link: str | None, *, recorded: bool = True) -> Message:
        topics = self._topics(items)
        first, site = topics[0], self._site
        blocks = [self._in_full(topic) for topic in topics[:IN_FULL]]
        blocks.append("\n".join(self._in_a_line(topic) for topic in topics[IN_FULL:IN_A_LINE]))
        if rest := topics[IN_A_LINE:]:
            blocks.append(self._say("also", names=self._names([(self._label(t), t.alarm) for t in rest])))
        if first.over and not first.news:
            link = None
        foot = [self._say("link", url=link)] if link else []
        if not recorded:
            foot.append(self._say("unrecorded"))
        foot.append(self._say("simulated_site" if site.simulated else "site", name=site.name))
        text = "\n\n".join(block for block in [*blocks, "\n".join(foot)] if block)
        severity = None if first.over and not first.news else first.alarm.severity
        return Message(self._first_line(topics), text, severity, self._language, link)

    def _topics(self, items: Sequence[Item]) -> list[_Topic]:
        """One for each alarm, as it stands now; the one that matters most comes first."""
        kinds: dict[int, list[Kind]] = {}
        for item in items:
            kinds.setdefault(item.alarm or 0, []).append(item.kind)
        topics = [
            _Topic(alarm, said[-1], Kind.ALARM in said)
            for alarm_id, said in kinds.items()
            if (alarm := alarms.get(self._db, alarm_id))
        ]
        return sorted(topics, key=lambda topic: topic.weight, reverse=True)

    def _first_line(self, topics: list[_Topic]) -> str:
        first = topics[0]
        more = len(topics) - 1
        if not first.over:  # an all-clear that goes along must not read as a further alarm
            more = sum(t.news or not t.over for t in topics[1:]) + len(self._explained(first.alarm))
        optional = []
        since = first.alarm.condition.since
        if not first.over and self._when(since) not in self._in_a_line(first):
            time = f"{self._site.local(since):%H:%M}" if self._now - since < DAY / 2 else self._when(since)
            optional.append(self._say("since_short", time=time))
        if 1 < len(topics) <= IN_A_LINE and (others := [t.alarm.key[1] for t in topics[1:] if not t.over]):
            optional.append(f"- {self._say('also', names=', '.join(others)).removesuffix('.')}")
        tail = self._say("more", count=more) if more else ""
        return sms.fit(
            _marked(self._in_a_line(first), self._site, self._language),
            tail,
            *optional,
            f"- {self._site.name}",
        )

    def _label(self, topic: _Topic) -> str:
        severity = self._say(topic.alarm.severity)
        if topic.kind is Kind.WITHDRAWN:
            return self._say("withdrawn")
        if topic.over:
            return self._say("came_and_went" if topic.news else "cleared", severity=severity)
        if topic.alarm.out_of_service:
            return self._say("out_of_service")
        if topic.kind is Kind.ALARM or (topic.news and topic.kind is Kind.REPEAT):
            return severity
        return self._say(topic.kind, severity=severity)

    def _in_a_line(self, topic: _Topic) -> str:
        # Good news does not quote the old value, which would read like a new alarm.
        what = (
            self._named(topic.alarm) if topic.over and not topic.news else self._words(topic.alarm).headline
        )
        return f"{self._label(topic)}: {what}"

    def _in_full(self, topic: _Topic) -> str:
        alarm = topic.alarm
        lines = [self._in_a_line(topic), *(self._ended(topic) if topic.over else self._stands(alarm))]
        if not alarm.urgent and chatters(self._db, alarm, self._now):
            lines.append(self._say("chatters"))
        return "\n".join(filter(None, lines))

    def _ended(self, topic: _Topic) -> Iterator[str]:
        alarm = topic.alarm
        if topic.news:
            yield self._words(alarm).detail
        start, end = self._when(alarm.condition.since), self._when(alarm.cleared or self._now)
        yield self._say("lasted", id=alarm.id, start=start, end=end)
        if topic.kind is Kind.WITHDRAWN:
            yield self._say("not_judged")
        if lingering := self._explained(alarm):
            yield self._say("lingering", count=len(lingering))

    def _stands(self, alarm: Alarm) -> Iterator[str]:
        words = self._words(alarm)
        yield words.detail
        if explained := self._explained(alarm):
            names = self._names([("", consequence) for consequence in explained], MAX_NAMES // 5)
            yield self._say("explains", count=len(explained), names=names)
        yield words.action
        state = [self._say("number", id=alarm.id)]
        if mark := alarm.out_of_service or alarm.acknowledged:
            phrase = "taken_out" if alarm.out_of_service else "acknowledged"
            state.append(self._say(phrase, by=mark.by, time=self._when(mark.time)))
            state += [f'"{mark.comment[:200]}"'] if mark.comment else []
        if alarm.critical_since is not None and not alarm.on_site:
            due = alarm.critical_since + self._site.reaction_time
            state.append(self._say("missed" if due <= self._now else "be_on_site", time=self._when(due)))
        yield " ".join(state)

    def _explained(self, alarm: Alarm) -> list[Alarm]:
        return [other for other in alarms.consequences(self._db, alarm.key) if other.suppressed]

    def _names(self, labelled: list[tuple[str, Alarm]], room: int = MAX_NAMES) -> str:
        """The subjects under their labels and rules, as many as there is room for."""
        groups: dict[str, list[str]] = {}
        for label, alarm in labelled:
            rule, subject = alarm.key
            heading = f"{label} {wording.title(rule, self._language)}".strip()
            room -= len(subject) + 2 + (0 if heading in groups else len(heading) + 2)
            if room < 0:
                break
            groups.setdefault(heading, []).append(subject)
        names = "; ".join(f"{heading}: {', '.join(subjects)}" for heading, subjects in groups.items())
        left_out = len(labelled) - sum(map(len, groups.values()))
        return self._say("and_more", names=names, count=left_out) if left_out else names

    def _named(self, alarm: Alarm) -> str:
        return self._say("was", subject=alarm.key[1], title=wording.title(alarm.key[0], self._language))

    def _words(self, alarm: Alarm) -> wording.Words:
        try:
            return wording.describe(alarm.condition, self._site, self._language)
        except Exception:  # a clumsy message is better than none
            log.exception("%s %s cannot be put into words", *alarm.key)
            facts = ", ".join(f"{name} {value}" for name, value in alarm.condition.facts.items())
            return wording.Words(" ".join(alarm.key), facts, "")

    def _when(self, time: float) -> str:
        return wording.when(time, self._site, self._language)
