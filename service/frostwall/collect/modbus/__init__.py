"""The `modbus` kind of source: Modbus TCP, RTU on a serial line, and RTU over TCP."""

from frostwall.collect.kinds import SourceKind, TimeStamps
from frostwall.collect.modbus.poller import BusPoller
from frostwall.collect.modbus.probe import probe_bus
from frostwall.site import Sensor, Site
from frostwall.site.sources.modbus import Bus

__all__ = ["KIND", "BusPoller"]


def _sensors_with_offset(bus: Bus, site: Site) -> list[Sensor]:
    """The poller looks for their fault codes before it adds the offset."""
    reads = (read for device in bus.devices for read in device.read if read.offset)
    return [site.sensors_by_id[name] for read in reads for name in read.sensors if name]


KIND = SourceKind[Bus](
    collector=lambda bus, c: BusPoller(bus, c.accept, c.clock, c.health, c.site),
    depends_on=_sensors_with_offset,
    time_stamps=TimeStamps.OURS,
    probe=lambda bus, site, _wait: probe_bus(bus, site),
)
