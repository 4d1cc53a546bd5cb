"""The garbage collector, for commands that go through whole files."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def seldom_collecting(every: int) -> Iterator[None]:
    """Collects once in `every` allocations. Readings form no cycles, and looking for some takes long."""
    usual = gc.get_threshold()
    gc.set_threshold(every)
    try:
        yield
    finally:
        gc.set_threshold(*usual)
