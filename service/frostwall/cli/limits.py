"""`frostwall limits`: the expected, warning and limit temperatures of each sensor."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from typing import NamedTuple

import typer

from frostwall.cli import design_output as output
from frostwall.cli import terminal
from frostwall.cli.design_output import CsvFile, Days, NoCache, PlotFolder, figure, rounded
from frostwall.cli.options import AsJson, OnlySensors, Recorded, SiteFile
from frostwall.errors import BadInput
from frostwall.limits import Limits
from frostwall.predict import findings, own_limit_warnings
from frostwall.predict.doubts import doubts, limit_doubts
from frostwall.site import Quantity, Site
from frostwall.site.ground.volumes import GroundPart
from frostwall.site.queries.places import part_of
from frostwall.site.references import suggestion

app = typer.Typer()


class LimitRow(NamedTuple):
    expected: float | None
    warning: float | None = None
    limit: float | None = None
    alarm: float | None = None
    source: str | None = None


@app.command("limits")
def limits(
    site_file: SiteFile,
    days: Days = None,
    sensors: OnlySensors = None,
    as_json: AsJson = False,
    csv: CsvFile = None,
    plots: PlotFolder = None,
    data: Recorded = None,
    no_cache: NoCache = False,
) -> None:
    """Calculate each sensor's expected, warning and limit temperatures."""
    site = output.site_with_starts(site_file, data)
    chosen, names = output.chosen_days(site, days), _chosen_sensors(site, sensors)
    if not site.ground_parts and not names:
        raise BadInput(f"{site_file} has no limits; add `sections` or `volumes`, or give sensors a `limit`")
    output.prepare_outputs(site_file, csv, plots)
    # With no start of freezing, days count from now.
    now = datetime.fromtimestamp(int(time.time()), UTC)
    planned = site.as_planned() if site.freeze_start else site.replaced(freeze_start=now)
    found = output.calculated_limits(site_file, planned, output.cache_folder(no_cache))
    table = {name: [_row(found, name, planned.time_of(day)) for day in chosen] for name in names}
    notes = [note for section in site.ground_parts for note in doubts(site, section)]
    notes += limit_doubts(site)
    notes += own_limit_warnings.notes(found)
    if csv:
        output.write_csv(csv, ("day", "time", "sensor", *LimitRow._fields), _csv_rows(planned, chosen, table))
    if plots:
        from frostwall.predict.limit_plots import draw_limits

        draw_limits(found, names, max(chosen), plots)
    if as_json:
        columns = {name: zip(*rows, strict=True) for name, rows in table.items()}
        by_sensor = {name: dict(zip(LimitRow._fields, each, strict=True)) for name, each in columns.items()}
        parts = {"sections": _designs(found, site.sections), "volumes": _designs(found, site.volumes)}
        terminal.print_json({"days": chosen, "sensors": by_sensor, **parts, "notes": notes})
    else:
        output.print_plan(site)
        _print(found, chosen, table)
        output.print_notes(notes)
        if plots:
            print(f"\nThe plots are in {plots}")


def _chosen_sensors(site: Site, wanted: list[str] | None) -> list[str]:
    temperatures = (sensor for sensor in site.sensors if sensor.quantity is Quantity.TEMPERATURE)
    known = [sensor.id for sensor in temperatures if sensor.limit is not None or part_of(site, sensor)]
    for name in wanted or ():
        if name not in known:
            raise BadInput(f"--sensor {name}: no sensor of that id has limits; {suggestion(name, known)}")
    return list(dict.fromkeys(wanted or known))


def _row(limits: Limits, sensor: str, time: float) -> LimitRow:
    found = limits.at(sensor, time)
    if found is None:
        return LimitRow(rounded(limits.expected(sensor, time)))
    expected, warning, limit, alarm = map(rounded, (found.expected, found.warning, found.limit, found.alarm))
    return LimitRow(expected, warning, limit, alarm, found.source.value)


def _csv_rows(
    site: Site, days: list[float], table: Mapping[str, list[LimitRow]]
) -> Iterator[tuple[float | str | None, ...]]:
    for name, rows in table.items():
        for day, row in zip(days, rows, strict=True):
            yield day, site.local(site.time_of(day)).isoformat(timespec="seconds"), name, *row


def _day(limits: Limits, time: float | None) -> float | None:
    return None if time is None else rounded(limits.site.day_of(time), 4)


def _designs(limits: Limits, parts: Sequence[GroundPart]) -> dict[str, object]:
    return {
        name: {
            "limit_coolant": {phase: rounded(value) for phase, value in design.limit_coolant.items()},
            "closure_days": _day(limits, design.closure),
            "limit_closure_days": _day(limits, design.limit_closure),
            "shortfalls": [asdict(shortfall) for shortfall in design.shortfalls],
        }
        for name, design in ((part.id, limits.calculation.sections[part.id]) for part in parts)
    }


def _print(limits: Limits, days: list[float], table: Mapping[str, list[LimitRow]]) -> None:
    for section in limits.site.ground_parts:
        design = limits.calculation.sections[section.id]
        print(output.heading(limits.site, section, _day(limits, design.closure), design.openings))
        output.print_missed(design.shortfalls)
        if design.limit_coolant:
            print(f"  Required: {findings.required(section.requirement)}")
            coolants = ((phase, figure(value)) for phase, value in design.limit_coolant.items())
            terminal.print_table(("phase", "limit coolant, °C"), coolants)
        else:
            why = "the design misses its requirement" if design.shortfalls else "no phase is bearing"
            why = why if section.wall else "it has no wall"
            print(f"  There is no just-sufficient field, as {why}.")
    if not table:
        return
    print("\nTemperatures, °C")
    lines = (
        (name, f"{round(day, 2):g}", *map(figure, row[:4]), row.source or "no limit")
        for name, rows in table.items()
        for day, row in zip(days, rows, strict=True)
    )
    terminal.print_table(("sensor", "day", *LimitRow._fields), lines, left=(0, 6))
    used = {row.source for rows in table.values() for row in rows}
    for source, meaning in findings.SOURCES.items():
        if source in used:
            print(f"{source}: {meaning}")
