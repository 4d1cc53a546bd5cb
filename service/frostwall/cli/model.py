"""`frostwall model`: the expected field."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict

import typer

from frostwall.cli import design_output as output
from frostwall.cli import terminal
from frostwall.cli.design_output import CsvFile, Days, NoCache, PlotFolder, figure, rounded
from frostwall.cli.options import AsJson, Recorded, SiteFile
from frostwall.errors import BadInput
from frostwall.predict import findings, run_model
from frostwall.predict.results import DesignRun
from frostwall.site import Site

app = typer.Typer()

# Each measure's heading, unit and decimals.
_MEASURES = {
    "thickness": ("thickness", "m", 2),
    "mean_temperature": ("mean", "°C", 1),
    "power": ("cooling power", "kW/m", 2),
    "heat": ("heat drawn", "kWh/m", 0),
}


@app.command("model")
def model(
    site_file: SiteFile,
    days: Days = None,
    as_json: AsJson = False,
    csv: CsvFile = None,
    plots: PlotFolder = None,
    data: Recorded = None,
    no_cache: NoCache = False,
) -> None:
    """Calculate the temperatures and the wall under the design coolant."""
    site = output.site_with_starts(site_file, data)
    if not site.sections:
        raise BadInput(f"{site_file} has no `sections` to calculate; add soils, pipes, sections and phases")
    chosen = output.chosen_days(site, days)
    output.prepare_outputs(site_file, csv, plots)
    with output.calculating(site_file, site, "calculating") as progress:
        found = run_model(site, chosen, output.cache_folder(no_cache), plots, progress)
    sensors, runs, notes = found.sensors, found.sections, found.notes
    if csv:
        header = "day", "time", "subject", "measure", "value", "unit"
        output.write_csv(csv, header, _rows(site, chosen, sensors, runs))
    if as_json:
        values = {name: list(map(rounded, temperatures)) for name, temperatures in sensors.items()}
        sections = {name: _section_json(run, len(chosen)) for name, run in runs.items()}
        answer = {"days": chosen, "sensors": values, "sections": sections, "notes": notes}
        terminal.print_json(answer)
    else:
        _print(site, chosen, sensors, runs)
        output.print_notes(notes)
        if plots:
            print(f"\nThe plots are in {plots}")


def _section_json(run: DesignRun, count: int) -> dict[str, object]:
    nothing = [None] * count
    return {
        "closure_days": rounded(run.closure_days, 4),
        **{key: list(map(rounded, run.measures.get(key, nothing))) for key in _MEASURES},
        "closed": list(run.closed or nothing),
        "openings": [list(map(rounded, point)) for point in run.openings],
        "shortfalls": [asdict(shortfall) for shortfall in run.shortfalls],
    }


def _rows(
    site: Site, days: list[float], sensors: Mapping[str, Sequence[float]], runs: Mapping[str, DesignRun]
) -> Iterator[tuple[float, str, str, str, float | None, str]]:
    for row, day in enumerate(days):
        time = site.local(site.time_of(day)).isoformat(timespec="seconds")
        for name, run in runs.items():
            for key, values in run.measures.items():
                yield day, time, name, key, rounded(values[row]), _MEASURES[key][1]
        for name, values in sensors.items():
            yield day, time, name, "temperature", rounded(values[row]), "°C"


def _print(
    site: Site, days: list[float], sensors: Mapping[str, Sequence[float]], runs: Mapping[str, DesignRun]
) -> None:
    output.print_plan(site)
    header = ["day", *(f"{round(day, 2):g}" for day in days)]
    for name, run in runs.items():
        closure = findings.closure(run.closure_days, run.openings) if run.closed else "no wall"
        print(f"\nSection {name}: {closure}")
        rows = [["closed", *("yes" if closed else "no" for closed in run.closed)]] if run.closed else []
        for key, (heading, unit, digits) in _MEASURES.items():
            if key in run.measures:
                rows.append([f"{heading}, {unit}", *(figure(value, digits) for value in run.measures[key])])
        terminal.print_table(header, rows)
        for shortfall in run.shortfalls:
            print(f"  Missed: {findings.missed(shortfall)}")
    if sensors:
        print("\nExpected temperatures, °C")
        terminal.print_table(header, ([name, *map(figure, values)] for name, values in sensors.items()))
