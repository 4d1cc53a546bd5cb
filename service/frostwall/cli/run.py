"""`frostwall run`"""

import asyncio
import gc
import logging
import signal
from pathlib import Path
from typing import Annotated

import typer

from frostwall.cli.options import DEFAULT_DATA, DataFolder, SiteFile
from frostwall.errors import BadInput

app = typer.Typer()


@app.command("run")
def run(
    site: SiteFile,
    data: DataFolder = DEFAULT_DATA,
    listen: Annotated[
        str, typer.Option(metavar="HOST:PORT", help="Where to serve the pages.")
    ] = "127.0.0.1:8080",
) -> None:
    """Watch a site: collect, store, judge and notify until stopped."""
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", level=logging.ERROR)
    logging.getLogger("frostwall").setLevel(logging.INFO)
    asyncio.run(_until_signal(site, data, listen))


async def _until_signal(site: Path, data: Path, listen: str) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)

    from frostwall.clock import Clock
    from frostwall.daemon import serve
    from frostwall.site.fields import parse_address

    try:
        address = parse_address(listen)
    except ValueError as error:
        raise BadInput(f"--listen {listen}: {error}") from None
    # A full collection walks every module and the whole site, and would hold an alarm up for 0.2 s.
    gc.set_threshold(50_000, 20, 100)
    asyncio.get_running_loop().call_later(10, gc.freeze)
    await serve(site, data, address, Clock(), stop)
