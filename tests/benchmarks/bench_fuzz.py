"""Feeds spoilt input to every parser that we wrote. It must be read or refused, and quickly.

python -m tests.benchmarks.bench_fuzz [SECONDS_EACH [SEED [NAME ...]]]
"""

import difflib
import logging
import random
import signal
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

from frostwall.errors import BadInput
from frostwall.store.database import Database
from tests.benchmarks.fuzz.mutation import mutate
from tests.benchmarks.fuzz.targets import targets

PATIENCE = 3  # seconds of CPU for one input


class TooSlow(BaseException):
    """Not an Exception, which a parser may catch."""


def too_slow(*_):
    raise TooSlow(f"more than {PATIENCE} s")


def fuzz(target, chance, seconds):
    """Returns the inputs tried, those that were read, and an example for each place that failed."""
    for seed in target.seeds:
        target.parse(seed)
    tried, read, failures, end = 0, 0, {}, time.process_time() + seconds
    while time.process_time() < end:
        seed = chance.choice(target.seeds)
        data, tried = mutate(chance, seed), tried + 1
        signal.setitimer(signal.ITIMER_PROF, PATIENCE)
        try:
            target.parse(data)
            read += 1
        except BadInput:
            pass
        except (Exception, TooSlow) as error:
            place = [f for f in traceback.extract_tb(error.__traceback__) if "frostwall" in f.filename] or [
                None
            ]
            where = place[-1] and f"{place[-1].filename}:{place[-1].lineno}"
            failures.setdefault((where, type(error)), f"{where} {error!r:.200}\n{changed(seed, data)}")
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
    return tried, read, list(failures.values())


def changed(seed, data):
    lines = difflib.diff_bytes(difflib.unified_diff, seed.split(b"\n"), data.split(b"\n"), n=0)
    return "\n".join(f"    {line!r:.300}" for line in list(lines)[3:12] if not line.startswith(b"@@"))


def main(seconds="15", seed="1", *names):
    signal.signal(signal.SIGPROF, too_slow)
    logging.disable()
    warnings.simplefilter("ignore")
    failed = False
    with tempfile.TemporaryDirectory() as folder, Database(Path(folder, "data")) as db:
        for name, target in targets(Path(folder), db).items():
            if not names or name in names:
                tried, read, failures = fuzz(target, random.Random(seed), float(seconds))
                print(f"{name:22}{tried:10,} inputs{read:10,} read{len(failures):4} failures (target: 0)")
                print(*failures, sep="\n", end="\n" if failures else "", flush=True)
                failed |= bool(failures)
    return failed


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
