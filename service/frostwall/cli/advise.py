"""`frostwall advise`: how warm may the coolant be while the wall is held, and what does that save?"""

import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from frostwall.cli import design_output as output
from frostwall.cli import leak_advice, terminal
from frostwall.cli.design_output import NoCache, figure, rounded, site_now
from frostwall.cli.options import AsJson, SiteFile
from frostwall.errors import BadInput
from frostwall.predict.advice import holding
from frostwall.predict.advice.holding import Advice, SectionAdvice
from frostwall.predict.advice.leak_watch import leak_watches
from frostwall.predict.assess.fitted import fitted_plan
from frostwall.predict.findings import listed
from frostwall.predict.jobs import Runner
from frostwall.predict.plan import FreezePlan
from frostwall.readings import Quality, Reading
from frostwall.site import Site
from frostwall.site.fields import DAY, Severity
from frostwall.store import alarms, leaks, readings
from frostwall.store.database import Database

app = typer.Typer()

_MARGIN_HELP = "The wall must still hold with the coolant this much warmer."


class RecordedState(NamedTuple):
    """What a site's record adds to its design."""

    now: float | None = None
    fitted: Mapping[str, FreezePlan] | None = None
    latest: Mapping[str, Reading] | None = None
    cautions: tuple[str, ...] = ()
    gauges: Mapping[str, list[Reading]] | None = None


@app.command("advise")
def advise(
    site_file: SiteFile,
    margin: Annotated[float, typer.Option("--margin", metavar="K", help=_MARGIN_HELP)] = 2.0,
    data: Annotated[
        Path | None,
        typer.Option("--data", metavar="DIR", help="Advise from now on, with what this record knows."),
    ] = None,
    as_json: AsJson = False,
    no_cache: NoCache = False,
) -> None:
    """Find the warmest coolant for holding the wall, what that saves, and which leaks would be caught."""
    if not 0 <= margin <= 100:
        raise BadInput(f"--margin {margin:g}: give kelvin from 0 to 100, like 2")
    site, cache = output.site_as_planned(site_file, data), output.cache_folder(no_cache)
    known = _recorded_state(site, data) if data else RecordedState(_now_if_bearing(site))
    limits = output.calculated_limits(site_file, site, cache)
    watches = leak_watches(limits, known.gauges or {})
    holds = any(part.wall for part in site.ground_parts) and any(phase.bearing for phase in site.phases)
    if site.plants and watches and not holds:  # the leaks are all that can be advised on
        if as_json:
            terminal.print_json({"cautions": known.cautions, "leaks": leak_advice.as_json(watches)})
        else:
            leak_advice.show(watches)
        return
    with Runner(cache) as runner, terminal.progress("searching") as progress:
        advice = holding.advise(limits, runner, margin, known.now, known.fitted, known.latest, progress)
    if as_json:
        terminal.print_json(
            _as_json(site, advice) | {"cautions": known.cautions, "leaks": leak_advice.as_json(watches)}
        )
    else:
        _print(site, advice, known.cautions)
        leak_advice.show(watches)


def _now_if_bearing(site: Site) -> float | None:
    """A design that lies wholly in the past is advised on from the start of its bearing."""
    now = time.time()
    return now if site.end and now < site.end and site.has_limits_at(now) else None


def _recorded_state(site: Site, data: Path) -> RecordedState:
    with Database(data, create=False) as db:
        now = site_now(site, db)
        fitted = {section.id: plan for section in site.sections if (plan := fitted_plan(db, site, section))}
        found = readings.latest(db, at=now, within=DAY)
        standing = [a for a in alarms.all_open(db) if a.standing and a.severity is not Severity.NOTICE]
        leaked = [leak.plant for leak in leaks.present(db)]
        names = filter(None, (name for plant in site.plants for name in (plant.tank_level, plant.flow_back)))
        gauges = {
            name: [r for r in readings.before(db, name, now, 500) if r.quality is Quality.GOOD]
            for name in names
        }
    latest = {name: reading for name, reading in found.items() if reading.quality is Quality.GOOD}
    cautions = [
        f"Plant {plant} has leaked, and the wall is not released. Do not ease the cooling."
        for plant in leaked
    ]
    if standing:
        subjects = listed(list(dict.fromkeys(alarm.condition.subject for alarm in standing)))
        cautions.append(f"Alarms stand for {subjects}. Do not ease the cooling before they are understood.")
    if unread := [name for probes in site.layout.probes.values() for name in probes if name not in latest]:
        cautions.append(f"No good reading in the last day, so the model alone speaks for {listed(unread)}.")
    return RecordedState(now, fitted, latest, tuple(cautions), gauges)


def _as_json(site: Site, advice: Advice) -> dict[str, Any]:
    volumes = {volume.id for volume in site.volumes}
    return {
        "from": site.local(advice.start).isoformat(),
        "to": site.local(advice.end).isoformat(),
        "margin": advice.margin,
        "planned_coolant": advice.planned,
        "coolant": advice.coolant,
        "sections": {
            one.section: _part_json(one, False) for one in advice.sections if one.section not in volumes
        },
        "volumes": {one.section: _part_json(one, True) for one in advice.sections if one.section in volumes},
    }


def _part_json(one: SectionAdvice, volume: bool) -> dict[str, Any]:
    heat = {"planned": one.heat_planned, "advised": one.heat_advised, "saved": one.saved}
    found = {
        "basis": "fitted" if one.fitted else "design",
        "warmest_coolant": one.warmest,
        "governed_by": one.governed_by,
        "sensor": one.sensor,
        "thickness": rounded(one.thickness),
        "mean_temperature": rounded(one.mean_temperature),
    }
    if volume:
        return found | {f"{name}_kwh": rounded(value, 0) for name, value in heat.items()}
    found |= {f"{name}_kwh_per_m": rounded(value, 1) for name, value in heat.items()}
    return found | {
        "length": one.length,
        "saved_kwh": rounded(one.saved * one.length, 0) if one.length else None,
    }


def _print(site: Site, advice: Advice, cautions: tuple[str, ...]) -> None:
    start, end = (f"{terminal.when(site, t)} (day {site.day_of(t):.1f})" for t in (advice.start, advice.end))
    planned = ", ".join(f"{name} {'off' if c is None else f'{c:g} °C'}" for name, c in advice.planned.items())
    print(f"{site.name}{' (simulated)' if site.simulated else ''}: holding from {start} to {end}")
    print(f"Planned: {planned}")
    for caution in cautions:
        print(f"Caution: {caution}")
    if advice.coolant is None:
        print(
            f"\nKeep to the plan: no warmer coolant keeps {advice.margin:g} K in hand and the sensors quiet."
        )
    else:
        print(f"\nThe coolant may be as warm as {advice.coolant:.1f} °C, with {advice.margin:g} K in hand.")
    for one in advice.sections:
        volume = any(each.id == one.section for each in site.volumes)
        basis = "fitted ground" if one.fitted else "design"
        print(f"\n{'Volume' if volume else 'Section'} {one.section}, from the {basis}")
        print("\n".join(f"  {line}" for line in _lines(one, advice, volume)))
    if advice.coolant is not None:
        print(
            "\nThis is heat drawn from the ground, not electricity. It is advice, and changes no limit."
            "\nPut a new coolant into the site file first, or the warmer supply will alarm."
        )


def _lines(one: SectionAdvice, advice: Advice, volume: bool) -> Iterator[str]:
    why = {
        "requirement": f"the requirement, with its margin of {advice.margin:g} K",
        "sensor": f"the warning value of {one.sensor}",
        "ground": "the margin alone: the wall would last without cooling",
    }[one.governed_by]
    yield f"Warmest coolant: {'as planned' if one.warmest is None else f'{one.warmest:.1f} °C'}, set by {why}"
    yield f"Wall: at least {one.thickness:.2f} m thick, a mean of {figure(one.mean_temperature)} °C or colder"
    if advice.coolant is not None:
        unit = "kWh" if volume else "kWh/m"
        yield f"Heat drawn: {one.heat_advised:,.0f} {unit} instead of {one.heat_planned:,.0f}"
        share = f" ({100 * one.saved / one.heat_planned:.0f} %)" if one.heat_planned > 0 else ""
        whole = "give the section `stations` for the total"
        if one.length:
            whole = f"{one.saved * one.length:,.0f} kWh over its {one.length:g} m"
        yield f"Saved: {one.saved:,.0f} {unit}{share}" + ("" if volume else f"; {whole}")
