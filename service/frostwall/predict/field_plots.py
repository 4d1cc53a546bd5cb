"""The design run in pictures: the field on chosen days, and power and wall over time."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import TwoSlopeNorm
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Polygon
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from frostwall.predict.isotherms import fields_at, view_of
from frostwall.predict.plan import FreezePlan
from frostwall.predict.plot_style import ALARM, EXPECTED, mark_phases, picture
from frostwall.site.fields import DAY
from frostwall.thermal import Field, ModelRun, ThermalModel


def draw_design(
    plan: FreezePlan, section: ThermalModel, run: ModelRun, times: Sequence[float], stem: Path
) -> None:
    fields = fields_at(run, times)
    levels = colour_levels(fields)
    view = view_of(plan, fields)
    tall = float(np.clip((view[3] - view[2]) / (view[1] - view[0]), 0.3, 1.2))
    for field in fields:
        day = f"{round(field.time / DAY, 3):g}"
        with picture(stem, f"field-day-{day}", (8.5, 1.2 + 6.9 * tall)) as figure:
            axes = figure.subplots()
            _field(axes, plan, field, levels)
            _works_and_sensors(axes, plan, section, field)
            axes.set(xlim=view[:2], ylim=view[2:], aspect="equal", xlabel="x, m", ylabel="y, m")
            axes.set_title(f"Section {plan.section.id}, day {day}: expected temperatures")
            figure.legend(handles=legend_of(plan), loc="outside lower center", ncols=4, frameon=False)
    draw_history(plan, run, stem)


def colour_levels(fields: Sequence[Field]) -> np.ndarray:
    """One scale for all days, so that they can be compared."""
    coldest = min(float(field.temperature.min()) for field in fields)
    warmest = max(float(field.temperature.max()) for field in fields)
    cold = MaxNLocator(10, steps=[1, 2, 5, 10]).tick_values(min(coldest, -5), 0)
    warm = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(0, max(warmest, 5))
    return np.union1d(cold, warm)


def _field(axes: Axes, plan: FreezePlan, field: Field, levels: np.ndarray) -> None:
    mesh = Triangulation(field.nodes[:, 0], field.nodes[:, 1], field.triangles)
    scale = TwoSlopeNorm(0, levels[0], max(levels[-1], 30))
    filled = axes.tricontourf(mesh, field.temperature, levels, cmap="RdBu_r", norm=scale)
    axes.figure.colorbar(filled, ax=axes, label="°C", shrink=0.8, ticks=levels.tolist())
    axes.tricontour(mesh, field.temperature, levels, colors="0.35", linewidths=0.25, linestyles="solid")
    edge = [plan.requirement.edge]
    axes.tricontour(mesh, field.temperature, edge, colors="k", linewidths=1.2, linestyles="solid")


def _works_and_sensors(axes: Axes, plan: FreezePlan, section: ThermalModel, field: Field) -> None:
    for outline in section.outlines(field.time):
        axes.add_patch(Polygon(outline, fill=False, edgecolor="#6b4f2a", linewidth=0.8))
    if wall := plan.plane.wall:
        axes.add_patch(Polygon(plan.wall, closed=wall.closed, fill=False, edgecolor="w", linestyle=":"))
    for pipe in plan.pipes:
        axes.add_patch(Circle((pipe.x, pipe.y), pipe.radius, color="k", zorder=3))
    if plan.probes:
        axes.plot(*zip(*plan.probes, strict=True), "^", color="#ffd21f", markeredgecolor="k", ms=5, mew=0.5)


def legend_of(plan: FreezePlan) -> list[Line2D]:
    handles = [
        Line2D([], [], color="k", label=f"{plan.requirement.edge:g} °C, the wall's edge"),
        Line2D([], [], color="k", marker="o", markersize=4, linestyle="", label="pipe"),
        Line2D([], [], color="#ffd21f", marker="^", markeredgecolor="k", linestyle="", label="sensor"),
    ]
    if (water := plan.section.groundwater) and water.velocity:
        arrow = "→↗↑↖←↙↓↘"[round(water.direction / 45) % 8]
        handles.append(Line2D([], [], linestyle="", label=f"{arrow} groundwater, {water.velocity:g} m/d"))
    return handles


def draw_history(plan: FreezePlan, run: ModelRun, stem: Path) -> None:
    days, requirement = run.times / DAY, plan.requirement
    name = f"{plan.kind.capitalize()} {plan.section.id}"
    unit = "kW" if plan.kind == "volume" else "kW per metre along the pipes"
    spans = zip(plan.phases, plan.starts, plan.ends, strict=True)
    phases = [(phase.id, start / DAY, end / DAY, phase.bearing) for phase, start, end in spans]
    with picture(stem, "power", (8.5, 4)) as figure:
        axes = figure.subplots()
        power = run.power.sum(axis=1) / 1000
        axes.plot(days[1:], power[1:], color=EXPECTED)
        # The first minutes draw more than any plant delivers, and would flatten the rest.
        settled = power[days >= days[-1] / 200]
        axes.set_ylim(min(1.1 * settled.min(), 0), max(1.1 * settled.max(), 0.01))
        axes.set(xlim=(0, days[-1]), xlabel="day", ylabel=unit)
        axes.set_title(f"{name}: cooling power of all pipes")
        mark_phases(axes, phases)
    for wall in run.walls:
        with picture(stem, "wall", (8.5, 6)) as figure:
            upper, lower = figure.subplots(2, sharex=True)
            mean = np.where(wall.thickness > 0, wall.mean_temperature, np.nan)
            for axes, values, required, label in (
                (upper, wall.thickness, requirement.thickness, "least thickness, m"),
                (lower, mean, requirement.mean_temperature, "warmest mean temperature, °C"),
            ):
                axes.plot(days, values, color=EXPECTED)
                for _, first, last, bearing in phases:
                    if bearing and required is not None:
                        axes.plot([first, last], [required, required], color=ALARM)
                axes.set(xlim=(0, days[-1]), ylabel=label)
                mark_phases(axes, phases, named=axes is upper)
            lower.set_xlabel("day")
            upper.set_title(f"{name}: the expected wall (blue) and the requirement (red)")
