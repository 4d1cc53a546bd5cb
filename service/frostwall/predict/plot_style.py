"""What all plots share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

EXPECTED, WARNING, ALARM = "#1f6fb2", "#e69500", "#c1272d"


@contextmanager
def picture(stem: Path, ending: str, size: tuple[float, float]) -> Iterator[Figure]:
    """A figure that is saved when the block ends. Names in it stay text, whatever signs they hold."""
    with rc_context({"text.parse_math": False, "font.size": 9, "axes.titlesize": 10}):
        figure = Figure(figsize=size, layout="constrained")
        yield figure
        figure.savefig(stem.with_name(f"{stem.name}-{ending}.png"), dpi=130)


def mark_phases(axes: Axes, phases: list[tuple[str, float, float, bool]], *, named: bool = True) -> None:
    """Each phase is its name, its first and last day, and whether it bears, which shades it."""
    for name, first, last, bearing in phases:
        axes.axvline(first, color="0.6", linewidth=0.6)
        if bearing:
            axes.axvspan(first, last, color="0.93", zorder=0)
        if named:
            place = {"xycoords": axes.get_xaxis_transform(), "textcoords": "offset points", "xytext": (2, -3)}
            axes.annotate(name, (first, 1), rotation=90, va="top", color="0.4", size=7, **place)  # type: ignore[arg-type]
    axes.grid(axis="y", color="0.85", linewidth=0.5)
