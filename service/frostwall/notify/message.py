"""Puts all the alarms that wait for one channel into the words of one message."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from frostwall.alarms import wording
from frostwall.alarms.lifecycle.alarm import Alarm, State
from frostwall.alarms.lifecycle.message_schedule import ENDINGS, Kind
from frostwall.alarms.rules import has_trait
from frostwall.alarms.traits import Trait
from frostwall.notify import sms
from frostwall.notify.calls import chatters
from frostwall.notify.phrases import say
from frostwall.site import Site
from frostwall.site.fields import DAY, Severity
from frostwall.store import alarms
from frostwall.store.database import Database
from frostwall.store.outbox import Delivery

log = logging.getLogger(__name__)

IN_FULL, IN_A_LINE = 3, 12  # the first 3 alarms get a paragraph, those up to the 12th a line, the rest a name
MAX_NAMES = 1500  # characters
# These three numbers for each shorter version of the text.
_SHORTER = ((3, 12, 750), (3, 12, 250), (1, 12, 250), (1, 4, 250), (1, 1, 100), (1, 1, 0), (0, 1, 0))


@dataclass(frozen=True)
class Message:
    first_line: str  # the worst alarm, in 160 characters
    text: str
    severity: Severity | None  # None for good news
    language: str
    link: str | None = None
    more: str = ""  # the part of the first line that counts the other alarms
    shorter_texts: tuple[str, ...] = ()  # for a service that cannot take `text`; the longest comes first
    short_line: str = ""  # in a language that an SMS sends as UCS-2, the worst alarm in 70 characters
    answered: bool = False  # none of its critical alarms waits for anyone, as in a reminder
    is_drill: bool = False

    @property
    def wakes(self) -> bool:
        return self.severity is Severity.CRITICAL and not self.answered


def wakes(alarm: Alarm, kind: Kind) -> bool:
    """Whether this kind of message on the alarm, as that is now, is worth a person's sleep."""
    nobody_on_site = kind is Kind.OVERDUE and alarm.state is State.ACKNOWLEDGED and not alarm.on_site
    return alarm.severity is Severity.CRITICAL and (alarm.state is State.UNACKNOWLEDGED or nobody_on_site)


@dataclass(frozen=True)
class _Topic:
    """One alarm in a message, with the latest kind of call that is owed for it."""

    alarm: Alarm
    kind: Kind
    first_call: bool  # the reader has not heard of it yet

    @property
    def over(self) -> bool:
        return (not self.alarm.standing and not self.alarm.out_of_service) or self.kind in ENDINGS

    @property
    def priority(self) -> tuple[int, ...]:
        """The highest leads the message, and is all that an SMS shows."""
        alarm = self.alarm
        return (
            not self.over,
            alarm.condition.vital,
            alarm.severity.rank,
            self.first_call,
            has_trait(alarm.condition.rule, Trait.LEADS_MESSAGE),
        )


def drill_message(site: Site, language: str, route: str, by: str) -> Message:
    """A test message. It is marked critical, so that the phone rings as it would for a real alarm."""
    line = sms.fit(_marked(say(language, "drill", name=site.name), site, language))
    return Message(line, say(language, "drill_detail", by=by, route=route), Severity.CRITICAL, language)


def scheduled_drill_message(site: Site, language: str, link: str | None) -> Message:
    line = sms.fit(_marked(say(language, "drill_asks", name=site.name), site, language))
    text = "\n".join([say(language, "drill_why"), *([say(language, "link", url=link)] if link else [])])
    return Message(line, text, Severity.CRITICAL, language, link, is_drill=True)


def _marked(line: str, site: Site, language: str) -> str:
    return f"{say(language, 'simulated')} {line}" if site.simulated else line


class MessageComposer:
    def __init__(self, db: Database, site: Site, language: str, now: float) -> None:
        self._db, self._site, self._language, self._now = db, site, language, now
        self._say = partial(say, language)

    def compose(self, items: Sequence[Delivery], link: str | None, *, recorded: bool = True) -> Message:
        """The message for these outbox items. `recorded` is false while the record cannot be written."""
        topics = self._topics(items)
        first, site = topics[0], self._site
        if first.over and not first.first_call:
            link = None
        foot = [self._say("link", url=link)] if link else []
        if not recorded:
            foot.append(self._say("unrecorded"))
        foot.append(self._say("simulated_site" if site.simulated else "site", name=site.name))
        paragraphs = [self._in_full(topic) for topic in topics[:IN_FULL]]
        lines = [self._in_a_line(topic) for topic in topics[:IN_A_LINE]]
        labelled = [(self._label(topic), topic.alarm) for topic in topics]

        def text(in_full: int, in_a_line: int, room: int) -> str:
            rest = labelled[in_a_line:]
            also = self._say("also", names=self._names(rest, room)) if rest else ""
            blocks = [*paragraphs[:in_full], "\n".join(lines[in_full:in_a_line]), also, "\n".join(foot)]
            return "\n\n".join(filter(None, blocks))

        whole, *shorter = dict.fromkeys(
            text(*sizes) for sizes in ((IN_FULL, IN_A_LINE, MAX_NAMES), *_SHORTER)
        )
        severity = None if first.over and not first.first_call else first.alarm.severity
        more = self._more(topics)
        line, short = self._first_line(topics, more), self._short_line(first, more)
        answered = not any(wakes(topic.alarm, topic.kind) for topic in topics)
        return Message(line, whole, severity, self._language, link, more, tuple(shorter), short, answered)

    def _topics(self, items: Sequence[Delivery]) -> list[_Topic]:
        """One for each alarm, as it stands now; the one that matters most comes first."""
        kinds: dict[int, list[Kind]] = {}
        for item in items:
            kinds.setdefault(item.alarm or 0, []).append(item.kind)
        topics = [
            _Topic(alarm, said[-1], Kind.ALARM in said)
            for alarm_id, said in kinds.items()
            if (alarm := alarms.get(self._db, alarm_id))
        ]
        return sorted(topics, key=lambda topic: topic.priority, reverse=True)

    def _more(self, topics: list[_Topic]) -> str:
        """Such as "(+3 more)", for the alarms besides the first; empty if there are none."""
        first, count = topics[0], len(topics) - 1
        if not first.over:  # an all-clear that goes along must not read as a further alarm
            count = sum(t.first_call or not t.over for t in topics[1:]) + len(self._explained(first.alarm))
        return sms.spell(self._say("more", count=count)) if count else ""

    def _first_line(self, topics: list[_Topic], more: str) -> str:
        first = topics[0]
        optional = []
        since = first.alarm.condition.since
        if not first.over and self._when(since) not in self._in_a_line(first):
            time = f"{self._site.local(since):%H:%M}" if self._now - since < DAY / 2 else self._when(since)
            optional.append(self._say("since_short", time=time))
        if 1 < len(topics) <= IN_A_LINE and (others := [t.alarm.key[1] for t in topics[1:] if not t.over]):
            optional.append("- " + re.sub(r"[.。]$", "", self._say("also", names=", ".join(others))))
        return sms.fit(
            _marked(self._in_a_line(first), self._site, self._language),
            more,
            *optional,
            f"- {self._site.name}",
        )

    def _short_line(self, topic: _Topic, more: str) -> str:
        """Shortens the names, since cutting the first line's end would take the value and the limit."""
        label = _marked(f"{self._label(topic)}: ", self._site, self._language)
        if sms.is_gsm(sms.spell(label)):
            return ""
        room = sms.UCS2_LENGTH - len(f"{label} {more}")
        return sms.fit(_marked(self._in_a_line(topic, room), self._site, self._language), more)

    def _label(self, topic: _Topic) -> str:
        severity = self._say(topic.alarm.severity)
        if topic.kind is Kind.WITHDRAWN:
            return self._say("withdrawn")
        if topic.over:
            return self._say("came_and_went" if topic.first_call else "cleared", severity=severity)
        if topic.alarm.out_of_service:
            return self._say("out_of_service")
        if topic.kind is Kind.ALARM or (topic.first_call and topic.kind is Kind.REPEAT):
            return severity
        return self._say(topic.kind, severity=severity)

    def _in_a_line(self, topic: _Topic, longest: int = wording.HEADLINE) -> str:
        # Good news does not quote the old value, which would read like a new alarm.
        what = (
            self._named(topic.alarm)
            if topic.over and not topic.first_call
            else self._words(topic.alarm, longest).headline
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
        if topic.first_call:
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
        """The subjects, grouped by label and rule, in `room` characters; then a count of those left out."""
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
        if not names:
            return self._say("more", count=left_out)
        return self._say("and_more", names=names, count=left_out) if left_out else names

    def _named(self, alarm: Alarm) -> str:
        return self._say("was", subject=alarm.key[1], title=wording.title(alarm.key[0], self._language))

    def _words(self, alarm: Alarm, longest: int = wording.HEADLINE) -> wording.Description:
        try:
            return wording.describe(alarm.condition, self._site, self._language, longest)
        except Exception:  # a clumsy message is better than none
            log.exception("%s %s cannot be put into words", *alarm.key)
            facts = ", ".join(f"{name} {value}" for name, value in alarm.condition.facts.items())
            return wording.Description(" ".join(alarm.key), facts, "")

    def _when(self, time: float) -> str:
        return wording.when(time, self._site, self._language)
