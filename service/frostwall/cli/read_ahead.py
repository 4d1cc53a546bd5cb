"""Reads and screens a large logger file on a second core, while the first works on the readings."""

import multiprocessing
import os
import signal
import traceback
from collections.abc import Iterator
from contextlib import suppress
from itertools import repeat
from multiprocessing.connection import Connection
from operator import itemgetter
from pathlib import Path

from frostwall.collect.files import FileReadings
from frostwall.errors import StoreError
from frostwall.readings import Reading

MIN_BYTES = 5_000_000  # bytes


def batches(source: FileReadings, path: Path, remarks: list[str]) -> Iterator[list[Reading]]:
    """The screened readings in order of time. After the last, `remarks` holds those of the source."""
    can_fork = "fork" in multiprocessing.get_all_start_methods() and (os.cpu_count() or 1) > 1
    if not can_fork or path.stat().st_size < MIN_BYTES:
        yield from source.batches(in_time_order=True)
        remarks += source.remarks()
        return
    ours, theirs = multiprocessing.Pipe(duplex=False)
    reader = multiprocessing.get_context("fork").Process(
        target=_send, args=(source, theirs, ours), daemon=True
    )
    reader.start()
    theirs.close()
    try:
        while isinstance(message := ours.recv(), tuple):
            yield list(map(tuple.__new__, repeat(Reading), zip(*message, strict=True)))
    except EOFError:
        raise StoreError(f"reading {path} stopped before its end; is there enough memory?") from None
    finally:
        ours.close()
        reader.kill()
        reader.join()
    if isinstance(message, Exception):
        raise message
    remarks += message


def _send(source: FileReadings, pipe: Connection, other_end: Connection) -> None:
    """Batches go as columns, which pickle several times faster than readings."""
    other_end.close()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(BrokenPipeError):
        try:
            for batch in source.batches(in_time_order=True):
                pipe.send(tuple(list(map(itemgetter(field), batch)) for field in range(len(Reading._fields))))
            pipe.send(source.remarks())
        except Exception as error:
            error.add_note(traceback.format_exc())  # pickling drops the traceback
            pipe.send(error)
