"""A volume's design run in pictures: slices and the unrolled cover on chosen days."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, TwoSlopeNorm
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from frostwall.predict.field_plots import colour_levels, draw_history, legend_of
from frostwall.predict.isotherms import fields_at
from frostwall.predict.plan import VolumePlan
from frostwall.predict.plot_style import ALARM, picture
from frostwall.predict.volume_slices import Slice, cover, slices
from frostwall.site.fields import DAY
from frostwall.thermal import ModelRun, ThermalModel, WallMeasures

_AXES = {
    "upright": ("along, through 90° and 270°", "station, m", "towards 90°, m"),
    "level": ("along, through 0° and 180°", "station, m", "towards 0°, m"),
    "across": ("across, at station {:g} m", "towards 0°, m", "towards 90°, m"),
}
_STRUCTURE = "#6b4f2a"


def draw_volume(
    plan: VolumePlan, model: ThermalModel, run: ModelRun, times: Sequence[float], stem: Path
) -> None:
    fields = fields_at(run, times)
    levels, cuts = colour_levels(fields), slices(plan, model, run, fields)
    scale = TwoSlopeNorm(0, levels[0], max(levels[-1], 30))
    for row, field in enumerate(fields):
        day = f"{round(field.time / DAY, 3):g}"
        with picture(stem, f"field-day-{day}", (11, 9.5)) as figure:
            for number, cut in enumerate(cuts, 1):
                axes = figure.add_subplot(2, 2, number)
                values = cut.temperature[row].clip(levels[0], levels[-1])
                filled = axes.contourf(cut.x, cut.y, values, levels, cmap="RdBu_r", norm=scale)
                _over_the_field(axes, plan, cut, row)
            figure.colorbar(filled, ax=figure.axes, label="°C", shrink=0.6, ticks=levels.tolist())
            more = [Line2D([], [], color=_STRUCTURE, label="structure"), Patch(color="0.85", label="air")]
            figure.legend(
                handles=[*legend_of(plan), *more], loc="outside lower center", ncols=6, frameon=False
            )
            figure.suptitle(f"Volume {plan.section.id}, day {day}: expected temperatures")
        for wall in run.walls:
            with picture(stem, f"cover-day-{day}", (8.5, 5.5)) as figure:
                axes = figure.subplots()
                _cover(axes, plan, wall.states[run.index(field.time)])
                axes.set_title(f"Volume {plan.section.id}, day {day}: expected cover; red is too thin")
    draw_history(plan, run, stem)


def _over_the_field(axes: Axes, plan: VolumePlan, cut: Slice, row: int) -> None:
    for values, level, colour in (
        (cut.temperature[row], plan.requirement.edge, "k"),
        (cut.structure, 0, _STRUCTURE),
    ):
        if values.min() < level < values.max():
            axes.contour(cut.x, cut.y, values, [level], colors=colour, linewidths=1, linestyles="solid")
    axes.contourf(cut.x, cut.y, cut.air[row], [-1e6, 0], colors="0.85")
    axis = plan.viewing_axis
    pipes = [place for pipe in plan.pipes for place in cut.cut.crossings(axis, pipe.path)]
    sensors = [place for probe in plan.probes if (place := cut.cut.near(axis, probe))]
    axes.plot(*np.reshape(pipes, (-1, 2)).T, "o", color="k", ms=3)
    axes.plot(*np.reshape(sensors, (-1, 2)).T, "^", color="#ffd21f", markeredgecolor="k", ms=5, mew=0.5)
    title, across, up = _AXES[cut.cut.kind]
    axes.set(title=title.format(cut.cut.station), xlabel=across, ylabel=up, aspect="equal")


def _cover(axes: Axes, plan: VolumePlan, wall: WallMeasures) -> None:
    stations, least = cover(plan, wall)
    extent, required = (*stations, 0, 360), plan.requirement.thickness
    most = max(float(np.nanmax(least)), required or 0.1)
    image = axes.imshow(least, origin="lower", extent=extent, aspect="auto", cmap="Blues", vmin=0, vmax=most)
    bar = axes.figure.colorbar(image, ax=axes, label="frozen cover, m")
    if required:
        short = np.where(least < required, 1.0, np.nan)
        axes.imshow(short, origin="lower", extent=extent, aspect="auto", cmap=ListedColormap([ALARM]))
        bar.ax.axhspan(0, required, color=ALARM)
    axes.set(xlabel="station, m", ylabel="angle, anticlockwise from the right", yticks=range(0, 361, 90))
