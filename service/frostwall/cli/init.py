"""`frostwall init`: a site file to start from."""

from datetime import datetime, timedelta
from importlib.resources import files
from pathlib import Path
from shlex import quote
from typing import Annotated

import typer

from frostwall.errors import BadInput

app = typer.Typer()


@app.command("init")
def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put site.yaml.")]) -> None:
    """Write a commented site file to start from."""
    if folder.exists() and not folder.is_dir():
        raise BadInput(f"{folder} is a file; give a folder for the site")
    tomorrow = datetime.now().astimezone() + timedelta(days=1)
    text = (files("frostwall.cli") / "first_site.yaml").read_text("utf-8")
    path = folder / "site.yaml"
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with path.open("x", encoding="utf-8") as stream:
            stream.write(text.replace("2027-01-11T", f"{tomorrow:%Y-%m-%d}T", 1))
    except FileExistsError:
        raise BadInput(f"{path} exists and was left as it is; choose another folder") from None
    site, data = quote(str(path)), quote(str(folder / "data"))
    print(f"Wrote {path}. Put in your own values, then:\n")
    print(f"  frostwall check {site}\n  frostwall limits {site}\n  frostwall run {site} --data {data}")
