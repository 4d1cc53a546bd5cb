"""The MQTT messages that a site's devices would send, from a broker's `read` entries."""

import json
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from frostwall.errors import BadInput
from frostwall.simulator.documents import Records, holding, merged
from frostwall.site.sources.mqtt import Broker, Subscription

_LEFT_OUT = object()  # stands at a key that the device omits, so that the object around it is still sent


def messages(broker: Broker, values: Mapping[str, float], time: float) -> list[tuple[str, bytes]]:
    """Topics and payloads. Entries with the same topic, `match` and device id share a message."""
    stamp = datetime.fromtimestamp(time, UTC).isoformat(timespec="milliseconds")
    documents: dict[tuple[str, str, str], Any] = {}
    for read in broker.read:
        topic = "/".join("simulated" if level in ("+", "#") else level for level in read.topic.split("/"))
        marks = [holding(path, text) for path, text in read.match.items()]
        for device, content in _contents(read, values, stamp).items():
            key = topic, repr(sorted(read.match.items())), device
            documents[key] = merged(documents.get(key), content, *marks)
    return [(key[0], json.dumps(_without_left_out(document)).encode()) for key, document in documents.items()]


def _contents(read: Subscription, values: Mapping[str, float], stamp: str) -> dict[str, Any]:
    """By device id. A silent sensor is left out, or is null where its place in an array must be kept."""
    found: dict[str, Any] = {
        device: values[sensor] for device, sensor in read.ids.items() if sensor in values
    }
    if read.sensor and read.sensor in values:
        found[""] = values[read.sensor]
    elif any(sensor in values for sensor in read.sensors):
        found[""] = [values.get(sensor or "") for sensor in read.sensors]
    if isinstance(read.missing, float):
        if not read.ids:  # a key that is left out is a value here, so a silent sensor must say null
            found.setdefault("", [None] * len(read.sensors) or None)
        if not str(read.value).endswith("]"):
            found = {device: _LEFT_OUT if value == read.missing else value for device, value in found.items()}
    when = holding(read.time, stamp) if read.time else None
    records = {
        device: merged(
            holding(read.value, value), holding(read.id, device) if read.id else None, _good_flag(read)
        )
        for device, value in found.items()
    }
    if read.each and records:
        records = {"": holding(read.each, Records(records.values()))}
    return {device: merged(record, when) for device, record in records.items()}


def _good_flag(read: Subscription) -> Any:
    """Where only bad values are listed, the flag is left out, unless that is one of them."""
    if not (flag := read.quality):
        return None
    unlisted = "ok" if None in flag.bad else None
    state = flag.good[0] if flag.good else unlisted
    if state is None:
        return None
    with suppress(ValueError):
        state = json.loads(state)
    try:
        return holding(flag.value, state)
    except BadInput:  # a path like nodes[*].ok, which takes one flag for each sensor
        return holding(flag.value, [state] * len(read.sensors) if read.sensors else state)


def _without_left_out(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _without_left_out(value) for key, value in data.items() if value is not _LEFT_OUT}
    if isinstance(data, list):
        return [_without_left_out(value) for value in data]
    return data
