"""What `frostwall read` shows of a file of traces."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from frostwall.collect.files.fibre.written import WrittenTrace

_ROWS = 20


def as_json(traces: Sequence[WrittenTrace]) -> dict[str, Any]:
    return {
        "traces": [
            {
                "time": trace.time.isoformat(),
                "channel": trace.channel,
                "distances": trace.distances.tolist(),
                "temperatures": [None if math.isnan(each) else each for each in trace.temperatures.tolist()],
                "format": trace.format,
                "instrument": trace.instrument,
                "zone": trace.zone and str(trace.zone),
            }
            for trace in traces
        ]
    }


def summary(trace: WrittenTrace) -> Iterator[str]:
    distances, blank = trace.distances, int(np.isnan(trace.temperatures).sum())
    zone = f" ({trace.zone})" if trace.zone else ""
    instrument = f" of {trace.instrument}" if trace.instrument else ""
    channel = "no channel" if trace.channel is None else f"channel {trace.channel}"
    yield f"{trace.format}, {channel}{instrument}, at {trace.time.isoformat(' ', 'seconds')}{zone}"
    yield (
        f"{len(distances):,} points, every {np.median(np.diff(distances)):.3f} m from {distances[0]:.2f} to "
        f"{distances[-1]:.2f} m; {blank:,} have no value"
    )


def table(trace: WrittenTrace) -> list[list[str]]:
    """The trace in equal parts, by which its boreholes, baths and end can be found."""
    rows, parts = [["from m", "to m", "median °C", "lowest", "highest"]], min(_ROWS, len(trace.distances))
    for indices in np.array_split(np.arange(len(trace.distances)), parts):
        values = trace.temperatures[indices]
        values = values[~np.isnan(values)]
        figures = [f"{pick(values):.2f}" if len(values) else "" for pick in (np.median, np.min, np.max)]
        rows.append([*(f"{trace.distances[indices[end]]:.1f}" for end in (0, -1)), *figures])
    return rows
