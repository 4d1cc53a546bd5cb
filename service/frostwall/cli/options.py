"""The arguments that commands share."""

import getpass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from frostwall.errors import BadInput

if TYPE_CHECKING:
    from frostwall.site.fields import Address

SiteFile = Annotated[Path, typer.Argument(metavar="SITE", help="The site file.", show_default=False)]
DataFolder = Annotated[Path, typer.Option("--data", metavar="DIR", help="The folder of the site's record.")]
Recorded = Annotated[
    Path | None, typer.Option("--data", metavar="DIR", help="Use this record's phase starts and faces.")
]
By = Annotated[
    str | None, typer.Option("--by", metavar="NAME", help="Your name for the journal; else your login.")
]
OnlySensors = Annotated[
    list[str] | None, typer.Option("--sensor", metavar="ID", help="Only this sensor; may be repeated.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON for programs.")]

DEFAULT_DATA = Path("data")
DEFAULT_ADDRESS = "127.0.0.1:8080"


def name_of(by: str | None) -> str:
    try:
        return getpass.getuser() if by is None else by
    except (ImportError, KeyError, OSError):  # a container's user often has no name
        raise BadInput("your login has no name; give yours with --by") from None


def require_posix(command: str) -> None:
    from frostwall.store.lock import HAS_LOCKS

    if not HAS_LOCKS:
        raise BadInput(f"`frostwall {command}` needs Linux; every command but `run` and `demo` works here")


def seconds_of(flag: str, text: str) -> float:
    from frostwall.site.fields import parse_duration

    try:
        return parse_duration(text)
    except ValueError as error:
        raise BadInput(f"{flag}: {error}") from None


def address_of(listen: str) -> "Address":
    from frostwall.site.fields import parse_address

    try:
        return parse_address(listen)
    except ValueError as error:
        raise BadInput(f"--listen {listen}: {error}") from None
