"""Stored traces as profiles. They are corrected as they are read, so a mended site file mends the past."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from statistics import median_low

from frostwall.fibre.correction import profile_of
from frostwall.readings import Quality, Reading
from frostwall.site import Site
from frostwall.site.fields import HOUR, MINUTE
from frostwall.store import readings, traces
from frostwall.store.database import Database
from frostwall.traces import Profile

REFERENCE_AGE = 2 * HOUR  # the oldest reading that a trace is corrected against, unless its sensor is slower
_LATER = MINUTE  # a trace takes a while, and carries the time of its start
_LOOK_BACK = tuple(hours * HOUR for hours in (2, 6, 24, 72, 168, 720))  # for a correction that can go on


def at(db: Database, site: Site, fibre: str, time: float, sensors: Database | None = None) -> Profile | None:
    """The fibre's last profile up to a time, however old. `sensors` is another record with the readings."""
    found = traces.last(db, fibre, time, 4)
    if not found:
        return None
    trace, before = found[-1], found[-2] if len(found) > 1 else None
    known = references(sensors or db, site, fibre, trace.time)
    profile = profile_of(site, trace, known, before)
    if profile.deviations and not profile.corrected:
        earlier = series(db, site, fibre, (trace.time - age for age in _LOOK_BACK))
        if last := next((each for each in earlier if each.corrected), None):
            profile = profile_of(site, trace, known, before, last.correction)
    gaps = [later.time - earlier.time for earlier, later in pairwise(found)]
    return replace(profile, interval=median_low(gaps) if gaps else None)


def series(db: Database, site: Site, fibre: str, times: Iterable[float]) -> Iterator[Profile]:
    """The last profile up to each of the times, if it has one. Each is compared with the one before it."""
    before, correction = None, None
    for time in times:
        for trace in traces.last(db, fibre, time):
            if before is None or before.time == trace.time:
                before = next(iter(traces.last(db, fibre, trace.time - 0.001)), None)
            profile = profile_of(site, trace, references(db, site, fibre, trace.time), before, correction)
            before, correction = trace, profile.correction
            yield profile


def references(db: Database, site: Site, fibre: str, time: float) -> dict[str, float]:
    """What the sensors of its references read at that time."""
    names = [each.sensor for each in site.layout.fibres.by_id[fibre].references if each.sensor]
    return usable(site, fibre, readings.latest(db, names, time + _LATER) if names else {}, time)


def usable(site: Site, fibre: str, latest: Mapping[str, Reading], time: float) -> dict[str, float]:
    """Of these readings, the values of the fibre's references that are good and of about that time."""
    found = (latest.get(each.sensor or "") for each in site.layout.fibres.by_id[fibre].references)
    return {
        reading.sensor: reading.value
        for reading in found
        if reading
        and reading.quality is Quality.GOOD
        and reading.value is not None
        and abs(time - reading.time)
        <= max(REFERENCE_AGE, site.sensors_by_id[reading.sensor].no_data_after or 0)
    }
