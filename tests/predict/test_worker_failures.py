import logging
import os
import resource
import signal
import sys
from pathlib import Path

import pytest

from frostwall.errors import CheckFailed
from frostwall.predict.jobs import Job, Runner


def divides_by_zero(progress):
    return 1 / 0


def crashes(progress):
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    signal.raise_signal(signal.SIGSEGV)


def gives_what_cannot_be_sent(progress):
    return lambda: None


def chatters(progress):
    print("x" * 200_000, file=sys.stderr)  # more than a pipe holds
    return "done"


class Unreadable:
    def __reduce__(self):
        return divides_by_zero, (None,)


@pytest.fixture
def in_worker(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]), prepend=os.pathsep)

    def run(function, *arguments):
        with Runner(None, background=True) as runner:
            return runner.run([Job("section S1", f"{__name__}:{function}", arguments)])[0]

    return run


def errors(caplog):
    return [record.getMessage() for record in caplog.records if record.levelno >= logging.ERROR]


@pytest.mark.parametrize(
    ("function", "arguments", "place"),
    [
        ("divides_by_zero", (), "in divides_by_zero"),
        ("crashes", (), "in crashes"),
        ("gives_what_cannot_be_sent", (), "in send"),
        ("chatters", (Unreadable(),), "in _listen"),
    ],
)
def test_a_workers_failure_leaves_its_traceback_in_the_log(in_worker, caplog, function, arguments, place):
    answer = in_worker(function, *arguments)
    assert isinstance(answer, CheckFailed)
    assert "most recent call" not in str(answer)  # this text is sent to people
    (logged,) = errors(caplog)
    assert place in logged


def test_what_a_library_prints_neither_blocks_the_worker_nor_counts_as_an_error(in_worker, caplog):
    assert in_worker("chatters") == "done"
    assert not errors(caplog)
