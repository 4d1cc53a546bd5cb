"""The `mqtt` kind of source. Each message is acknowledged only after its readings are on disk."""

from frostwall.collect.kinds import SourceKind, TimeStamps
from frostwall.collect.mqtt.probe import probe_broker
from frostwall.collect.mqtt.subscriber import Subscriber
from frostwall.site import Site
from frostwall.site.sources.mqtt import Broker

__all__ = ["KIND", "Subscriber"]


def _depends_on(broker: Broker, site: Site) -> object:
    return site.name, site.timezone, [site.sensors_by_id[name].quantity for name in broker.sensor_ids]


KIND = SourceKind[Broker](
    collector=lambda broker, c: Subscriber(broker, c.site, c.accept, c.clock, c.health, c.db.folder, c.db),
    depends_on=_depends_on,
    time_stamps=TimeStamps.DEVICE,
    probe=probe_broker,
    listens_for="MQTT messages",
)
