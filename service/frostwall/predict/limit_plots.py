"""Each sensor's expected, warning and alarm curves, a chain to a picture."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from frostwall.curves import Source
from frostwall.limits import Limits
from frostwall.predict.calculation import file_stems
from frostwall.predict.plot_style import ALARM, EXPECTED, WARNING, mark_phases, picture
from frostwall.site.queries.places import part_of

_PER_PICTURE = 12
_ALARMS = {
    Source.CALCULATED: ("alarm: calculated limit", "-"),
    Source.TOLERANCE: ("alarm: expected + tolerance", ":"),
    Source.EXPECTED: ("alarm: expected + tolerance, no limit field", ":"),
    Source.ENGINEER: ("alarm: engineer's own limit", "-."),
}


def draw_limits(limits: Limits, sensors: Sequence[str], last_day: float, folder: Path) -> None:
    site = limits.site
    last_day = max(site.day_of(site.end) if site.end else 30.0, last_day)
    groups: dict[str, list[str]] = {}
    for name in sensors:
        sensor = site.sensors_by_id[name]
        section = part_of(site, sensor)
        groups.setdefault(sensor.chain or (section.id if section else "sensors"), []).append(name)
    for (group, names), stem in zip(groups.items(), file_stems(list(groups)), strict=True):
        for page, first in enumerate(range(0, len(names), _PER_PICTURE), 1):
            shown = names[first : first + _PER_PICTURE]
            columns = min(len(shown), 2 if len(shown) == 4 else 3)
            rows = math.ceil(len(shown) / columns)
            size = (max(3.7 * columns, 8), 1 + 2.4 * rows)
            with picture(folder / stem, "limits" if page == 1 else f"limits-{page}", size) as figure:
                panels = [figure.add_subplot(rows, columns, n + 1) for n in range(len(shown))]
                for axes, name in zip(panels, shown, strict=True):
                    _sensor(axes, limits, name, last_day, named=axes is panels[0])
                lines = {str(line.get_label()): line for axes in panels for line in axes.lines}
                named = [line for label, line in lines.items() if not label.startswith("_")]
                figure.legend(handles=named, loc="outside lower center", ncols=4, frameon=False)
                figure.suptitle(f"{site.name}, {group}: °C by day; bearing phases are shaded")


def _sensor(axes: Axes, limits: Limits, name: str, last_day: float, *, named: bool) -> None:
    site, curves = limits.site, limits.calculation.curves.get(name)
    days = np.union1d(np.linspace(0, last_day, 300), [site.day_of(t) for t in curves.times] if curves else [])
    times = [site.time_of(day) for day in days.tolist()]
    found = [limits.at(name, time) for time in times]

    def line(values: list[float | None], label: str, colour: str, style: str = "-") -> None:
        if any(value is not None for value in values):
            axes.plot(days, np.array(values, dtype=float), style, color=colour, label=label, linewidth=1.3)

    line([limits.expected(name, time) for time in times], "expected", EXPECTED)
    line([one.warning if one else None for one in found], "warning", WARNING, "--")
    for source, (label, style) in _ALARMS.items():
        line([one.alarm if one and one.source is source else None for one in found], label, ALARM, style)
    starts = [site.day_of(start) for start in site.phase_starts.values()]
    spans = zip(site.phases, starts, [*starts[1:], last_day], strict=False)
    mark_phases(axes, [(phase.id, first, last, phase.bearing) for phase, first, last in spans], named=named)
    station = site.sensors_by_id[name].station
    axes.set(xlim=(0, last_day), title=name if station is None else f"{name}, station {station:g}")
