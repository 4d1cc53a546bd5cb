"""What the pages may see and do of the running daemon."""

from collections.abc import Callable
from dataclasses import dataclass

from frostwall.alarms.engine import Engine
from frostwall.clock import Clock
from frostwall.editing.editor import Editor
from frostwall.health import Health
from frostwall.limits import Limits
from frostwall.notify.alarm_manager import AlarmManager
from frostwall.notify.record_outage import Fallback
from frostwall.pair.first import First
from frostwall.pair.second import Second
from frostwall.predict.frames import Frames
from frostwall.readings import Accept
from frostwall.report.worker import ReportWorker
from frostwall.status.snapshot import Snapshot
from frostwall.store.database import Database


@dataclass(frozen=True)
class RunningDaemon:
    """`engine`, `accept`, `deliver`, `obstacles` and `snapshot` belong to the event loop, not to threads."""

    db: Database
    clock: Clock
    health: Health
    fallback: Fallback
    limits: Callable[[], Limits]
    frames: Frames
    press: ReportWorker
    engine: Engine
    accept: Accept
    deliver: Callable[[], None]  # messages may be owed now
    obstacles: Callable[[], list[str]]  # why the daemon is not collecting and judging
    editor: Editor | None = None  # of the site file
    first: First | None = None  # where a standby may follow
    second: Second | None = None  # if this is a standby

    @property
    def alarm_manager(self) -> AlarmManager:
        return self.fallback.alarm_manager

    def snapshot(self) -> Snapshot:
        second = self.second
        return Snapshot(
            db=self.db,
            now=self.clock.now(),
            limits=self.limits(),
            latest=dict(self.engine.latest()),
            conditions=second.standing if second and not second.watching else self.engine.conditions(),
            faults=self.health.faults(),
            obstacles=self.obstacles(),
            desk_db=self.alarm_manager.db,
            silences=self.engine.allowed_silence(),
            profiles=dict(self.engine.profiles()),
            delayed=self.engine.delayed(),
        )
