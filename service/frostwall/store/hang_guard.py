"""A timeout for work on the record, since a locked file or a failing disk may hang."""

import asyncio
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from frostwall.errors import StoreError
from frostwall.store import database, journal
from frostwall.store.database import Database
from frostwall.threads import POOL, log_if_failed

T = TypeVar("T")

TIMEOUT = 2.0  # real seconds, as are the next two
_RECENT_PROGRESS = 0.5  # a transaction that took a step this recently is long, and does not hang
_LOOK_EVERY = 0.1


class RecordBusy(StoreError):
    """The record has not answered yet. That is no fault so far: another command may be writing."""


class HangGuard:
    """One piece of work at a time, in a thread.

    Work that makes no progress for `TIMEOUT` is left running, and `RecordBusy` is raised. Further work is
    refused at once until it has ended. After the record's `LOCK_TIMEOUT` the error is a plain `StoreError`.
    """

    def __init__(self, db: Database) -> None:
        self._db = db
        self._running: Future[Any] | asyncio.Future[Any] | None = None
        self._thread: int | None = None
        self._began = 0.0
        self._busy_since = math.inf

    def call(self, work: Callable[[], T]) -> T:
        """Run `work` and return its result. For callers in a thread."""
        self._running = future = self._start(work)
        while not wait([future], _LOOK_EVERY).done:
            if self._hangs():
                future.add_done_callback(log_if_failed)
                raise self._error()
        self._busy_since = math.inf
        return future.result()

    async def run(self, work: Callable[[], T], then: Callable[[T], object] = lambda _: None) -> T:
        """The same for the event loop. `then` gets the result there, even one that comes too late."""
        loop = asyncio.get_running_loop()
        future = self._start(work)
        self._running = handled = loop.create_future()
        # Not `asyncio.wait`, whose further turns of a busy loop would each add to a call's way.
        woken: asyncio.Future[None] = loop.create_future()

        def wake() -> None:
            if not woken.done():
                woken.set_result(None)

        def ended() -> None:
            handled.set_result(None)
            wake()
            if future.exception() is None:
                then(future.result())

        def from_thread(_: object) -> None:
            with suppress(RuntimeError):  # the loop has closed meanwhile
                loop.call_soon_threadsafe(ended)

        future.add_done_callback(from_thread)
        while not handled.done():
            woken, timer = loop.create_future(), loop.call_later(_LOOK_EVERY, wake)
            await woken
            timer.cancel()
            if not future.done() and self._hangs():
                future.add_done_callback(log_if_failed)
                raise self._error()
        self._busy_since = math.inf
        return future.result()

    def _start(self, work: Callable[[], T]) -> Future[T]:
        if self._running and not self._running.done():
            raise self._error()
        self._began, self._thread = time.monotonic(), None
        return POOL.submit(self._do, work)

    def _do(self, work: Callable[[], T]) -> T:
        self._thread = threading.get_ident()
        result = work()
        self._busy_since = math.inf
        return result

    def _hangs(self) -> bool:
        now, db = time.monotonic(), self._db
        own = max(self._began, db.last_step(self._thread))
        return now - own > TIMEOUT and now - db.last_step(db.writing_thread) > _RECENT_PROGRESS

    def _error(self) -> StoreError:
        self._busy_since = min(self._busy_since, self._began)
        waited = time.monotonic() - self._busy_since
        text = f"{self._db.path} has not answered for {waited:.0f} s; it is locked, or its disk hangs"
        return RecordBusy(text) if waited < database.LOCK_TIMEOUT else StoreError(text)


async def journal_if_possible(db: Database, now: float, event: str, subject: str, detail: str = "") -> None:
    """Append to the journal from the event loop, unless the record fails or hangs."""
    with suppress(StoreError):
        await HangGuard(db).run(partial(journal.append, db, now, event, None, subject, detail))
