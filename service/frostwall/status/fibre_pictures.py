"""A fibre's boreholes as the pages and the report draw them: profiles, and depth against time."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median

import numpy as np

from frostwall.depth_pictures import ColourMap, ProfileLine
from frostwall.fibre.coverage import allowed_silence, current
from frostwall.fibre.thinning import LineCells, thinned
from frostwall.limits import Limits
from frostwall.site import Site
from frostwall.status.snapshot import Snapshot
from frostwall.status.translator import Translator
from frostwall.store import profiles, traces
from frostwall.store.database import Database
from frostwall.traces import Floats, Profile

STEPS, ROWS, POINTS = 200, 360, 500


def profiles_at(db: Database, site: Site, fibres: Iterable[str], time: float) -> dict[str, Profile]:
    """Those that stood at a time."""
    found = (profiles.at(db, site, fibre, time) for fibre in fibres)
    return current(site, {each.fibre: each for each in found if each}, time)


def curves(
    shot: Snapshot, line: str, earlier: Mapping[float, Mapping[str, Profile]], t: Translator
) -> list[ProfileLine]:
    """The present profile with its limits, and those of earlier times. A stale one is not shown."""
    cells, heard = LineCells(shot.site, line, POINTS), current(shot.site, shot.last_profiles, shot.now)
    stations, values, thresholds = thinned(shot.limits, line, heard, shot.now, POINTS)
    places = stations.tolist()
    past = [
        ProfileLine(t.time(shot.local(time)), places, _listed(cells.warmest(found)))
        for time, found in sorted(earlier.items())
    ]
    kinds = {"expected": thresholds.expected, "warning": thresholds.warning, "limit": thresholds.alarm}
    present = (
        ProfileLine(t.term(k), places, _listed(each), k) for k, each in (kinds | {"measured": values}).items()
    )
    return [*past, *present]


def _listed(values: Floats) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]


def colour_maps(
    db: Database, site: Site, lines: Sequence[str], start: float, end: float
) -> dict[str, ColourMap]:
    """Each step of time shows one trace of each fibre."""
    layout, edges = site.layout.fibres, np.linspace(start, end, STEPS + 1).tolist()
    cells = {line: LineCells(site, line, ROWS) for line in lines}
    values = {line: np.full((STEPS, len(cells[line].stations)), np.nan) for line in lines}
    for fibre in dict.fromkeys(fibre for line in lines for fibre in layout.fibres_in(line)):
        times = [*traces.last_times(db, fibre, [-math.inf, start]), *_chosen(db, fibre, lines, edges)]
        known = [time for time in times if time is not None]
        interval = median(b - a for a, b in pairwise(known)) if len(known) > 1 else None
        series, last, rows = profiles.series(db, site, fibre, known), None, {}
        for step, time in enumerate(times, -1):
            if time is not None and (last := next(series, None)):
                rows = {
                    line: cells[line].warmest({fibre: last})
                    for line in lines
                    if fibre in layout.fibres_in(line)
                }
            if step < 0 or last is None:
                continue
            if edges[step] - last.time <= allowed_silence(site, fibre, replace(last, interval=interval)):
                for line, row in rows.items():
                    values[line][step] = np.fmax(values[line][step], row)
    return {line: ColourMap(start, end, cells[line].stations, values[line]) for line in lines}


def least_margins(db: Database, limits: Limits, start: float, end: float) -> dict[str, float]:
    """Each line's in a period, in K, from a trace in each of 48 steps."""
    layout, edges = limits.site.layout.fibres, np.linspace(start, end, 49).tolist()
    found: dict[str, float] = {}
    for fibre, legs in layout.legs.items():
        lines = list(dict.fromkeys(leg.line for leg in legs))
        for profile in profiles.series(
            db, limits.site, fibre, filter(None, _chosen(db, fibre, lines, edges))
        ):
            for line in lines:
                _, values, thresholds = thinned(limits, line, {fibre: profile}, profile.time, 1)
                if not math.isnan(margin := float(thresholds.alarm[0] - values[0])):
                    found[line] = min(margin, found.get(line, margin))
    return found


def _chosen(db: Database, fibre: str, lines: Sequence[str], edges: list[float]) -> list[float | None]:
    """For each step the time of its last trace, or of that on which one of these lines raised an alarm."""
    times = traces.last_times(db, fibre, edges)
    for subject, time in traces.warm_alarms(db, edges[0], edges[-1]):
        if subject.rpartition("@")[0] in lines:
            step = int(np.searchsorted(edges, time)) - 1
            times[step] = traces.last_times(db, fibre, [edges[step], time])[0] or times[step]
    return times
