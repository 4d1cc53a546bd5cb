"""From a message to readings, by a broker's `read` entries."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple

from frostwall.collect.mqtt import payloads, topics
from frostwall.collect.mqtt.paths import Path, unquoted
from frostwall.collect.mqtt.payloads import NotUnderstood, shown
from frostwall.collect.mqtt.vanished import KeyHistory
from frostwall.readings import Quality, Reading
from frostwall.site import Site
from frostwall.site.sensors import Quantity
from frostwall.site.sources.mqtt import Broker, Subscription


@dataclass(slots=True)
class Decoded:
    readings: list[Reading] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    absent: list[str] = field(default_factory=list)  # paths that found nothing
    strangers: list[str] = field(default_factory=list)  # device ids that are not in `ids`
    vanished: bool = False  # one of the problems is a key that stays away


class _Message(NamedTuple):
    topic: str
    document: Any
    arrival: float
    retained: bool
    decoded: Decoded  # what has been read from it so far


class Decoder:
    """Remembers which keys have been coming, so one decoder must see all of a broker's messages."""

    def __init__(self, broker: Broker, site: Site) -> None:
        self.filters = topics.fewest(entry.topic for entry in broker.read)
        statuses = {sensor.id for sensor in site.sensors if sensor.quantity is Quantity.STATUS}
        self._entries: dict[str, list[_Entry]] = defaultdict(list)
        for subscription in broker.read:
            self._entries[subscription.topic].append(_Entry(subscription, site, statuses))
        self._wild = [topic for topic in self._entries if topics.is_wild(topic)]

    def histories(self) -> list[KeyHistory]:
        """How each key has been coming."""
        return [
            past for entry in chain.from_iterable(self._entries.values()) for past in entry.histories.values()
        ]

    def memory(self) -> dict[str, Any]:
        """The same as plain JSON, under names that outlast an edit of other entries."""
        entries = chain.from_iterable(self._entries.values())
        return {e.name(sensors): past.memory() for e in entries for sensors, past in e.histories.items()}

    def resume(self, memory: Mapping[str, Any], now: float) -> None:
        """Takes up an earlier decoder's `memory`."""
        for entry in chain.from_iterable(self._entries.values()):
            for sensors in entry.records:
                if kept := memory.get(entry.name(sensors)):
                    entry.histories[sensors] = KeyHistory.resumed(kept, now)

    def decode(self, topic: str, payload: bytes, arrival: float, retained: bool = False) -> Decoded:
        """`arrival` is in seconds since 1970. `retained` marks a broker's stored message, of unknown age."""
        decoded = Decoded()
        filters = [topic, *(wild for wild in self._wild if topics.covers(wild, topic))]
        entries = [entry for name in filters for entry in self._entries.get(name, ())]
        if not entries or not payload:  # an empty message is how a retained one is deleted
            return decoded
        try:
            message = _Message(topic, payloads.parse(payload), arrival, retained, decoded)
        except NotUnderstood as error:
            return Decoded(problems=[str(error)])
        for entry in entries:
            try:
                entry.read(message)
            except NotUnderstood as error:
                decoded.problems.append(str(error))
        # Devices spread their values over several kinds of message, so one absent value is no fault.
        if decoded.absent and not (decoded.readings or decoded.problems or decoded.strangers):
            decoded.problems.append(f"nothing stands at `{decoded.absent[0]}` in {shown(message.document)}")
        return decoded


class _Entry:
    """One entry of `read`. It adds what it finds in a message to that message's `decoded`."""

    def __init__(self, given: Subscription, site: Site, statuses: set[str]) -> None:
        self._given, self._statuses, self._zone = given, statuses, given.timezone or site.timezone
        self._ids = {_plain(key): sensor for key, sensor in given.ids.items()}
        self._match = [(Path(path), _plain(text)) for path, text in given.match.items()]
        self._each, self._id, self._time = Path(given.each), Path(given.id), Path(given.time)
        self._value = Path(given.value)
        self._flag = Path(given.quality.value if given.quality else None)
        self._flag_values = (
            {_state(v) for v in given.quality.good + given.quality.bad} if given.quality else ()
        )
        # By the sensors that one record feeds: a single one, or all of `sensors`.
        self.histories: dict[tuple[str | None, ...], KeyHistory] = {}
        self.records: list[tuple[str | None, ...]]
        self.records = [(name,) for name in given.ids.values()] or [given.sensors or (given.sensor,)]

    def name(self, sensors: tuple[str | None, ...]) -> str:
        given = self._given
        return repr((given.topic, given.each, given.value, given.missing, sensors))

    def read(self, message: _Message) -> None:
        given = self._given
        if self._match and any(_plain(path.find(message.document)) != text for path, text in self._match):
            return
        records = unquoted(self._each.find(message.document)) if given.each else [message.document]
        if not isinstance(records, list) or not records:
            message.decoded.absent.append(self._each.text)
            records = []
        came, lacking = set(), {}
        for record in records:
            try:
                if sensors := self._sensors_of(record, message.decoded):
                    if self._read_record(sensors, record, message):
                        came.add(sensors)
                    else:
                        lacking[sensors] = record
            except NotUnderstood as error:
                message.decoded.problems.append(str(error))
        if given.each:  # a whole record can vanish too
            lacking = dict.fromkeys(self.histories) | lacking
        for sensors in lacking.keys() - came if not message.retained else ():
            self._report_if_vanished(sensors, lacking[sensors], message)

    def _sensors_of(self, record: Any, decoded: Decoded) -> tuple[str | None, ...]:
        if not self._ids:
            return self._given.sensors or (self._given.sensor,)
        key = self._id.find(record)
        if key is None:
            decoded.absent.append(self._id.text)
        elif (sensor := self._ids.get(_plain(key))) is not None:
            return (sensor,)
        else:
            decoded.strangers.append(str(key))
        return ()

    def _read_record(self, sensors: tuple[str | None, ...], record: Any, message: _Message) -> bool:
        """False if the record says nothing of these sensors."""
        given = self._given
        values = self._values(record, len(sensors))
        flags = self._flags(record, message.document, len(sensors))
        if all(value is None for value in values):
            means_something = given.missing not in (None, "ignore") and self._value.has_parent(record)
            if not means_something and not any(flag is not None and self._is_bad(flag) for flag in flags):
                if given.missing != "ignore":
                    message.decoded.absent.append(self._value.text)
                return False
        time, quality = self._time_of(record, message)
        for sensor, found, flag in zip(sensors, values, flags, strict=True):
            flagged = quality is Quality.GOOD and self._is_bad(flag)
            if not sensor or (found is None and given.missing == "ignore" and not flagged):
                continue
            if found is None and isinstance(given.missing, float):
                found = given.missing
            try:
                value = payloads.number(found, is_status=sensor in self._statuses)
            except NotUnderstood as error:
                if not flagged:
                    message.decoded.problems.append(f"{sensor}: {error}")
                    continue
                value = None
            message.decoded.readings.append(
                Reading(sensor, time, value, Quality.FAULT_CODE if flagged else quality)
            )
        if history := self.histories.get(sensors):
            history.came(message.topic, record, message.arrival)
        elif given.missing != "ignore":
            self.histories[sensors] = KeyHistory(message.topic, record, message.arrival)
        return True

    def _values(self, record: Any, count: int) -> Sequence[Any]:
        """One for each sensor, as it stands in the record: NaN for a null, None for what is not there."""
        if not self._given.sensors:
            found = self._value.find(record)
            return [self._value.find_exactly(record) if found is None else found]
        found = self._array(self._value, record, count)
        if found is None:
            return [None] * count
        if isinstance(found, float) and math.isnan(found):
            return [found] * count
        if not isinstance(found, list):
            raise NotUnderstood(f"{shown(found)} is not an array; say with `value` where the array stands")
        if len(found) != count:
            raise NotUnderstood(f"{len(found)} values for {count} sensors: which is whose is not known")
        return found

    @staticmethod
    def _array(path: Path, record: Any, count: int) -> Any:
        """Takes the slow way only where an element is null, missing or faulty."""
        with suppress(NotUnderstood):
            found = unquoted(path.find(record))
            if isinstance(found, list) and len(found) == count and None not in found:
                return found
        return path.find_exactly(record)

    def _flags(self, record: Any, document: Any, count: int) -> Sequence[Any]:
        """The quality flag of each sensor; None where there is none."""
        if not self._given.quality:
            return [None] * count
        found = _in_record_or_message(self._flag, record, document)
        if not (self._given.sensors and isinstance(found, list)):
            return [found] * count
        found = found if len(found) == count else self._array(self._flag, record, count) or [None] * count
        if not isinstance(found, list) or len(found) != count:
            raise NotUnderstood(f"`{self._flag.text}` does not hold one flag for each of {count} sensors")
        return found

    def _is_bad(self, flag: Any) -> bool:
        quality = self._given.quality
        return quality is not None and (_state(flag) in self._flag_values) == bool(quality.bad)

    def _time_of(self, record: Any, message: _Message) -> tuple[float, Quality]:
        if self._given.time:
            try:
                stamp = _in_record_or_message(self._time, record, message.document)
                return payloads.moment(stamp, self._zone, message.arrival), Quality.GOOD
            except NotUnderstood as error:
                message.decoded.problems.append(
                    f"`{self._time.text}`: {error}, so the time of arrival is used"
                )
        return message.arrival, Quality.RETAINED if message.retained else Quality.GOOD

    def _report_if_vanished(self, sensors: tuple[str | None, ...], record: Any, message: _Message) -> None:
        """Gives readings without a value, so that the last good ones no longer count as current."""
        history = self.histories.get(sensors)
        if history is None or history.topic != message.topic:
            return
        known = history.vanished
        history.missed(record, self._value.keys, message.arrival)
        if history.vanished:
            names = [sensor for sensor in sensors if sensor]
            message.decoded.vanished |= history.just_confirmed
            if not known or history.just_confirmed:
                remedy = "if that is normal, say with `missing` what it means"
                message.decoded.problems.append(f"{names[0]}: `{self._value.text}` no longer comes; {remedy}")
            time, _ = self._time_of(record, message)
            message.decoded.readings += [Reading(name, time, None, Quality.NOT_A_NUMBER) for name in names]


def _in_record_or_message(path: Path, record: Any, document: Any) -> Any:
    found = None if record is None else path.find(record)
    return path.find(document) if found is None and record is not document else found


def _plain(key: object) -> str:
    """Makers print one id in either case."""
    return str(key).strip().casefold()


def _state(flag: Any) -> object:
    """A flag's value in one spelling: true, 1, 1.0 and "0x01" are the same, and so are null and NaN."""
    word = _plain(flag)
    with suppress(ValueError):
        return None if word in ("none", "nan") else int(word, 16) if word.startswith("0x") else float(word)
    return {"true": 1, "false": 0}.get(word, word)
