"""From a message to readings, by a broker's `read` entries."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import jmespath
from jmespath.visitor import TreeInterpreter

from frostwall.collect.mqtt import payloads, topics
from frostwall.collect.mqtt.payloads import NotUnderstood, shown
from frostwall.readings import Quality, Reading
from frostwall.site import Site
from frostwall.site.mqtt import Broker, Subscription
from frostwall.site.sensors import Quantity

_INTERPRETER = TreeInterpreter()  # `search` would build a new one for every value


@dataclass(slots=True)
class Decoded:
    readings: list[Reading] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    absent: list[str] = field(default_factory=list)  # paths that found nothing
    strangers: list[str] = field(default_factory=list)  # device ids that are not in `ids`


class Decoder:
    def __init__(self, broker: Broker, site: Site) -> None:
        self.filters = topics.fewest(entry.topic for entry in broker.read)
        self._zone = site.timezone
        self._statuses = {sensor.id for sensor in site.sensors if sensor.quantity is Quantity.STATUS}
        self._entries: dict[str, list[_Entry]] = defaultdict(list)
        for subscription in broker.read:
            self._entries[subscription.topic].append(_Entry(subscription))
        self._wild = [topic for topic in self._entries if topics.is_wild(topic)]

    def decode(self, topic: str, payload: bytes, arrival: float, retained: bool = False) -> Decoded:
        decoded = Decoded()
        filters = [topic, *(wild for wild in self._wild if topics.covers(wild, topic))]
        entries = [entry for name in filters for entry in self._entries.get(name, ())]
        if not entries or not payload:  # an empty message is how a retained one is deleted
            return decoded
        try:
            document = payloads.parse(payload)
        except NotUnderstood as error:
            return Decoded(problems=[str(error)])
        for entry in entries:
            try:
                for sensor, found, stamp in entry.values(document, decoded):
                    self._add(decoded, entry.given, sensor, found, stamp, arrival, retained)
            except NotUnderstood as error:
                decoded.problems.append(str(error))
        # Devices spread their values over several kinds of message, so one absent value is no fault.
        if decoded.absent and not (decoded.readings or decoded.problems or decoded.strangers):
            decoded.problems.append(f"nothing stands at `{decoded.absent[0]}` in {shown(document)}")
        return decoded

    def _add(
        self,
        decoded: Decoded,
        given: Subscription,
        sensor: str,
        found: Any,
        stamp: Any,
        arrival: float,
        retained: bool,
    ) -> None:
        time, quality = arrival, Quality.RETAINED if retained else Quality.GOOD
        if given.time:
            try:
                time, quality = payloads.moment(stamp, given.timezone or self._zone, arrival), Quality.GOOD
            except NotUnderstood as error:
                decoded.problems.append(f"`{given.time}`: {error}, so the time of arrival is used")
        try:
            value = payloads.number(found, is_status=sensor in self._statuses)
        except NotUnderstood as error:
            decoded.problems.append(f"{sensor}: {error}")
        else:
            decoded.readings.append(Reading(sensor, time, value, quality))


class _Entry:
    def __init__(self, given: Subscription) -> None:
        self.given = given
        self._ids = {_plain(key): sensor for key, sensor in given.ids.items()}
        paths = (given.each, given.id, given.value, given.time, *given.match)
        self._paths = {path: jmespath.compile(path).parsed for path in paths if path}

    def values(self, document: Any, decoded: Decoded) -> Iterator[tuple[str, Any, Any]]:
        """Each sensor with its value and its time, both as they stand in the message."""
        given = self.given
        if any(_plain(self._find(path, document)) != _plain(text) for path, text in given.match.items()):
            return
        records = self._find(given.each, document) if given.each else [document]
        if not isinstance(records, list) or not records:
            decoded.absent.append(given.each or "")
            return
        for record in records:
            sensor = given.sensor or (self._sensor_of(record, decoded) if given.id else None)
            if not sensor and not given.sensors:
                continue
            found = self._find(given.value, record) if given.value else record
            # JMESPath gives null both for a null, which is a broken sensor, and for a key that is not there.
            if found is None and given.value and self._find(given.value, _nulls_as_nan(record)) is None:
                decoded.absent.append(given.value)
                continue
            stamp = self._find(given.time, record) or self._find(given.time, document) if given.time else None
            if sensor:
                yield sensor, found, stamp
            else:
                yield from ((name, value, stamp) for name, value in self._chain(record, found) if name)

    def _sensor_of(self, record: Any, decoded: Decoded) -> str | None:
        path = self.given.id or ""
        key = self._find(path, record)
        if key is None:
            decoded.absent.append(path)
        elif (sensor := self._ids.get(_plain(key))) is not None:
            return sensor
        else:
            decoded.strangers.append(str(key))
        return None

    def _chain(self, record: Any, found: Any) -> Iterator[tuple[str | None, Any]]:
        sensors = self.given.sensors
        if self.given.value and isinstance(found, list) and len(found) < len(sensors):
            found = self._find(self.given.value, _nulls_as_nan(record))  # a projection leaves nulls out
        if not isinstance(found, list):
            raise NotUnderstood(f"{shown(found)} is not an array; say with `value` where the array stands")
        if len(found) != len(sensors):
            raise NotUnderstood(
                f"{len(found)} values for {len(sensors)} sensors: which is whose is not known"
            )
        return zip(sensors, found, strict=True)

    def _find(self, path: str, data: Any) -> Any:
        try:
            return _INTERPRETER.visit(self._paths[path], data)
        except Exception as error:  # whatever a payload does to the library must not block those behind it
            raise NotUnderstood(f"`{path}` cannot be applied: {shown(str(error))}") from None


def _plain(key: object) -> str:
    """Makers print one id in either case."""
    return str(key).strip().casefold()


def _nulls_as_nan(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _nulls_as_nan(value) for key, value in data.items()}
    if isinstance(data, list):
        return [_nulls_as_nan(value) for value in data]
    return math.nan if data is None else data
