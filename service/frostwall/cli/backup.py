"""`frostwall backup` and `frostwall restore`."""

import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Annotated

import typer

from frostwall.cli.options import DEFAULT_DATA, DataFolder
from frostwall.clock import Clock
from frostwall.errors import BadInput
from frostwall.store.backup import back_up, restore_from

app = typer.Typer()


@contextmanager
def _tidy_if_stopped() -> Iterator[None]:
    """Turn SIGTERM and SIGHUP into an orderly exit, which removes the partial copy."""
    with ExitStack() as stack:
        for number in {signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)}:
            if signal.getsignal(number) is signal.SIG_DFL:
                with suppress(ValueError):  # only the main thread may
                    signal.signal(number, lambda got, _: sys.exit(128 + got))
                    stack.callback(signal.signal, number, signal.SIG_DFL)
        yield


@app.command("backup")
def backup(
    target: Annotated[
        str, typer.Argument(metavar="FILE", help="The file to write, or a folder for a dated one.")
    ],
    data: DataFolder = DEFAULT_DATA,
    replace: Annotated[
        bool, typer.Option("--replace", help="Replace an earlier backup of that name.")
    ] = False,
) -> None:
    """Copy the record into one verified file. The daemon may keep running."""
    if target.endswith("/") and not Path(target).is_dir():
        raise BadInput(f"there is no folder {target}; create it, or mount the drive")
    with _tidy_if_stopped():
        path = back_up(data, Path(target), Clock().now(), replace=replace)
    print(f"Backed up and verified: {path} ({path.stat().st_size / 1e6:.1f} MB)")


@app.command("restore")
def restore(
    source: Annotated[Path, typer.Argument(metavar="FILE", help="A file that `frostwall backup` wrote.")],
    data: DataFolder = DEFAULT_DATA,
) -> None:
    """Make a backup the record again, and keep the one that it replaces. Stop the daemon first."""
    with _tidy_if_stopped():
        kept = restore_from(source, data, Clock().now())
    print(f"Verified {source} and restored it into {data}.")
    if kept:
        print(f"The record that it replaced is in {kept}; `frostwall export` reads it with --data.")
