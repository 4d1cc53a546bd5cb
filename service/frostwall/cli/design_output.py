"""What the commands that calculate share: their flags, the site with its real starts, and its plan."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from frostwall.cli.terminal import print_table, progress, when
from frostwall.curves import Shortfall
from frostwall.errors import BadInput
from frostwall.limits import Limits
from frostwall.predict.cache import default_folder
from frostwall.predict.calculation import calculate
from frostwall.predict.findings import closure, cooling, missed, works
from frostwall.predict.jobs import JobRefused
from frostwall.site import Site, load_site
from frostwall.site.fields import Problem
from frostwall.site.ground.volumes import GroundPart, Volume
from frostwall.site.loading.load import refusal_at
from frostwall.site.queries.place_words import place_words
from frostwall.tables.csv_output import Cell, Writer

if TYPE_CHECKING:
    from frostwall.store.database import Database

MAX_DAYS_ASKED = 1000

Days = Annotated[
    str | None, typer.Option("--days", metavar="5,10", help="Days after the start of freezing to show.")
]
NoCache = Annotated[bool, typer.Option("--no-cache", help="Calculate afresh, and keep nothing.")]
CsvFile = Annotated[Path | None, typer.Option("--csv", metavar="FILE", help="Also write the values as CSV.")]
PlotFolder = Annotated[
    Path | None, typer.Option("--plots", metavar="DIR", help="Draw plots into this folder.")
]


def site_with_starts(site_file: Path, data: Path | None) -> Site:
    site = load_site(site_file, secrets=False)
    if data is None:
        return site
    from frostwall.store import phases
    from frostwall.store.database import Database

    with Database(data, create=False) as db:
        return phases.as_confirmed(db, site)


def site_as_planned(site_file: Path, data: Path | None) -> Site:
    """Where nobody can confirm a phase, as in a logger file, each counts as begun on its day."""
    return site_with_starts(site_file, data).as_planned()


@contextmanager
def calculating(site_file: Path, site: Site, label: str) -> Iterator[Callable[[float], None]]:
    """Shows the progress, and gives a section or volume that the model refuses its file and line."""
    try:
        with progress(label) as show:
            yield show
    except JobRefused as error:
        by_kind: dict[str, Sequence[GroundPart]] = {"section": site.sections, "volume": site.volumes}
        for kind, parts in by_kind.items():
            for index, part in enumerate(parts):
                if error.subject == f"{kind} {part.id}":
                    raise refusal_at(site_file, Problem((f"{kind}s", index), str(error))) from None
        raise


def calculated_limits(site_file: Path, site: Site, cache: Path | None) -> Limits:
    with calculating(site_file, site, "calculating the limits") as show:
        return Limits(site, calculate(site, cache, show))


def site_now(site: Site, db: "Database") -> float:
    """The present time. For a simulated site that is the daemon's, which may have run ahead."""
    from frostwall.store import notes

    judged: float = notes.get(db, notes.RULE_STATE, {}).get("time", 0.0) if site.simulated else 0.0
    return max(time.time(), judged)


def cache_folder(no_cache: bool) -> Path | None:
    return None if no_cache else default_folder()


def chosen_days(site: Site, text: str | None) -> list[float]:
    """The days asked for, or else the start of each phase, the end, and round days between."""
    last = round(site.day_of(site.end), 8) if site.end else None
    if text is None:
        return _usual_days(site, last)
    parts = text.split(",")
    if len(parts) > MAX_DAYS_ASKED:
        raise BadInput(f"--days takes at most {MAX_DAYS_ASKED} days; ask for fewer")
    days = []
    for part in parts:
        try:
            day = float(part)
        except ValueError:
            day = math.nan
        if not 0 <= day <= 1e5:
            raise BadInput(f"--days: {part[:40]!r} is not a day; list days from 0 on, like 5,10,12.5")
        if site.ground_parts and last is not None and day > last:
            raise BadInput(f"--days: {day:g} is past the last calculated day, {last:g}; raise `end_day`")
        days.append(day)
    return days


def _usual_days(site: Site, last: float | None) -> list[float]:
    if last is None:
        return [0.0 if site.freeze_start is None else float(max(math.floor(site.day_of(time.time())), 0))]
    step = next(step for step in (0.25, 0.5, 1, 2, 5, 10, 20, 30, 50, 100, 200, 500, 1e4) if last / step <= 9)
    starts = (round(site.day_of(start), 2) for start in list(site.phase_starts.values())[1:])
    return sorted({*(float(step * n) for n in range(1, math.ceil(last / step))), *starts, last})


def prepare_outputs(site_file: Path, csv: Path | None, plots: Path | None) -> None:
    """Refuse a place that cannot be written before the calculation, not after it."""
    if csv and (csv.is_dir() or not csv.parent.is_dir()):
        raise BadInput(f"--csv {csv}: give the name of a file in a folder that exists")
    if csv and csv.exists() and csv.samefile(site_file):
        raise BadInput(f"--csv {csv} is the site file; give another name")
    prepare_folder("--plots", plots)


def prepare_folder(flag: str, folder: Path | None) -> None:
    if folder and folder.exists() and not folder.is_dir():
        raise BadInput(f"{flag} {folder} is a file; give a folder")
    if folder:
        folder.mkdir(parents=True, exist_ok=True)


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[Cell]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as stream:
        Writer(stream, header).rows(rows)


def rounded(value: float | None, digits: int = 3) -> float | None:
    return None if value is None or not math.isfinite(value) else round(value, digits) + 0.0


def figure(value: float | None, digits: int = 1) -> str:
    return "-" if value is None else f"{round(value, digits) + 0.0:.{digits}f}"


def heading(
    site: Site, part: GroundPart, closure_days: float | None, openings: Sequence[Sequence[float]]
) -> str:
    """The line that begins a section's or a volume's results."""
    if not isinstance(part, Volume):
        return f"\nSection {part.id}: {closure(closure_days, openings) if part.wall else 'no wall'}"
    if not part.opening:
        return f"\nVolume {part.id}: no `opening`, so temperatures only"
    places = "; ".join(list(dict.fromkeys(place_words(site, part, point) for point in openings))[:3])
    return f"\nVolume {part.id}: {closure(closure_days, ())}{f'; it stays open {places}' * bool(places)}"


def print_missed(shortfalls: Sequence[Shortfall]) -> None:
    for shortfall in shortfalls:
        print(f"  Missed: {missed(shortfall)}")


def print_notes(notes: Sequence[str]) -> None:
    if notes:
        print("".join(f"\nNote: {note}" for note in notes))


def print_plan(site: Site) -> None:
    print(site.name)
    if site.phases:
        rows = [
            (
                phase.id,
                f"{round(site.day_of(start), 2):g}",
                when(site, start),
                "confirmed" if phase.started else "planned",
                cooling(phase),
                works(phase),
            )
            for phase, start in zip(site.phases, site.phase_starts.values(), strict=True)
        ]
        if site.end:
            rows.append(("(end)", f"{round(site.day_of(site.end), 2):g}", when(site, site.end), "", "", ""))
        print_table(("phase", "day", "start", "", "coolant", ""), rows, left=(0, 2, 3, 4, 5))
