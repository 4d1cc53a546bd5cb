"""The mirror's loop."""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

from frostwall.clock import Clock
from frostwall.errors import StoreError
from frostwall.health import Health
from frostwall.limits import Limits
from frostwall.mirror.amendments import AmendedPoints
from frostwall.mirror.current_status import StatusPoints
from frostwall.mirror.history import HistoryPoints
from frostwall.mirror.refusals import only_too_old
from frostwall.mirror.unavailable import Unavailable
from frostwall.site.storage import InfluxDB
from frostwall.status.snapshot import Snapshot, awaits_model
from frostwall.store import mirror_cursor
from frostwall.store.database import Database
from frostwall.threads import in_thread

if TYPE_CHECKING:
    from frostwall.mirror.writer import InfluxWriter

log = logging.getLogger(__name__)

IDLE = 5.0  # real seconds, as are the next three
SENSORS_EVERY = 60.0
LONGEST_PAUSE = 60.0
REFUSAL_STANDS = 3600.0


class Mirror:
    """Its pauses are real seconds: they protect the network and the server, however fast the clock runs.

    `snapshot` gives the moment that the pages show, and is called in the event loop. Without it the status
    comes from the record.
    """

    def __init__(
        self,
        db: Database,
        clock: Clock,
        health: Health,
        limits: Callable[[], Limits],
        snapshot: Callable[[], Snapshot] | None = None,
    ) -> None:
        self._snapshot = snapshot
        self._db, self._clock, self._health, self._limits = db, clock, health, limits
        self._status = StatusPoints(db, health)
        self._session: tuple[Limits, InfluxWriter, HistoryPoints, AmendedPoints] | None = None
        self._saved: mirror_cursor.Cursor | None = None
        self._status_due = self._sensors_due = 0.0
        self._refusal: tuple[float, str] | None = None

    async def run(self) -> None:
        failures = 0
        try:
            while True:
                limits = self._limits()
                settings = limits.site.influxdb
                shot = self._snapshot() if self._snapshot and settings else None
                try:
                    pause = await in_thread(self.step, limits, shot) if settings else IDLE
                except (Unavailable, StoreError) as error:
                    self._health.fail("mirror_down", "influxdb", str(error))
                    failures = min(failures + 1, 16)
                    pause = min(min(settings.every if settings else 1, 1) * 2**failures, LONGEST_PAUSE)
                    pause = max(pause, (isinstance(error, Unavailable) and error.wait) or 0)
                else:
                    failures = 0
                    self._health.recover("mirror_down", "influxdb")
                    self._report_refusal()
                await asyncio.sleep(pause)
        finally:
            self.close()

    def step(self, limits: Limits, shot: Snapshot | None = None) -> float:
        """Send the status if it is due, and a chunk of history. Returns the seconds to the next step."""
        settings = limits.site.influxdb
        assert settings is not None
        writer, history, amended = self._open(limits, settings)
        began = time.thread_time()
        due, self._status_due = self._status_due, 0.0  # after a failure, begin with the status again
        if time.monotonic() >= due or not history.behind:
            self._send_status(writer, limits, settings, shot)
            due = time.monotonic() + settings.every
        self._note_refusals(writer.write(history.lines()))
        history.confirmed()
        self._note_refusals(amended.send(writer, history.cursor.batch))
        self._status_due = due
        if history.cursor != self._saved and not awaits_model(limits):
            with suppress(StoreError):  # on a full disk the mirror goes on from memory
                mirror_cursor.save(self._db, history.cursor)
                self._saved = history.cursor
        # While it catches up, it leaves at least half of the interpreter's time to collecting and judging.
        return time.thread_time() - began if history.behind else settings.every

    def close(self) -> None:
        if self._session:
            self._session[1].close()
            self._session = None

    def _send_status(
        self, writer: "InfluxWriter", limits: Limits, settings: InfluxDB, shot: Snapshot | None
    ) -> None:
        with_sensors = time.monotonic() >= self._sensors_due
        status, *details = self._status.lines(limits, self._clock.now(), with_sensors=with_sensors, shot=shot)
        # A server that refuses this plain point would refuse all, and history must not be given up to it.
        if refusals := writer.write([status]):
            raise Unavailable(f"{settings.url} takes no points ({refusals[0]})")
        self._note_refusals(writer.write(details))
        self._status.confirmed()
        if with_sensors:
            self._sensors_due = time.monotonic() + SENSORS_EVERY

    def _open(
        self, limits: Limits, settings: InfluxDB
    ) -> "tuple[InfluxWriter, HistoryPoints, AmendedPoints]":
        """New limits start from the saved cursor: what went out before the model's limits is sent again."""
        if self._session is None or self._session[0] is not limits:
            from frostwall.mirror.writer import InfluxWriter

            self.close()
            self._sensors_due = 0.0
            self._saved = mirror_cursor.load(self._db, limits.site)
            points = (
                HistoryPoints(self._db, limits, self._saved),
                AmendedPoints(self._db, limits, self._saved),
            )
            self._session = limits, InfluxWriter(settings), *points
        return self._session[1:]

    def _note_refusals(self, refusals: list[str]) -> None:
        for reason in refusals:
            if only_too_old(reason):  # the server keeps less than the record, as it was told to
                log.debug("InfluxDB dropped old points: %s", reason)
            else:
                self._refusal = time.monotonic(), reason

    def _report_refusal(self) -> None:
        if self._refusal and time.monotonic() - self._refusal[0] < REFUSAL_STANDS:
            detail = f"InfluxDB refuses some points, which stay in the record only: {self._refusal[1]}"
            self._health.fail("mirror_down", "refused points", detail)
        else:
            self._health.recover("mirror_down", "refused points")
