"""One collector for each source of the site. A reload touches only those whose settings changed."""

from collections.abc import Callable, Collection
from typing import Any

from frostwall.alarms.rules import has_trait
from frostwall.alarms.traits import Trait
from frostwall.clock import Clock
from frostwall.collect.device_clocks import API, DeviceClocks
from frostwall.collect.kinds import CollectorContext, SourceKind, TimeStamps, sources_with_kinds
from frostwall.daemon.supervisor import Run, Supervisor
from frostwall.health import Health
from frostwall.readings import Accept
from frostwall.site import Site
from frostwall.site.queries.sources import sensors_by_source
from frostwall.site.sources.settings import SourceSettings
from frostwall.store.database import Database
from frostwall.traces import Trace


class Collectors:
    def __init__(
        self,
        supervisor: Supervisor,
        accept: Accept,
        db: Database,
        clock: Clock,
        health: Health,
        clocks: DeviceClocks | None = None,
        unstored: Callable[[Trace], None] | None = None,
    ) -> None:
        self._clocks, self._unstored = clocks, unstored
        self._supervisor, self._accept = supervisor, accept
        self._db, self._clock, self._health = db, clock, health
        self._running: dict[str, object] = {}

    async def set_site(self, site: Site, without: Collection[str] = ()) -> None:
        """The sources `without` are left to another computer."""
        sources = [(source, kind) for source, kind in sources_with_kinds(site) if source.id not in without]
        wanted = {source.id: (source, kind.depends_on(source, site)) for source, kind in sources}
        for name, settings in list(self._running.items()):
            if wanted.get(name) != settings:
                await self._supervisor.stop(f"collect/{name}")
                del self._running[name]
        for source, kind in sources:
            if source.id not in self._running:
                self._supervisor.start(f"collect/{source.id}", self._collector(source, kind, site))
                self._running[source.id] = wanted[source.id]
        self._forget_faults_of_removed(site)

    def untried(self) -> list[str]:
        """Sources that have neither answered nor failed yet."""
        heard = {subject for rule, subject in self._health.reports() if rule == "bus_down"}
        return [name for name in self._running if name not in heard]

    def _collector(self, source: SourceSettings, kind: SourceKind[Any], site: Site) -> Run:
        accept = self._accept
        if self._clocks and kind.time_stamps is not TimeStamps.OURS:
            accept = self._clocks.before(accept, source.id, shift=kind.time_stamps is TimeStamps.DEVICE)
        context = CollectorContext(site, accept, self._clock, self._health, self._db, self._unstored)
        return kind.collector(source, context).run

    def _forget_faults_of_removed(self, site: Site) -> None:
        known = {API, *self._running, *sensors_by_source(site)}
        for fault in self._health.faults():
            if has_trait(fault.rule, Trait.OF_SOURCE) and fault.subject not in known:
                self._health.recover(fault.rule, fault.subject)
