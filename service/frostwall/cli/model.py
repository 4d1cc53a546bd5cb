"""`frostwall model`: the expected field."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from frostwall.cli import design_output as output
from frostwall.cli import terminal
from frostwall.cli.design_output import CsvFile, Days, NoCache, PlotFolder, figure, rounded
from frostwall.cli.options import AsJson, Recorded, SiteFile
from frostwall.errors import BadInput
from frostwall.predict import run_model
from frostwall.predict.results import DesignRun
from frostwall.site import Site
from frostwall.site.ground.volumes import GroundPart, Volume
from frostwall.site.queries.place_words import place_words

app = typer.Typer()

# Each measure's heading, unit and decimals.
_MEASURES = {
    "thickness": ("thickness", "m", 2),
    "mean_temperature": ("mean", "°C", 1),
    "power": ("cooling power", "kW/m", 2),
    "heat": ("heat drawn", "kWh/m", 0),
}
_IN_A_VOLUME = _MEASURES | {"power": ("cooling power", "kW", 1), "heat": ("heat drawn", "kWh", 0)}


@app.command("model")
def model(
    site_file: SiteFile,
    days: Days = None,
    as_json: AsJson = False,
    csv: CsvFile = None,
    plots: PlotFolder = None,
    data: Recorded = None,
    no_cache: NoCache = False,
    vtk: Annotated[
        Path | None,
        typer.Option("--vtk", metavar="DIR", help="Write the volumes for ParaView into this folder."),
    ] = None,
) -> None:
    """Calculate the temperatures and the wall under the design coolant."""
    site = output.site_with_starts(site_file, data)
    if not site.ground_parts:
        raise BadInput(
            f"{site_file} has no `sections` or `volumes` to calculate; add them, with soils, pipes and phases"
        )
    chosen = output.chosen_days(site, days)
    if vtk and not site.volumes:
        raise BadInput(f"--vtk writes volumes, and {site_file} has none; --plots draws its sections")
    output.prepare_outputs(site_file, csv, plots)
    output.prepare_folder("--vtk", vtk)
    with output.calculating(site_file, site, "calculating") as progress:
        found = run_model(site, chosen, output.cache_folder(no_cache), plots, progress, vtk)
    sensors, runs, notes = found.sensors, {**found.sections, **found.volumes}, found.notes
    if csv:
        header = "day", "time", "subject", "measure", "value", "unit"
        output.write_csv(csv, header, _rows(site, chosen, sensors, runs))
    if as_json:
        values = {name: list(map(rounded, temperatures)) for name, temperatures in sensors.items()}
        sections = {name: _section_json(run, len(chosen)) for name, run in found.sections.items()}
        volumes = {part.id: _volume_json(site, part, runs[part.id], len(chosen)) for part in site.volumes}
        answer = {"days": chosen, "sensors": values, "sections": sections, "volumes": volumes, "notes": notes}
        terminal.print_json(answer)
    else:
        _print(site, chosen, sensors, runs)
        output.print_notes(notes)
        if plots:
            print(f"\nThe plots are in {plots}")
        if vtk:
            print(f"\nIn ParaView, open each volume's .pvd file in {vtk}")


def _section_json(run: DesignRun, count: int) -> dict[str, object]:
    nothing = [None] * count
    return {
        "closure_days": rounded(run.closure_days, 4),
        **{key: list(map(rounded, run.measures.get(key, nothing))) for key in _MEASURES},
        "closed": list(run.closed or nothing),
        "openings": [list(map(rounded, point)) for point in run.openings],
        "shortfalls": [asdict(shortfall) for shortfall in run.shortfalls],
    }


def _volume_json(site: Site, volume: Volume, run: DesignRun, count: int) -> dict[str, object]:
    nothing = [None] * count
    return _section_json(run, count) | {
        "weakest": [list(map(rounded, point)) for point in run.weakest] if run.weakest else nothing,
        "weakest_place": [place_words(site, volume, point) for point in run.weakest]
        if run.weakest
        else nothing,
    }


def _measures(part: GroundPart) -> Mapping[str, tuple[str, str, int]]:
    return _IN_A_VOLUME if isinstance(part, Volume) else _MEASURES


def _rows(
    site: Site, days: list[float], sensors: Mapping[str, Sequence[float]], runs: Mapping[str, DesignRun]
) -> Iterator[tuple[float, str, str, str, float | None, str]]:
    for row, day in enumerate(days):
        time = site.local(site.time_of(day)).isoformat(timespec="seconds")
        for part in site.ground_parts:
            for key, values in runs[part.id].measures.items():
                yield day, time, part.id, key, rounded(values[row]), _measures(part)[key][1]
        for name, values in sensors.items():
            yield day, time, name, "temperature", rounded(values[row]), "°C"


def _print(
    site: Site, days: list[float], sensors: Mapping[str, Sequence[float]], runs: Mapping[str, DesignRun]
) -> None:
    output.print_plan(site)
    header = ["day", *(f"{round(day, 2):g}" for day in days)]
    for part in site.ground_parts:
        run = runs[part.id]
        print(output.heading(site, part, run.closure_days, run.openings))
        rows = [["closed", *("yes" if closed else "no" for closed in run.closed)]] if run.closed else []
        for key, (heading, unit, digits) in _measures(part).items():
            if key in run.measures:
                rows.append([f"{heading}, {unit}", *(figure(value, digits) for value in run.measures[key])])
        terminal.print_table(header, rows)
        if isinstance(part, Volume) and run.weakest:
            print(f"  Weakest on day {header[-1]}: {place_words(site, part, run.weakest[-1])}")
        output.print_missed(run.shortfalls)
    if sensors:
        print("\nExpected temperatures, °C")
        terminal.print_table(header, ([name, *map(figure, values)] for name, values in sensors.items()))
