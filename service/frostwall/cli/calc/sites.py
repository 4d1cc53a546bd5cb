"""The calculation that takes its inputs from a site file."""

import typer

from frostwall.cli.calc.sheet import ORTH, Term, print_steps, results
from frostwall.cli.options import AsJson, SiteFile
from frostwall.cli.terminal import print_json
from frostwall.site import load_site

app = typer.Typer()


@app.command("closure")
def closure(site_file: SiteFile, as_json: AsJson = False) -> None:
    """Each section's closure time by Ständer, by Sanger and Sayles, and by Victor."""
    from frostwall.cli.calc.closure import METHODS, closure_of

    site, sections = load_site(site_file, secrets=False), {}
    for section in site.sections:
        found = closure_of(site, section)
        steps = [*found.steps, *(Term(key, hours, "h", METHODS[key]) for key, hours in found.hours.items())]
        sections[section.id] = results(steps) | {"notes": found.notes}
        if not as_json:
            print_steps(f"Section {section.id}", steps)
            print("".join(f"    ({note})\n" for note in found.notes))
    if as_json:
        print_json({"sections": sections, "source": ORTH})
    else:
        print(
            f"Source: {ORTH}" if sections else f"{site_file} has no `sections`, so there is no wall to close."
        )
