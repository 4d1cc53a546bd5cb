"""Threads for blocking work, such that work which hangs holds up neither other work nor the exit."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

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


def in_thread(work: Callable[..., T], *arguments: object) -> asyncio.Future[T]:
    """Like `asyncio.to_thread`, also where `POOL` is not the loop's default executor."""
    return asyncio.wrap_future(POOL.submit(work, *arguments))
