"""The long run of tests/status/test_mishaps.py: no true breach may pass for safety, whatever else goes wrong.

python -m tests.benchmarks.bench_mishaps [SEEDS [FIRST]]
"""

import asyncio
import logging
import sys
import tempfile
from collections import Counter
from pathlib import Path

from frostwall.store.database import Database
from tests.status.mishaps import World

ROUNDS = 1000
MEMORY = "/dev/shm" if Path("/dev/shm").is_dir() else None  # waiting for the disk proves nothing here


def main(seeds=100, first=100):
    logging.disable(logging.WARNING)
    seen, broken = Counter(), 0
    for seed in range(first, first + seeds):
        with tempfile.TemporaryDirectory(dir=MEMORY) as folder, Database(Path(folder)) as db:
            world = World(db, seed)
            try:
                asyncio.run(world.run(ROUNDS))
            except AssertionError as error:
                broken += 1
                print(f"seed {seed}: {error}", flush=True)
            seen += world.seen
    print(", ".join(f"{count:,} {what}" for what, count in seen.most_common()))
    print(f"{broken} of {seeds} histories of {ROUNDS:,} rounds broke an invariant (target: none)")
    return broken


if __name__ == "__main__":
    sys.exit(bool(main(*map(int, sys.argv[1:]))))
