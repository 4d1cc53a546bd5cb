"""The MQTT messages that a site's devices would send, from a broker's `read` entries."""

import json
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from frostwall.simulator.documents import Records, holding, merged
from frostwall.site.mqtt import Broker, Subscription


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
    return [(key[0], json.dumps(document).encode()) for key, document in documents.items()]


def _contents(read: Subscription, values: Mapping[str, float], stamp: str) -> dict[str, Any]:
    """By device id. A silent sensor is left out, or is null where its place in an array must be kept."""
    found: dict[str, Any] = {
        device: values[sensor] for device, sensor in read.ids.items() if sensor in values
    }
    if read.sensor and read.sensor in values:
        found[""] = values[read.sensor]
    elif any(sensor in values for sensor in read.sensors):
        found[""] = [values.get(sensor or "") for sensor in read.sensors]
    when = holding(read.time, stamp) if read.time else None
    records = {
        device: merged(holding(read.value, value), holding(read.id, device) if read.id else None)
        for device, value in found.items()
    }
    if read.each and records:
        records = {"": holding(read.each, Records(records.values()))}
    return {device: merged(record, when) for device, record in records.items()}
