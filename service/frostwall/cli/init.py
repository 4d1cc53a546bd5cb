"""`frostwall init`: a site file to start from."""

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
NAMES = sorted(path.stem for path in EXAMPLES.glob("*.yaml"))


@app.command("init")
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put site.yaml.")],
    example: Annotated[
        str | None, typer.Option(metavar="NAME", help=f"A whole example site instead: {', '.join(NAMES)}.")
    ] = None,
) -> None:
    """Write a commented site file to start from."""
    if folder.exists() and not folder.is_dir():
        raise BadInput(f"{folder} is a file; give a folder for the site")
    texts = _first_site() if example is None else _example(example)
    for name in texts:
        if (folder / name).exists():
            raise BadInput(f"{folder / name} exists and was left as it is; choose another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        with (folder / name).open("x", encoding="utf-8") as stream:
            stream.write(text)
    site, data = quote(str(folder / "site.yaml")), quote(str(folder / "data"))
    print(f"Wrote {', '.join(str(folder / name) for name in texts)}. Put in your own values, then:\n")
    print(f"  frostwall check {site}\n  frostwall limits {site}\n  frostwall run {site} --data {data}")


def _first_site() -> dict[str, str]:
    tomorrow = datetime.now().astimezone() + timedelta(days=1)
    text = Path(__file__).with_name("first_site.yaml").read_text("utf-8")
    return {"site.yaml": text.replace("2027-01-11T", f"{tomorrow:%Y-%m-%d}T", 1)}


def _example(name: str) -> dict[str, str]:
    """With the tables that it names."""
    if name not in NAMES:
        raise BadInput(f"there is no example {name[:40]!r}; choose one of {', '.join(NAMES)}")
    text = (EXAMPLES / f"{name}.yaml").read_text("utf-8")
    tables = [path for path in sorted(EXAMPLES.iterdir()) if path.suffix != ".yaml" and path.name in text]
    return {"site.yaml": text} | {path.name: path.read_text("utf-8") for path in tables}
