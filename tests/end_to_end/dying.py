"""Starts frostwall with one function wrapped, so that the process is killed just there.

KILL_AT is `before` or `after`, a module and a name in it. The kill waits until the file KILL_ARMED exists.
CLOCK_AHEAD moves the clock, in seconds.
"""

import os
import signal
import time
from functools import reduce
from importlib import import_module
from pathlib import Path

from frostwall.cli.main import main
from frostwall.clock import Clock


def wrap(when, module, name):
    *path, last = name.split(".")
    owner = reduce(getattr, path, import_module(module))
    original = getattr(owner, last)

    def wrapped(*arguments, **options):
        armed = Path(os.environ["KILL_ARMED"]).exists()
        if armed and when == "before":
            os.kill(os.getpid(), signal.SIGKILL)
        result = original(*arguments, **options)
        if armed:
            os.kill(os.getpid(), signal.SIGKILL)
        return result

    setattr(owner, last, wrapped)


if __name__ == "__main__":
    if stage := os.environ.get("KILL_AT"):
        wrap(*stage.split())
    if ahead := os.environ.get("CLOCK_AHEAD"):
        Clock.now = lambda _: time.time() + float(ahead)
    main()
