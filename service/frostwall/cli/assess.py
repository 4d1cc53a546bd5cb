"""`frostwall assess`: the wall as a logger file shows it."""

import json
import sys
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from frostwall.alarms.conditions import Condition
from frostwall.cli import leak_cases
from frostwall.cli.design_output import calculating, site_as_planned
from frostwall.cli.files import (
    DateOrder,
    DecimalMark,
    Encoding,
    IdColumn,
    RepeatedHour,
    SameTime,
    Sheet,
    TimeColumn,
    Units,
    Zone,
)
from frostwall.cli.options import AsJson, Recorded, SiteFile
from frostwall.cli.terminal import when
from frostwall.collect.files import FileReadings, Options
from frostwall.collect.files.fibre.formats import is_trace_file
from frostwall.errors import BadInput
from frostwall.predict.assess.setup import setups_of
from frostwall.predict.jobs import Job, Runner, checked
from frostwall.site import Site
from frostwall.site.ground.volumes import GroundPart, Volume
from frostwall.site.queries.place_words import place_words
from frostwall.site.queries.stand_time import StandTime, stand_time_used
from frostwall.wall_state import FORECAST_HOURS, RESERVE_HORIZON, Interval, WallState

app = typer.Typer()

LONGEST_DAYS = 3650
_FITTED = {
    "frozen_conductivity": "frozen conductivity × {:.2f}",
    "unfrozen_conductivity": "unfrozen conductivity × {:.2f}",
    "latent_heat": "latent heat × {:.2f}",
    "seepage": "seepage × {:.2f}",
    "ground_temperature": "ground {:.1f} °C",
    "film_resistance": "film {:.4f} m²·K/W",
}


@app.command("assess")
def assess(
    site_file: SiteFile,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A logger's table.", show_default=False)],
    as_json: AsJson = False,
    data: Recorded = None,
    date_order: DateOrder = None,
    zone: Zone = None,
    repeated_hour: RepeatedHour = None,
    decimal: DecimalMark = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    time_column: TimeColumn = None,
    id_column: IdColumn = None,
    same_time: SameTime = None,
    unit: Units = None,
    hindcast: Annotated[
        bool,
        typer.Option("--hindcast", help="Also score the forecasts that would have been made each day."),
    ] = False,
) -> None:
    """Fit the model to a logger file, and show the wall at the file's end."""
    from frostwall.alarms.replay import cooling_at_end
    from frostwall.predict.assess.sensor_means import from_readings

    site = site_as_planned(site_file, data)
    if not (setups := setups_of(site)):
        raise BadInput(
            f"{site_file} has no wall to assess. "
            "Give it a section with a `wall`, or a volume with an `opening`."
        )
    if is_trace_file(file):
        raise BadInput(f"{file} is a fibre's trace. Import it: the daemon assesses the wall from the record.")
    options = Options(
        date_order, zone, repeated_hour, decimal, sheet, encoding, time_column, id_column, same_time
    )
    source = FileReadings(file, site, options.with_units(unit))
    records = from_readings(setups, (reading for batch in source.batches() for reading in batch))
    if not 0 < (end := max(record.end for record in records)) <= LONGEST_DAYS * 86400:
        raise BadInput(
            f"{file} has no good reading of a sensor in the ground after the start of freezing, "
            f"{when(site, site.start)}{', that ends within ten years of it' if end else ''}. "
            "Check `freeze_start`, the file's dates, and that its sensors have a position."
        )
    work = "hindcast:hindcast" if hindcast else "assessment:assess"
    jobs = [
        Job(setup.plan.subject, f"frostwall.predict.assess.{work}", (setup, record))
        for setup, record in zip(setups, records, strict=True)
        if record.end
    ]
    with calculating(site_file, site, "fitting the model") as show, Runner(None) as runner:
        found = {state.section: state for state in checked(runner.run(jobs, show))}
    states = [found.get(setup.section) or WallState(setup.section, site.start + end) for setup in setups]
    released, recorded = leak_cases.of_record(data, site.start + end)
    failures, lost = cooling_at_end(site, source.batches(in_time_order=True), released)
    failures, lost = leak_cases.joined(failures, lost, recorded)
    pockets, states = leak_cases.applied(site, states, lost)
    if as_json:
        by_id = {
            state.section: _as_json(site, state)
            | leak_cases.as_json(pockets.get(state.section))
            | (_hindcast_json(site, state) if hindcast else {})
            for state in states
        }
        kinds: dict[str, Sequence[GroundPart]] = {"sections": site.sections, "volumes": site.volumes}
        parts = {kind: {p.id: by_id[p.id] for p in each if p.wall} for kind, each in kinds.items()}
        unproven = [{"rule": failure.rule, "subject": failure.subject} for failure in failures]
        print(json.dumps({**parts, "unproven_by": unproven}))
    else:

        def wall(state: WallState) -> Iterator[str]:
            pocket = pockets.get(state.section)
            return leak_cases.lines(site, state, pocket) if pocket else _lines(site, state)

        blocks = [
            _unproven_lines(site, failures),
            *([*wall(state), *(_hindcast_lines(state) if hindcast else ())] for state in states),
        ]
        print("\n\n".join(filter(None, map("\n".join, blocks))))
    for remark in source.remarks():
        print(remark, file=sys.stderr)


def _part(site: Site, state: WallState) -> GroundPart:
    return next(part for part in site.ground_parts if part.id == state.section)


def _place(site: Site, state: WallState) -> str | None:
    part = _part(site, state)
    return place_words(site, part, state.weakest) if state.weakest and isinstance(part, Volume) else None


def _as_json(site: Site, state: WallState) -> dict[str, Any]:
    def stamp(time: float | None) -> str | None:
        return None if time is None else site.local(round(time)).isoformat()

    def rounded(interval: Interval | None) -> dict[str, float] | None:
        return {key: round(value, 3) for key, value in asdict(interval).items()} if interval else None

    moments = ("time", "closes_at", "ready_at", "surely_ready_at", "requirement_lost_at")
    return {
        "thickness": rounded(state.thickness),
        "mean_temperature": rounded(state.mean_temperature),
        "closed": state.closed,
        "stand_time_used": stand.used if (stand := _stand_time(site, state)) else None,
        "reserve_hours": state.reserve_hours,
        "reserve_is_more": state.reserve_hours == RESERVE_HORIZON,
        "circuit_reserve_hours": state.circuit_reserve_hours,
        "weakest": [round(value, 2) for value in state.weakest] if state.weakest else None,
        "weakest_place": _place(site, state),
        "cautious": state.cautious,
        "poor_fit": state.poor_fit,
        "too_warm": state.too_warm,
        "seepage": state.seepage,
        "air": {room: asdict(air) for room, air in state.air.items()},
        "unexplained": state.unexplained,
        "set_aside": state.set_aside,
        **{name: stamp(getattr(state, name)) for name in moments},
        "fitted": {name: round(value, 4) for name, value in state.fitted.items()},
        "forecasts": {
            sensor: {"times": [stamp(time) for time in forecast.times], "values": forecast.values}
            for sensor, forecast in state.forecasts.items()
        },
    }


def _hindcast_json(site: Site, state: WallState) -> dict[str, Any]:
    each = [
        {
            "made": site.local(round(one.made)).isoformat(),
            "hours": one.hours,
            "count": one.count,
            "error": round(one.error / one.count, 3),
            "unchanged": round(one.unchanged / one.count, 3),
        }
        for one in state.scored
        if one.count
    ]
    return {"hindcast": {"scores": [asdict(score) for score in state.scores], "forecasts": each}}


def _hindcast_lines(state: WallState) -> Iterator[str]:
    if not state.scores:
        yield "  No forecast could be scored. That takes over a day of readings that the model can follow."
        return
    yield f"  {'mean error of the forecasts':<30}{'model':>8}{'no change':>11}{'count':>8}"
    for score in state.scores:
        label = f"{score.hours} h ahead, {f'last {score.days} days' if score.days else 'whole file'}"
        figures = f"{score.error:>6.2f} K{score.unchanged:>9.2f} K{score.count:>8}"
        yield f"    {label:<28}{figures}{'  worse' * score.worse}"
    if any(score.worse for score in state.scores):
        yield '  The model does WORSE than "no change". Trust its forecasts and its reserve less.'


def _unproven_lines(site: Site, failures: Sequence[Condition]) -> Iterator[str]:
    from frostwall.alarms.wording import describe

    if failures:
        yield "UNPROVEN: the wall may be worse than the figures below, where no sensor sees it."
    for failure in failures:
        yield f"  {describe(failure, site, 'en').headline} (since {when(site, failure.since)})"


def _lines(site: Site, state: WallState) -> Iterator[str]:
    kind = "Volume" if isinstance(_part(site, state), Volume) else "Section"
    yield f"{kind} {state.section} at {when(site, state.time)} (day {site.day_of(state.time):.1f})"
    if state.seepage:
        yield f"  {', '.join(state.seepage)} read like seepage that the site file does not declare."
        yield "  A pipe that does not cool, or leaked brine, can look the same."
    if state.poor_fit:
        warm = f" Warmer than it allows: {', '.join(state.too_warm)}." if state.too_warm else ""
        yield f"  POOR FIT: the model follows the readings badly, so go by the intervals' bad ends.{warm}"
    elif state.cautious:
        yield "  The wall is too young to be known well, so go by the intervals' bad ends."
    if state.unexplained:
        yield f"  The model cannot explain {', '.join(state.unexplained)}, so it gives no figures."
        yield "  Check those sensors, the circuits near them, and the site file's soils and phases."
    elif state.thickness is None:
        yield "  No figures: the file ends without a good reading in this ground."
    else:
        yield from (f"  {label:<21}{text}" for label, text in _rows(site, state))


def _rows(site: Site, state: WallState) -> Iterator[tuple[str, str]]:
    needed = _part(site, state).requirement
    if state.closed:
        yield "closed", "probably" if state.shown_thickness == 0 else "yes"
    elif state.closes_at and state.closes_at > state.time:
        yield "closed", f"no; expected {when(site, state.closes_at)}"
    else:
        yield "closed", "no"
    for name, unit, digits in (("thickness", "m", 2), ("mean_temperature", "°C", 1)):
        if name == "mean_temperature" and not (state.thickness and state.thickness.best):
            break  # where there is no wall
        low, best, high = (f"{value:.{digits}f}" for value in asdict(getattr(state, name)).values())
        required = "" if (value := getattr(needed, name, None)) is None else f"; required {value:g}"
        words = f"{best} {unit} (90 %: {low} to {high})"
        if state.cautious:
            bound = f"at least {low}" if name == "thickness" else f"at most {high}"
            words = f"{bound} {unit} (best estimate {best}; 90 %: {low} to {high})"
        yield name.replace("_", " "), words + required
    if stand := _stand_time(site, state):
        unseen = f"; {stand.unassessed_hours:.0f} h without readings count at the required mean or warmer"
        yield "stand time used", f"{100 * stand.used:.1f} %{unseen if stand.unassessed_hours else ''}"
    if state.weakest:
        coordinates = zip("xyz", state.weakest, strict=False)
        point = ", ".join(f"{axis} {at:.2f}" for axis, at in coordinates)
        yield ("weakest", f"{place} ({point})") if (place := _place(site, state)) else ("weakest at", point)
    if state.ready_at is None:
        yield "requirement", "not met, and not in sight as things are going"
    elif state.ready_at <= state.time:
        sure = state.surely_ready_at is not None and state.surely_ready_at <= state.time
        doubted = "probably met, but not at the bad end of the intervals"
        yield (
            "requirement",
            "not proven, since the fit is poor" if state.poor_fit else "met" if sure else doubted,
        )
    else:
        yield "requirement", f"not met; likely from {when(site, state.ready_at)}"
    if state.surely_ready_at and state.surely_ready_at > state.time:
        yield "ready to excavate", f"from {when(site, state.surely_ready_at)}"
    if state.requirement_lost_at and state.requirement_lost_at > state.time:
        yield f"within {FORECAST_HOURS} h", f"short from {when(site, state.requirement_lost_at)}"
    if state.reserve_hours is not None:
        yield "reserve", f"{_hours(state.reserve_hours)} if the plant stops now"
    for circuit, hours in state.circuit_reserve_hours.items():
        yield "", f"{_hours(hours)} if {circuit} stops"
    if state.set_aside:
        yield "left out as faulty", ", ".join(state.set_aside)
    for index, (name, value) in enumerate(state.fitted.items()):
        yield "" if index else "fitted", _FITTED[name].format(value)
    for room, air in state.air.items():
        yield "", f"air in {room} {air.temperature:.0f} °C (planned {air.planned:g})"


def _stand_time(site: Site, state: WallState) -> StandTime | None:
    if state.mean_temperature is None:
        return None
    means = [*state.earlier_means, (state.time, state.mean_temperature.high)]
    return stand_time_used(site, _part(site, state), means, state.time)


def _hours(hours: float) -> str:
    return f"{'more than ' if hours >= RESERVE_HORIZON else ''}{hours:.{int(hours < 10)}f} h"
