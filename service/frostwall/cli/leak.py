"""`frostwall leak`: the leaks that leave the wall unproven, and the engineer's release."""

import time
from typing import Annotated

import typer

from frostwall.cli.options import DEFAULT_DATA, AsJson, DataFolder, SiteFile
from frostwall.cli.terminal import print_json, when
from frostwall.errors import BadInput
from frostwall.leaks import LeakedBrine
from frostwall.site import Site, load_site
from frostwall.store import leaks
from frostwall.store.database import Database

app = typer.Typer()
leak_app = typer.Typer(
    help="List the leaks that leave the wall unproven, and release it.", no_args_is_help=True
)
app.add_typer(leak_app, name="leak")


@leak_app.command("list")
def list_leaks(site_file: SiteFile, as_json: AsJson = False, data: DataFolder = DEFAULT_DATA) -> None:
    """Show the leaks after which no engineer has released the wall."""
    site = load_site(site_file, secrets=False)
    with Database(data, create=False) as db:
        found = leaks.present(db)
    if as_json:
        print_json([vars(leak) | {"since": site.local(int(leak.since)).isoformat()} for leak in found])
        return
    for leak in found:
        print(f"{_words(site, leak)}; {'its alarm stands' if leak.standing else 'awaits a release'}")
    if not found:
        print("No leak awaits a release.")


@leak_app.command("release")
def release(
    site_file: SiteFile,
    plant: Annotated[str, typer.Argument(metavar="PLANT", help="The plant that leaked.", show_default=False)],
    by: Annotated[str, typer.Option("--by", metavar="NAME", help="The engineer who has judged the wall.")],
    reason: Annotated[str, typer.Option("--reason", metavar="TEXT", help="What shows that it is sound.")],
    data: DataFolder = DEFAULT_DATA,
) -> None:
    """Release the wall after a leak has ended. The journal keeps who did so, and why."""
    site, by = load_site(site_file, secrets=False), by.strip()
    if not by or len(by) > 120 or not by.isprintable():
        raise BadInput("--by takes a name of 1 to 120 characters on one line")
    with Database(data, create=False) as db:
        leak = leaks.release(db, plant, time.time(), by, reason)
    print(f"{_words(site, leak)}. {by} has released the wall.")


def _words(site: Site, leak: LeakedBrine) -> str:
    litres = "an unknown volume" if leak.litres is None else f"about {leak.litres:,.0f} l"
    return f"Plant {leak.plant} lost {litres} of brine, from {when(site, leak.since)}"
