"""`frostwall check`: is the site file sound, and does its design meet its own requirement?"""

import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Annotated

import typer

from frostwall.cli import design_output as output
from frostwall.cli import terminal
from frostwall.cli.blind_spots import print_blind_spots
from frostwall.cli.calc import harbour
from frostwall.cli.design_output import NoCache
from frostwall.cli.options import Recorded, SiteFile
from frostwall.errors import BadInput, CheckFailed
from frostwall.limits import Limits
from frostwall.notify.roster import Roster
from frostwall.predict import findings, own_limit_warnings
from frostwall.predict.calculation import calculate, design_runs
from frostwall.predict.doubts import cover_doubts, doubts, limit_doubts
from frostwall.site import Site
from frostwall.site.ground.sections import Section
from frostwall.site.ground.volumes import Volume
from frostwall.site.queries.place_words import place_words

app = typer.Typer()


@app.command("check")
def check(
    site_file: SiteFile,
    data: Recorded = None,
    no_cache: NoCache = False,
    no_blind_spots: Annotated[
        bool, typer.Option("--no-blind-spots", help="Do not try the failure of each circuit.")
    ] = False,
) -> None:
    """Validate a site, and say whether its design meets its requirement."""
    from frostwall.cli.calc.closure import print_beside_model

    site = output.site_with_starts(site_file, data)
    _require_usable_recipients(site, site_file)
    notes = [*site.notes(), *findings.notes(site, time.time()), *_on_call_notes(site, site_file)]
    with output.calculating(site_file, site, "calculating") as progress:
        runs = design_runs(site, [], output.cache_folder(no_cache), progress=progress)
    output.print_plan(site)
    bearing = any(phase.bearing for phase in site.phases)
    for plan, run in runs:
        section = plan.section
        print(output.heading(site, section, run.closure_days, run.openings))
        if isinstance(section, Section) and section.wall:
            print_beside_model(site, section)
        if bearing and section.wall:
            print(f"  Required: {findings.required(section.requirement)}")
        if run.least and not run.shortfalls:
            thickness, mean = run.least
            print(f"  While bearing: at least {thickness:.2f} m thick, a mean of {mean:.1f} °C or colder")
            if isinstance(section, Volume):
                print(f"  Thinnest {place_words(site, section, run.least_at)}")
        output.print_missed(run.shortfalls)
        notes += doubts(site, section, reaches_edge=run.reaches_edge)
        notes += cover_doubts(section, run.least)
    notes += limit_doubts(site)
    limits = cache(partial(_limits, site, output.cache_folder(no_cache)))  # once, and only if wanted
    if own_limit_warnings.comparable(site):
        notes += own_limit_warnings.notes(limits())
    if bearing and not no_blind_spots and any(not run.shortfalls for _, run in runs):
        print(end="", flush=True)
        print_blind_spots(limits, output.cache_folder(no_cache))
    elif runs and not (no_cache or no_blind_spots):
        with suppress(BadInput, CheckFailed):  # the daemon tries again, and raises an alarm
            limits()
    overloaded = harbour.print_limits(site.waterfront)
    if notes:
        print("\nBefore you run it:")
        print("\n".join(f"  - {note}" for note in notes))
    if not site.heartbeat:
        print(
            "\nThere is no `heartbeat`: if frostwall or its computer dies, nobody would hear of it. "
            "Give it the URL of an outside service that calls when the requests stop."
        )
    if failed := [plan.section.id for plan, run in runs if run.shortfalls]:
        print(flush=True)
        raise CheckFailed(
            f"The design misses its requirement in {findings.listed(failed)}. Freeze for longer, "
            "cool harder or add pipes; until then sensors are judged against the expected field."
        )
    if overloaded:
        print(flush=True)
        raise CheckFailed(f"The waterfront misses its design: {'; '.join(overloaded)}.")
    loaded = any(p.built and p.built.loads for p in (*site.waterfront.dolphins, *site.waterfront.piles))
    met = (
        ", and the design meets its requirement"
        if (bearing and any(plan.section.wall for plan, _ in runs)) or loaded
        else ""
    )
    print(f"\nThe site file is valid{met}.")


def _limits(site: Site, folder: Path | None) -> Limits:
    """The plan's limits. The cache also gets those for unconfirmed phases, which the daemon will want."""
    planned = site.as_planned()
    with terminal.progress("calculating the limits") as progress:
        return Limits(planned, calculate(site if folder else planned, folder, progress))


def _require_usable_recipients(site: Site, site_file: Path) -> None:
    if site.report.send:
        from frostwall.report import mail

        if problems := list(mail.problems(site)):
            raise BadInput("\n".join(f"{site_file}: {problem}" for problem in problems))


def _on_call_notes(site: Site, site_file: Path) -> Iterator[str]:
    if not site.people:
        yield "nobody is told of an alarm; add `people`"
        return
    from frostwall.notify import channels

    if problems := channels.problems(site):
        raise BadInput("\n".join(f"{site_file}: {problem}" for problem in problems))
    for duty in Roster(site).duties(time.time()):
        if duty.problem:
            yield f"nobody has rotation {duty.rotation} now, so everyone is told: {duty.problem}"
    if len(site.people) == 1:
        yield f"only {site.people[0].id} is told, even if an alarm goes unanswered; add a second person"
