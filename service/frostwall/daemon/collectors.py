"""One collector for each source of the site. A reload touches only those whose settings changed."""

from frostwall.alarms.rules import has_trait
from frostwall.alarms.traits import Trait
from frostwall.clock import Clock
from frostwall.collect.device_clocks import API, DeviceClocks
from frostwall.daemon.supervisor import Run, Supervisor
from frostwall.health import Health
from frostwall.readings import Accept
from frostwall.site import Site
from frostwall.site.sources.folders import Folder
from frostwall.site.sources.modbus import Bus
from frostwall.site.sources.mqtt import Broker
from frostwall.store.database import Database

Source = Bus | Broker | Folder


class Collectors:
    def __init__(
        self,
        supervisor: Supervisor,
        accept: Accept,
        db: Database,
        clock: Clock,
        health: Health,
        clocks: DeviceClocks | None = None,
    ) -> None:
        self._clocks = clocks
        self._supervisor, self._accept = supervisor, accept
        self._db, self._clock, self._health = db, clock, health
        self._running: dict[str, object] = {}

    async def set_site(self, site: Site) -> None:
        listed: list[Source] = [*site.modbus, *site.mqtt, *site.folders]
        sources = {source.id: source for source in listed}
        wanted = {name: _settings(source, site) for name, source in sources.items()}
        for name, settings in list(self._running.items()):
            if wanted.get(name) != settings:
                await self._supervisor.stop(f"collect/{name}")
                del self._running[name]
        for name, source in sources.items():
            if name not in self._running:
                self._supervisor.start(f"collect/{name}", self._collector(source, site))
                self._running[name] = wanted[name]
        self._forget_faults_of_removed(site)

    def untried(self) -> list[str]:
        """Sources that have neither answered nor failed yet."""
        heard = {subject for rule, subject in self._health.reports() if rule == "bus_down"}
        return [name for name in self._running if name not in heard]

    def _collector(self, source: Source, site: Site) -> Run:
        if isinstance(source, Bus):
            from frostwall.collect.modbus import BusPoller

            return BusPoller(source, self._accept, self._clock, self._health, site).run
        if isinstance(source, Broker):
            from frostwall.collect.mqtt import Subscriber

            return Subscriber(
                source, site, self._timed(source, shift=True), self._clock, self._health, self._db.folder
            ).run
        from frostwall.collect.folder import FolderWatcher

        return FolderWatcher(
            source, site, self._timed(source, shift=False), self._clock, self._health, self._db
        ).run

    def _timed(self, source: Source, *, shift: bool) -> Accept:
        return self._clocks.before(self._accept, source.id, shift=shift) if self._clocks else self._accept

    def _forget_faults_of_removed(self, site: Site) -> None:
        known = {
            API,
            *self._running,
            *(f"{bus.id}/{device.unit}" for bus in site.modbus for device in bus.devices),
        }
        for fault in self._health.faults():
            if has_trait(fault.rule, Trait.OF_SOURCE) and fault.subject not in known:
                self._health.recover(fault.rule, fault.subject)


def _settings(source: Source, site: Site) -> object:
    """All that a collector reads from the site file."""
    if isinstance(source, Bus):
        corrected = (read for device in source.devices for read in device.read if read.offset)
        return source, [site.sensors_by_id[name] for read in corrected for name in read.sensors if name]
    if isinstance(source, Broker):
        return (
            source,
            site.name,
            site.timezone,
            [site.sensors_by_id[name].quantity for name in source.sensor_ids],
        )
    return source, site.timezone, site.sensors
