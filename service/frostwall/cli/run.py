"""`frostwall run`: the daemon."""

import asyncio
import gc
import os
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from frostwall.cli.options import (
    DEFAULT_ADDRESS,
    DEFAULT_DATA,
    DataFolder,
    SiteFile,
    address_of,
    require_posix,
)

app = typer.Typer()


@app.command("run")
def run(
    site: SiteFile,
    data: DataFolder = DEFAULT_DATA,
    listen: Annotated[
        str, typer.Option(metavar="HOST:PORT", help="Where to serve the pages.")
    ] = DEFAULT_ADDRESS,
    unattended: Annotated[
        bool,
        typer.Option(
            "--unattended",
            help="For a service: start even if the site file is wrong or the record cannot be opened, "
            "and raise an alarm.",
        ),
    ] = False,
    standby_for: Annotated[
        str | None,
        typer.Option(
            metavar="URL",
            help="Be the standby of the daemon whose pages are there, and take over if it falls silent. "
            "FROSTWALL_STANDBY_TOKEN holds an operator's token of it.",
        ),
    ] = None,
) -> None:
    """Watch a site: collect, store, judge and notify until stopped."""
    require_posix("run")
    before = os.umask(0o077)  # for all that it and its workers put into the data folder
    try:
        asyncio.run(_until_signal(site, data, listen, unattended, standby_for))
    finally:
        os.umask(before)


async def _until_signal(site: Path, data: Path, listen: str, unattended: bool, first: str | None) -> None:
    # Before the imports, which take long enough for a signal to arrive.
    stop, reload = asyncio.Event(), asyncio.Event()
    for number, event in ((signal.SIGINT, stop), (signal.SIGTERM, stop), (signal.SIGHUP, reload)):
        asyncio.get_running_loop().add_signal_handler(number, event.set)
    # A full collection walks every module and the whole site, and would hold an alarm up for 0.2 s.
    asyncio.get_running_loop().call_later(10, gc.freeze)
    # A thread gives up the GIL at each SQL statement, and a busy loop would keep it for 5 ms each time.
    sys.setswitchinterval(0.0005)

    from frostwall.clock import Clock
    from frostwall.daemon import logs, serve

    address = address_of(listen)
    logs.set_up()
    await serve(site, data, address, Clock(), stop, reload=reload, unattended=unattended, standby_for=first)
