"""Model runs as jobs: from the cache where they can be, and otherwise side by side in worker processes."""

import logging
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from subprocess import PIPE
from typing import Any, NamedTuple, Self

from frostwall.errors import BadInput, CheckFailed
from frostwall.predict import cache
from frostwall.predict.plan import FreezePlan
from frostwall.predict.results import Progress

log = logging.getLogger(__name__)

MAX_WORKERS = 8


class JobRefused(BadInput):
    """The model cannot take a job's input. It keeps the `subject`, by which a command finds the line."""

    def __init__(self, subject: str, reason: str) -> None:
        super().__init__(subject, reason)
        self.subject, self.reason = subject, reason

    def __str__(self) -> str:
        return f"{self.subject}: {self.reason}"


class Job(NamedTuple):
    """`function` is written "module:name", so that asking needs no scipy. It also takes `progress`."""

    subject: str  # such as "section S1"; begins an error's text
    function: str
    arguments: tuple[Any, ...]

    def run(self, progress: Progress) -> Any:
        """The answer, or the error that stands in its place."""
        from frostwall.thermal import NotConverged, ThermalError

        try:
            return resolve_name(self.function)(*self.arguments, progress=progress)
        except NotConverged as error:
            return CheckFailed(f"{self.subject}: {error}")
        except ThermalError as error:
            return JobRefused(self.subject, str(error))
        except BadInput as error:
            return BadInput(f"{self.subject}: {error}")
        except MemoryError:
            return CheckFailed(f"{self.subject}: out of memory; set `resolution: coarse`")


def section_job(function: str, plan: FreezePlan, *arguments: object) -> Job:
    """Calls `function`, a "module:name" within this package, with the plan and the arguments."""
    return Job(plan.subject, f"{__package__}.{function}", (plan, *arguments))


class _Worker(subprocess.Popen[bytes]):
    """A process that runs `predict.worker`. What it writes to standard error is logged when it ends."""

    def __init__(self, niceness: int, threads: int = 1) -> None:
        command = [sys.executable, "-P", "-m", "frostwall.predict.worker", str(niceness)]
        settings = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        settings.setdefault("NUMBA_NUM_THREADS", str(threads))
        # In a session of its own, Ctrl-C reaches the parent alone, which then ends it.
        super().__init__(command, stdin=PIPE, stdout=PIPE, stderr=PIPE, env=settings, start_new_session=True)
        self.logging = threading.Thread(target=self._log_errors, daemon=True)
        self.logging.start()

    def ask(self, job: Job, progress: Progress) -> Any:
        assert self.stdin
        assert self.stdout
        pickle.dump(job, self.stdin)
        self.stdin.flush()
        while isinstance(message := pickle.load(self.stdout), float):
            progress(message)
        return message[0]

    def _log_errors(self) -> None:
        if self.stderr and (text := self.stderr.read().decode(errors="replace").rstrip()):
            level = logging.ERROR if "(most recent call" in text else logging.DEBUG  # a library's chatter
            log.log(level, "a worker process wrote:\n%s", text)


class Runner:
    """Runs jobs, and keeps their answers in the cache `folder` if there is one.

    With `background`, no job runs in this process, workers yield to others, and one core stays free.
    An answer that the cache `other` holds is copied from there.
    """

    def __init__(self, folder: Path | None, *, background: bool = False, other: Path | None = None) -> None:
        self._folder, self._background, self._other = folder, background, other
        self._workers: list[_Worker] = []
        self._lock = threading.Lock()
        self._closed = False
        self._threads = 1  # for each worker's compiled code

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End all work, from any thread."""
        with self._lock:
            self._closed = True
            for worker in self._workers:
                worker.kill()

    def run(self, jobs: Sequence[Job], progress: Progress | None = None) -> list[Any]:
        """Each job's answer, or the exception that stands in its place."""
        keys = [cache.key_of(job) for job in jobs] if self._folder else []
        answers = [self._cached(self._folder, key) for key in keys] if self._folder else [None] * len(jobs)
        waiting = [index for index, answer in enumerate(answers) if answer is None]
        shares = dict.fromkeys(waiting, 0.0)

        def report(index: int, share: float) -> None:
            shares[index] = share
            if progress:
                progress(sum(shares.values()) / len(shares))

        def work(apart: bool) -> None:
            worker = None
            while (index := self._next(waiting)) is not None:
                if not apart:
                    answers[index] = jobs[index].run(partial(report, index))
                else:
                    worker, answers[index] = self._ask(worker, jobs[index], partial(report, index))
                report(index, 1.0)
                if self._folder and not isinstance(answers[index], Exception):
                    cache.save(self._folder, keys[index], answers[index])
            if worker:
                self._dismiss(worker)

        cores = max(_cores() - self._background, 1)
        count = min(len(waiting), cores, MAX_WORKERS)
        self._threads = cores // max(count, 1)
        if count <= 1:
            work(apart=self._background)
        else:
            threads = [threading.Thread(target=work, args=(True,), daemon=True) for _ in range(count)]
            for thread in threads:
                thread.start()
            for thread in threads:
                thread.join()
        return [CheckFailed("the calculation was stopped") if a is None else a for a in answers]

    def _cached(self, folder: Path, key: str) -> Any:
        answer = cache.load(folder, key)
        if answer is None and self._other and (answer := cache.load(self._other, key)) is not None:
            cache.save(folder, key, answer)
        return answer

    def _next(self, waiting: list[int]) -> int | None:
        with self._lock:
            return waiting.pop(0) if waiting and not self._closed else None

    def _ask(self, worker: _Worker | None, job: Job, progress: Progress) -> tuple[_Worker | None, Any]:
        try:
            worker = worker or self._start()
        except OSError as error:
            return None, CheckFailed(f"{job.subject}: no process could be started for the model: {error}")
        try:
            return worker, worker.ask(job, progress)
        except (OSError, EOFError, pickle.UnpicklingError):
            self._dismiss(worker)
            text = f"the model's process ended with status {worker.returncode}; is memory short?"
            return None, CheckFailed(f"{job.subject}: {text}")

    def _start(self) -> _Worker:
        with self._lock:
            self._workers.append(worker := _Worker(10 if self._background else 0, self._threads))
            if self._closed:
                worker.kill()
        return worker

    def _dismiss(self, worker: _Worker) -> None:
        with self._lock:
            self._workers.remove(worker)
        with suppress(OSError), worker:
            worker.kill()
            worker.logging.join()


def checked(answers: list[Any]) -> list[Any]:
    """The answers, unless one of them is an error."""
    for answer in answers:
        if isinstance(answer, Exception):
            raise answer
    return answers


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
