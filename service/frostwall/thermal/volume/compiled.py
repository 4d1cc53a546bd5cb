"""Compiling loops with numba, and running one on several threads.

The threads are Python's own. numba's pools end the whole process if they are used after a fork or from two
threads at once, and the daemon does both.
"""

import multiprocessing
import os
from collections.abc import Callable
from threading import Thread
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

Singles = NDArray[np.float32]
Indices = NDArray[np.uint32]  # unsigned, which spares numba a test for negative indices
Fills = NDArray[np.uint8]
Counters = NDArray[np.int64]
_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS = {
    "nogil": True,
    "forceinline": True,
    "error_model": "numpy",
    "fastmath": {"contract", "nsz", "arcp", "nnan"},
}
_CELLS_PER_THREAD = 20_000
_YIELD = "SwitchToThread" if os.name == "nt" else "sched_yield"


def compiled(function: _Function) -> _Function:
    """Compile on first use, and keep the code beside the source or else in the user's cache folder.

    Compiled code must never be given NaN. It may call only compiled functions of its own module and this one,
    since the cache does not notice changes elsewhere.
    """
    try:
        return cast(_Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # neither folder can be written
        return cast(_Function, numba.njit(**_OPTIONS)(function))


def _counter(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.gep(
        context.make_array(signature.args[0])(context, builder, arguments[0]).data, [arguments[1]]
    )


@intrinsic  # type: ignore[untyped-decorator]
def _count_up(_typing: Any, counters: Any, _index: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        counter = _counter(context, builder, signature, arguments)
        return builder.atomic_rmw("add", counter, ir.Constant(ir.IntType(64), 1), "seq_cst")

    return numba.int64(counters, numba.int64), build


@intrinsic  # type: ignore[untyped-decorator]
def _read(_typing: Any, counters: Any, _index: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(32), [])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, _YIELD), [])
        return builder.load_atomic(_counter(context, builder, signature, arguments), "seq_cst", 8)

    return numba.int64(counters, numba.int64), build


@compiled
def wait_for_all(arrivals: Counters, parts: int) -> None:
    """Return once all `parts` threads have called this, giving the core to others meanwhile."""
    if parts > 1:
        everyone = (_count_up(arrivals, 0) // parts + 1) * parts
        while 0 <= _read(arrivals, 0) < everyone:
            pass


def thread_count(cells: int) -> int:
    """All cores, or NUMBA_NUM_THREADS. A worker process takes one, since it runs beside others."""
    if multiprocessing.parent_process() and "NUMBA_NUM_THREADS" not in os.environ:
        return 1
    return max(1, min(int(numba.config.NUMBA_NUM_THREADS), cells // _CELLS_PER_THREAD))


def in_threads(kernel: Callable[..., None], parts: int, *arguments: Any) -> None:
    """Call `kernel(part, parts, arrivals, *arguments)` for every part at the same time."""
    arrivals = np.zeros(1, dtype=np.int64)
    calls = [(part, parts, arrivals, *arguments) for part in range(parts)]
    others = [Thread(target=kernel, args=call, daemon=True) for call in calls[1:]]
    try:
        for thread in others:
            thread.start()
        kernel(*calls[0])
    except BaseException:
        arrivals[0] = -(2**62)  # nobody must wait for a part that never comes
        raise
    for thread in others:
        thread.join()
