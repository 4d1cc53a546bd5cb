"""Threads for blocking work, such that work which hangs holds up neither other work nor the exit."""

import asyncio
import logging
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from frostwall.errors import StoreError

log = logging.getLogger(__name__)

T = TypeVar("T")

IDLE = 60.0  # real seconds after which a thread without work ends


class UnboundedPool(ThreadPoolExecutor):
    """Work never queues: without an idle thread it gets a new one. asyncio insists on this base class."""

    def __init__(self) -> None:
        super().__init__()
        self._jobs: SimpleQueue[tuple[Future[Any], Callable[[], Any]]] = SimpleQueue()
        self._idle = threading.Semaphore(0)

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        future: Future[T] = Future()
        future.set_running_or_notify_cancel()
        if not self._idle.acquire(blocking=False):
            threading.Thread(target=self._serve, daemon=True).start()
        self._jobs.put((future, partial(fn, *args, **kwargs)))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Waits for nothing, and stays usable: the process has one pool for all its event loops."""

    def _serve(self) -> None:
        while True:
            try:
                self._do(*self._jobs.get(timeout=IDLE))
            except Empty:
                if self._idle.acquire(blocking=False):  # or else a job is on its way to this thread
                    return

    def _do(self, future: Future[T], work: Callable[[], T]) -> None:
        try:
            finish = partial(future.set_result, work())
        except BaseException as error:
            finish = partial(future.set_exception, error)
        self._idle.release()  # first, so that the caller's next job finds this thread
        finish()


POOL = UnboundedPool()
_logged: set[str] = set()


def in_thread(work: Callable[..., T], *arguments: object) -> asyncio.Future[T]:
    """Like `asyncio.to_thread`, also where `POOL` is not the loop's default executor."""
    return asyncio.wrap_future(POOL.submit(work, *arguments))


def log_failure(what: str, error: BaseException, *, secret: bool = False) -> None:
    """Log an unexpected error's traceback, once for each place. With `secret`, leave out its text."""
    frames = "".join(traceback.format_tb(error.__traceback__))
    if frames not in _logged:
        _logged.add(frames)
        shown, cause = (f"\n{frames}", None) if secret else ("", error)
        log.error("%s failed with %s%s", what, type(error).__name__, shown, exc_info=cause)


def log_if_failed(future: Future[Any] | asyncio.Future[Any]) -> None:
    """A done callback for work that nobody waits for. A failing record is reported by others."""
    if not future.cancelled() and (error := future.exception()) and not isinstance(error, StoreError):
        log_failure("work in the background", error)
