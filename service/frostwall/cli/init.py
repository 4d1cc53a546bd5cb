"""`frostwall init`: a site file and a workbook of sensors to start from."""

from datetime import datetime, timedelta
from pathlib import Path
from shlex import quote
from typing import Annotated

import typer

from frostwall.errors import BadInput

app = typer.Typer()

_PACKAGE = Path(__file__).parents[1]
# A wheel holds the repository's config/ as examples/.
EXAMPLES = _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parents[1] / "config"
WORKBOOK = "sensors.xlsx"
NAMES = sorted(path.stem for path in EXAMPLES.glob("*.yaml"))


@app.command("init")
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put site.yaml.")],
    example: Annotated[
        str | None, typer.Option(metavar="NAME", help=f"A whole example site instead: {', '.join(NAMES)}.")
    ] = None,
    own_limits: Annotated[
        bool,
        typer.Option("--own-limits", help="A short site with your engineer's limits, and no ground model."),
    ] = False,
) -> None:
    """Write a commented site file to start from, and a workbook for its sensors."""
    if example is not None and own_limits:
        raise BadInput("give either --example or --own-limits")
    if folder.exists() and not folder.is_dir():
        raise BadInput(f"{folder} is a file; give a folder for the site")
    files = _first_site(own_limits) if example is None else _example(example)
    if kept := WORKBOOK in files and (folder / WORKBOOK).exists():
        del files[WORKBOOK]
    for name in files:
        if (folder / name).exists():
            raise BadInput(f"{folder / name} exists and was left as it is; choose another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        with (folder / name).open("xb") as stream:
            stream.write(content)
    if kept:
        print(f"{folder / WORKBOOK} exists and was left as it is; the site takes its sensors from it.")
    site, data = quote(str(folder / "site.yaml")), quote(str(folder / "data"))
    print(f"Wrote {', '.join(str(folder / name) for name in files)}. Put in your own values, then:\n")
    steps = (f"probe {site}", f"drill {site} --data {data}") if own_limits else (f"limits {site}",)
    for step in (f"check {site}", *steps, f"run {site} --data {data}"):
        print(f"  frostwall {step}")


def _first_site(own_limits: bool) -> dict[str, bytes]:
    from frostwall.cli.first_workbook import DESIGN, OWN_LIMITS, workbook

    tomorrow = datetime.now().astimezone() + timedelta(days=1)
    name, rows = ("first_site_own_limits.yaml", OWN_LIMITS) if own_limits else ("first_site.yaml", DESIGN)
    text = (
        Path(__file__).with_name(name).read_text("utf-8").replace("2027-01-11T", f"{tomorrow:%Y-%m-%d}T", 1)
    )
    return {"site.yaml": text.encode(), WORKBOOK: workbook(rows)}


def _example(name: str) -> dict[str, bytes]:
    """With the tables that it names."""
    if name not in NAMES:
        raise BadInput(f"there is no example {name[:40]!r}; choose one of {', '.join(NAMES)}")
    text = (EXAMPLES / f"{name}.yaml").read_text("utf-8")
    tables = [path for path in sorted(EXAMPLES.iterdir()) if path.suffix != ".yaml" and path.name in text]
    return {"site.yaml": text.encode()} | {path.name: path.read_bytes() for path in tables}
