"""The fibres' traces, thinned for InfluxDB: a profile an hour, in a few dozen cells a borehole."""

import math
from collections.abc import Iterator

from frostwall.fibre.thinning import thinned
from frostwall.limits import Limits
from frostwall.mirror.line_protocol import line, series
from frostwall.site.fields import HOUR
from frostwall.store import profiles, traces
from frostwall.store.database import Database
from frostwall.store.mirror_cursor import site_tag

TRACES_A_STEP = 60
MOST_CELLS, SHORTEST_CELL = 50, 1.0  # of a borehole; m


def trace_points(db: Database, limits: Limits, fibre: str, time: float) -> Iterator[str]:
    """None unless it is its fibre's first trace in that hour."""
    site = limits.site
    if fibre not in site.layout.fibres.by_id or traces.times(db, fibre, time // HOUR * HOUR, time) != [time]:
        return
    if (profile := profiles.at(db, site, fibre, time)) is None:
        return
    tags = {"site": site_tag(site), "fibre": fibre}
    deviation = max((each for each in profile.deviations if each is not None), key=abs, default=None)
    fields = {"points": len(profile.distances), "broken_at": profile.broken_at, "deviation": deviation}
    yield line(series("fibre", **tags), fields, time)
    for name in dict.fromkeys(leg.line for leg in site.layout.fibres.legs[fibre]):
        stations, values, thresholds = thinned(
            limits, name, {fibre: profile}, time, MOST_CELLS, SHORTEST_CELL
        )
        spans = [leg.stations for leg in site.layout.fibres.lines[name] if leg.fibre == fibre]
        for station, value, expected, alarm in zip(
            stations, values, thresholds.expected, thresholds.alarm, strict=True
        ):
            # A cell beyond a break goes without a value, or its last one would pass for the present.
            if not math.isnan(value) or any(min(span) <= station <= max(span) for span in spans):
                cell = {
                    "along": station,
                    "value": value,
                    "expected": expected,
                    "alarm": alarm,
                    "margin": alarm - value,
                }
                start = series("profile", **tags, line=name, station=f"{station:07.1f}")
                yield line(start, {key: round(each, 2) for key, each in cell.items()}, time)
