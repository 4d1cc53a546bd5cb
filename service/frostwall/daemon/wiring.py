"""The daemon's parts, and how they are wired to each other."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from pathlib import Path

from frostwall.clock import Clock
from frostwall.collect.device_clocks import API, DeviceClocks
from frostwall.collect.intake import Intake
from frostwall.daemon import limit_journal, memory, record_watch, standby, systemd
from frostwall.daemon.clock_watch import ClockWatch
from frostwall.daemon.collectors import Collectors
from frostwall.daemon.fibre_feed import FibreFeed
from frostwall.daemon.rule_runner import RuleRunner
from frostwall.daemon.site_file import SiteFile, last_good_site
from frostwall.daemon.site_watch import SiteWatch
from frostwall.daemon.supervisor import Run, Supervisor
from frostwall.editing.editor import Editor
from frostwall.errors import BadInput, StoreError
from frostwall.health import Health
from frostwall.limits import Calculation, Limits
from frostwall.mirror import Mirror
from frostwall.notify.alarm_manager import AlarmManager
from frostwall.notify.dispatcher import Dispatcher
from frostwall.notify.duty_watch import DutyWatch
from frostwall.notify.heartbeat import UNWRITABLE, Heartbeat
from frostwall.pair.first import First
from frostwall.pair.refusal import tell_of_refusal
from frostwall.pair.second import Parts, Problems, Second
from frostwall.predict.assess.service import WallService
from frostwall.predict.cache import default_folder
from frostwall.predict.frames import Frames
from frostwall.predict.service import LimitService
from frostwall.report.mail import Mailer
from frostwall.report.worker import ReportWorker
from frostwall.site import Site
from frostwall.site.fields import Address
from frostwall.status.snapshot import obstacles_of
from frostwall.store.database import Database
from frostwall.store.hang_guard import journal_if_possible
from frostwall.store.housekeeping import Housekeeping
from frostwall.web.running_daemon import RunningDaemon
from frostwall.web.server import WebServer

log = logging.getLogger(__name__)

STARTED_LATE = ("mirror", "housekeeping", "report")  # their catching up would slow a restart down
NOT_WHILE_FOLLOWING = ("clock", "journal", "duty", "heartbeat", "mirror", "report")


class Daemon:
    def __init__(
        self,
        site_file: SiteFile,
        db: Database,
        cache: Path,
        listen: Address,
        clock: Clock,
        reload: asyncio.Event,
        unattended: bool,
        second: Second | None = None,
        calculation: Calculation | None = None,
    ) -> None:
        """A standby gives `second`, and the `calculation` that it had before its role changed."""
        self._db, self._clock, self._site_file = db, clock, site_file
        self._second, following = second, bool(second and not second.watching)
        self._following = following
        self.health = health = Health(clock)
        self._supervisor = Supervisor(health)
        self._site_watch = SiteWatch(site_file, reload, db, clock, health)
        site = self._site_watch.site
        self._limits = Limits(site, calculation) if calculation else Limits(site)
        self._limits_changed = asyncio.Event()
        self._manager = AlarmManager(db, site, clock)
        self._dispatcher = Dispatcher(db, self._manager, site, clock, health)
        last_site = partial(last_good_site, db.folder, site_file.path)
        self._duty = DutyWatch(self._manager, clock, self._dispatcher.readiness.report, last_site)
        self._heartbeat = Heartbeat(site, health)
        self._rules = RuleRunner(db, self._manager, self._dispatcher, self._limits, clock, health, following)
        self._intake = Intake(db, site, clock, health, self._rules.observe)
        self._clocks = DeviceClocks(site, clock, health, self._rules.engine.latest)
        self._clocks.resume(self._rules.engine.conditions())
        self._fibres = FibreFeed(db, lambda: self._limits.site, clock, self._rules)
        accept = second.hold if second and following else self._intake.accept
        self._collectors = Collectors(
            self._supervisor, accept, db, clock, health, self._clocks, self._fibres.unstored
        )
        self._collecting = asyncio.Lock()
        self._first = None if second else First(db, lambda: self._limits.site, clock, health, self._rules)
        self._limit_service = LimitService(site, cache, clock, health, self._calculated, default_folder())
        self._wall_service = WallService(site, db, clock, health, self._rules.set_wall_states, following)
        self._frames = Frames(cache)
        self._editor = Editor(site_file, db, cache, clock)
        self._reports = ReportWorker(db.folder, clock, lambda: self._limits, lambda: site_file.fingerprints)
        self._web = self._web_server(listen, unattended)
        self._manager.set_address(self._web.url)
        for condition in self._rules.engine.conditions():
            if condition.rule == "site_file" and condition.subject != site_file.path.name:
                health.recover(*condition.key)  # the file has another name now

    async def run(self, until: Callable[[], Awaitable[None]]) -> None:
        db, clock, health = self._db, self._clock, self.health
        release = f"frostwall {version('frostwall')}"
        if self._first:
            await journal_if_possible(db, clock.now(), "started", self._limits.site.name, release)
        parts: dict[str, Run] = {  # alarms and /healthz show these names
            "deliver": self._dispatcher.run,
            "limits": self._limit_service.run,
            "wall": self._wall_service.run,
            "fibres": self._fibres.run,
            "judge": self._rules.run,
            "record": partial(record_watch.watch, db, health, self._intake.accept),
            "clock": ClockWatch(clock, health, self._rules.last_judged).run,
            "journal": self._journal_limits,
            "duty": self._duty.run,
            "heartbeat": self._heartbeat.run,
            "mirror": Mirror(db, clock, health, lambda: self._limits, self._running_daemon().snapshot).run,
            "housekeeping": Housekeeping(db, clock, health, lambda: self._limits.site).run,
            "report": Mailer(db, self._reports, clock, health).run,
            "web": self._web.run,
            "memory": partial(memory.release_periodically, clock),
            "watchdog": partial(systemd.feed_watchdog, health),
        }
        for name, run in self._in_its_role(parts).items():
            self._supervisor.start(name, partial(self._once_judging, run) if name in STARTED_LATE else run)
        try:
            if self._second and self._second.watching:
                with suppress(StoreError):  # what the broker has sent since the first fell silent
                    await self._intake.accept(self._second.take_held())
            await self._set_collectors()
            self._supervisor.start("site", partial(self._site_watch.follow, self._set_site))
            does = "standing by for" if self._following else "watching"
            log.info("%s %s; the pages are at %s", does, self._limits.site.name, self._web.url)
            systemd.tell("READY=1")
            await until()
        finally:
            await self._supervisor.stop_all()
            with suppress(StoreError):
                await self._intake.accept([])
            await self._rules.save()
            await self._duty.save()
            self._web.close()
            self._frames.close()
            self._editor.close()
            if self._first:
                await journal_if_possible(db, clock.now(), "stopped", self._limits.site.name)
                log.info("stopped")

    @property
    def calculation(self) -> Calculation:
        return self._limits.calculation

    def _in_its_role(self, parts: dict[str, Run]) -> dict[str, Run]:
        """The parts of the first, of a standby that has taken over, or of one that follows."""
        if first := self._first:
            return parts | {"deliver": partial(self._dispatcher.run, first.merged), "standby": first.run}
        second = self._second
        assert second is not None

        def problems() -> Problems:
            return standby.problems(second, self._limits.site, self._site_file, self.health)

        ours = Parts(lambda: self._limits.site, self.health, self._rules, problems, self._set_collectors)
        parts = parts | {"standby": partial(second.run, ours)}
        if not self._following:
            return parts
        return {name: run for name, run in parts.items() if name not in NOT_WHILE_FOLLOWING} | {
            "deliver": self._dispatcher.stand_by,
            "wall": partial(_after, second.caught_up.wait, parts["wall"]),
            "refusal": partial(tell_of_refusal, second, lambda: self._manager.roster),
        }

    async def _set_collectors(self) -> None:
        async with self._collecting:
            site = self._limits.site
            if second := self._second:
                await self._collectors.set_site(standby.as_collected(site), standby.left_alone(second, site))
            else:
                await self._collectors.set_site(site)

    async def _once_judging(self, run: Run) -> None:
        """Run a part once the rules run, or after 5 s: the mirror must also report rules that never start."""
        for _ in range(100):
            if self.health.beating("judge") and not self._collectors.untried():
                break
            await asyncio.sleep(0.05)
        await run()

    def _web_server(self, listen: Address, unattended: bool) -> WebServer:
        self.health.recover("part_failed", "pages")
        try:
            return WebServer(self._running_daemon(), listen)
        except BadInput as error:
            if not unattended:
                raise
            server = WebServer(self._running_daemon(), Address("127.0.0.1", 0))
            self.health.fail("part_failed", "pages", f"{error}. Until a restart they are at {server.url}")
            return server

    def _running_daemon(self) -> RunningDaemon:
        return RunningDaemon(
            db=self._db,
            clock=self._clock,
            health=self.health,
            fallback=self._dispatcher.fallback,
            limits=lambda: self._limits,
            frames=self._frames,
            press=self._reports,
            engine=self._rules.engine,
            accept=self._clocks.before(self._intake.accept_patiently, API),
            deliver=self._answered,
            obstacles=self._obstacles,
            editor=None if self._second else self._editor,
            first=self._first,
            second=self._second,
        )

    def _answered(self) -> None:
        self._dispatcher.wake()
        if self._second:
            self._second.wake()

    def _obstacles(self) -> list[str]:
        """Why the daemon is not collecting and judging. A dead device is none: that is judged."""
        found = obstacles_of(self._limits, self.health)
        found += [f"{source} has not been tried yet" for source in self._collectors.untried()]
        if self._second:
            found += self._second.obstacles(self._limits.site)
        if not self.health.beating("judge"):
            found.append("the rules are not running")
        if any((fault.rule, fault.subject) in UNWRITABLE for fault in self.health.faults()):
            found.append("the record cannot be written")
        return found

    async def _set_site(self, site: Site) -> None:
        # The old calculation stands until the new one is there, so that no moment goes unjudged.
        self._set_limits(Limits(site, self._limits.calculation))
        models = self._limit_service, self._wall_service
        for part in (*models, self._intake, self._clocks, self._dispatcher, self._heartbeat):
            part.set_site(site)
        await self._set_collectors()

    def _calculated(self, limits: Limits) -> None:
        """Most edits leave the calculation as it was, and setting up the rules again holds up alarms."""
        old, new = self._limits.calculation, limits.calculation
        same = (old.fingerprint, old.sections, old.curves.keys()) == (
            new.fingerprint,
            new.sections,
            new.curves.keys(),
        )
        if not (same and limits.site is self._limits.site and not new.fingerprint.endswith("in-part")):
            self._set_limits(limits)

    def _set_limits(self, limits: Limits) -> None:
        self._limits = limits
        self._rules.set_limits(limits)
        self._limits_changed.set()

    async def _journal_limits(self) -> None:
        while True:
            await self._site_watch.on_record.wait()  # the limits are kept with their version of the site
            self._limits_changed.clear()
            try:
                await asyncio.to_thread(limit_journal.record, self._db, self._limits, self._clock.now())
            except StoreError:
                await asyncio.sleep(10)
            else:
                await self._limits_changed.wait()


async def _after(wait: Callable[[], Awaitable[object]], run: Run) -> None:
    await wait()
    await run()
