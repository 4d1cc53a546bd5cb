"""`frostwall calc`: hand calculations, with their steps."""

import typer

from frostwall.cli.calc import creep, ground, growth, sites, waterfront

_calculations = typer.Typer(help="Do a hand calculation, and show its steps.", no_args_is_help=True)
for _topic in (sites, growth, ground, creep, waterfront):
    _calculations.add_typer(_topic.app)

app = typer.Typer()
app.add_typer(_calculations, name="calc")
