"""`frostwall drill`: a test message over every channel."""

import asyncio
import sys
from pathlib import Path
from typing import Annotated

import typer

from frostwall.cli.options import DEFAULT_DATA, AsJson, By, SiteFile, name_of
from frostwall.cli.terminal import print_json
from frostwall.clock import Clock
from frostwall.errors import BadInput, CheckFailed, StoreError
from frostwall.notify.roster import Roster
from frostwall.site import load_site
from frostwall.site.references import suggestion
from frostwall.store.database import FILE_NAME, Database

app = typer.Typer()


@app.command("drill")
def drill(
    site_file: SiteFile,
    people: Annotated[
        list[str] | None, typer.Option("--person", metavar="ID", help="Only this person; may be repeated.")
    ] = None,
    by: By = None,
    data: Annotated[
        Path,
        typer.Option("--data", metavar="DIR", help="The record, to note it in and to find refused messages."),
    ] = DEFAULT_DATA,
    as_json: AsJson = False,
) -> None:
    """Send a test message to everyone, and report each channel. Exit status 1 if one fails."""
    from frostwall.notify import drill as drills

    roster, by, clock = Roster(load_site(site_file)), name_of(by), Clock()
    if not roster.people:
        raise CheckFailed(f"{site_file} names nobody, so no alarm would reach anyone; add `people`")
    for person in people or ():
        if person not in roster.people:
            raise BadInput(f"--person {person}: there is no such person; {suggestion(person, roster.people)}")

    outcomes = asyncio.run(drills.run(roster, by, people or ()))
    if (data / FILE_NAME).exists():
        try:
            with Database(data, create=False) as db:
                try:
                    drills.record(db, outcomes, by, clock.now())
                finally:
                    outcomes = drills.fail_blocked_channels(db, outcomes)
        except (BadInput, StoreError) as error:
            print(f"the drill is not in the journal: {error}", file=sys.stderr)
    if as_json:
        print_json(
            [
                {**o.route._asdict(), "service": o.service, "ok": not o.error, "error": o.error}
                for o in outcomes
            ]
        )
    else:
        for outcome in outcomes:
            result = f"FAILED: {outcome.error}" if outcome.error else "sent"
            print(f"{outcome.route} ({outcome.service}): {result}")
        print(f"A critical alarm would go first to: {', '.join(roster.first_called(clock.now()))}")

    problems = [f"nobody is on call: {duty.problem}" for duty in roster.duties(clock.now()) if duty.problem]
    if failed := sum(bool(outcome.error) for outcome in outcomes):
        problems.append(f"{failed} of {len(outcomes)} channels failed")
    if problems:
        raise CheckFailed("\n".join(problems))
