"""MQTT brokers and the topics to read."""

from frostwall.site.fields import Entry, HostPort, Name


class Subscription(Entry):
    topic: str
    sensor: Name
    value: str | None = None
    time: str | None = None


class Broker(Entry):
    id: Name
    broker: HostPort
    read: tuple[Subscription, ...]

    @property
    def sensor_ids(self) -> list[str]:
        return [read.sensor for read in self.read]
