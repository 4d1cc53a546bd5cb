"""`frostwall withdraw` and `frostwall note`: what people add to the record."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from pydantic import TypeAdapter, ValidationError

from frostwall.cli.design_output import site_now
from frostwall.cli.options import DEFAULT_DATA, By, DataFolder, SiteFile, name_of
from frostwall.errors import BadInput
from frostwall.site import Site, load_site
from frostwall.site.fields import Moment, Name
from frostwall.store import amendments, site_notes, withdrawals
from frostwall.store.database import Database

app = typer.Typer()


@app.command("withdraw")
def withdraw(
    site_file: SiteFile,
    sensor: Annotated[str, typer.Argument(metavar="SENSOR", help="The sensor's id.", show_default=False)],
    reason: Annotated[str, typer.Option("--reason", metavar="TEXT", help="Why.", show_default=False)],
    start: Annotated[
        str | None, typer.Option("--from", metavar="TIME", help="From this time on, like 2027-01-11T08:00.")
    ] = None,
    end: Annotated[
        str | None,
        typer.Option(
            "--to", metavar="TIME", help="Up to before this time; the same as --from for one reading."
        ),
    ] = None,
    undo: Annotated[
        int | None, typer.Option("--undo", metavar="N", help="Undo the withdrawal of this number instead.")
    ] = None,
    by: By = None,
    data: DataFolder = DEFAULT_DATA,
) -> None:
    """Withdraw a sensor's wrong readings. They stay in the record, and count for nothing."""
    if (start is None, end is None) != (undo is not None,) * 2:
        raise BadInput("give --from and --to, or --undo with the number of a withdrawal")
    with _opened(site_file, data) as (db, site, now):
        if undo is None:
            span = _time(site, "--from", start), _time(site, "--to", end)
            made = withdrawals.withdraw(db, site, sensor, *span, now, _who(by), reason)
        elif (found := amendments.get(db, undo)) and found.sensor != sensor:
            raise BadInput(f"number {undo} concerns {found.sensor} and not {sensor}; check both")
        else:
            made = withdrawals.undo(db, site, undo, now, _who(by), reason)
    what = f"{made.count:,} reading{'s' * (made.count != 1)} of {sensor}"
    print(f"{'Restored' if undo else 'Withdrew'} {what}, {amendments.span(site, made.first, made.last)}.")
    if undo is None:
        print(f"This is withdrawal number {made.number}; --undo {made.number} takes it back.")


@app.command("note", context_settings={"ignore_unknown_options": True})  # a note may begin with "-5 °C"
def note(
    site_file: SiteFile,
    text: Annotated[str, typer.Argument(metavar="TEXT", help="The note, in quotes.", show_default=False)],
    about: Annotated[
        str, typer.Option("--about", metavar="ID", help="A sensor or chain; by default the whole site.")
    ] = "",
    at: Annotated[
        str | None, typer.Option("--at", metavar="TIME", help="When it happened; by default now.")
    ] = None,
    by: By = None,
    data: DataFolder = DEFAULT_DATA,
) -> None:
    """Write a note for the journal, the charts and the report."""
    with _opened(site_file, data, create=True) as (db, site, now):
        time = now if at is None else _time(site, "--at", at)
        site_notes.add(db, site, site_notes.SiteNote(time, now, _who(by), about.strip(), text))
    print(f"Noted for {amendments.span(site, time, time)}.")


@contextmanager
def _opened(site_file: Path, data: Path, *, create: bool = False) -> Iterator[tuple[Database, Site, float]]:
    site = load_site(site_file, secrets=False)
    with Database(data, create=create) as db:
        yield db, site, site_now(site, db)


def _time(site: Site, flag: str, text: str | None) -> float:
    try:
        return site.timestamp(TypeAdapter(Moment).validate_python(text))
    except ValidationError as error:
        raise BadInput(f"{flag}: {error.errors()[0]['msg'].removeprefix('Value error, ')}") from None


def _who(by: str | None) -> str:
    try:
        return str(TypeAdapter(Name).validate_python(name_of(by)))
    except ValidationError:
        raise BadInput("--by takes a name of 1 to 120 characters on one line") from None
