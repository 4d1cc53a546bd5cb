"""One curve for a sensor that was moved: at each time that of the place where it then was."""

import math
from array import array
from collections.abc import Mapping

from frostwall.curves import Curves, interpolate
from frostwall.site.queries.former_places import Stay


def joined(curves: Mapping[str, Curves], stays: Mapping[str, Stay]) -> dict[str, Curves]:
    """`curves` with the stand-ins' taken into their sensors' own. A move is two points at one time."""
    found = {name: one for name, one in curves.items() if name not in stays}
    for sensor in dict.fromkeys(stay.sensor for stay in stays.values()):
        own = [(stay, curves.get(name)) for name, stay in stays.items() if stay.sensor == sensor]
        if not (known := [one for _, one in own if one]):
            continue
        begins = min(one.times[0] for one in known)
        points = [point for stay, one in own if stay.end > begins for point in _points(stay, one, begins)]
        found[sensor] = Curves(*(array("d", column) for column in zip(*points, strict=True)))
    return found


def _points(stay: Stay, curves: Curves | None, begins: float) -> list[tuple[float, float, float]]:
    """A place outside every section and volume has no values."""
    start, ending = max(stay.start, begins), [stay.end] * math.isfinite(stay.end)
    if curves is None:
        return [(time, math.nan, math.nan) for time in (start, *ending)]

    def at(time: float) -> tuple[float, float, float]:
        return (
            time,
            interpolate(curves.times, curves.expected, time),
            interpolate(curves.times, curves.limit, time),
        )

    points = zip(curves.times, curves.expected, curves.limit, strict=True)
    return [at(start), *(point for point in points if start < point[0] < stay.end), *map(at, ending)]
