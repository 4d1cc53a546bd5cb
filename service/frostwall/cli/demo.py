"""`frostwall demo`: the daemon on a simulated shaft or cross passage."""

import asyncio
import logging
import signal
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from frostwall.cli.options import DEFAULT_ADDRESS, address_of, require_posix, seconds_of
from frostwall.errors import BadInput

if TYPE_CHECKING:
    from frostwall.clock import Clock
    from frostwall.site.fields import Address

app = typer.Typer()


@app.command("demo")
def demo(
    listen: Annotated[
        str | None,
        typer.Option(
            metavar="HOST:PORT", help=f"Where to serve the pages: {DEFAULT_ADDRESS}, or a free port."
        ),
    ] = None,
    data: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="A new folder in which to keep the site file and record."),
    ] = None,
    duration: Annotated[
        str | None, typer.Option("--for", metavar="DURATION", help="Stop after running live for 90s, 10m, …")
    ] = None,
    passage: Annotated[
        bool, typer.Option("--passage", help="A cross passage in three dimensions, whose joint warms.")
    ] = False,
) -> None:
    """Watch a simulated shaft in fast time, in which a brine circuit soon blocks."""
    require_posix("demo")
    seconds = None if duration is None else seconds_of("--for", duration)
    logging.basicConfig(format="%(levelname)s %(message)s", level=logging.ERROR)
    with suppress(KeyboardInterrupt), _stopped_like_ctrl_c(), _folder(data) as folder, ExitStack() as waiting:
        address = _hold_address(listen, waiting)
        work = "cross passage" if passage else "shaft"
        print(f"frostwall demo: a simulated {work}. Open http://{address}/ and stop with Ctrl-C.", flush=True)

        from frostwall.daemon import serve
        from frostwall.simulator.demo.run import run_demo

        async def watch(site: Path, clock: "Clock", stop: asyncio.Event) -> None:
            waiting.close()
            await serve(site, folder, address, clock, stop)

        run_demo(folder, watch, seconds, passage)
    print(f"\nStopped. The simulated record and its site.yaml are in {data}." if data else "\nStopped.")


def _hold_address(listen: str | None, stack: ExitStack) -> "Address":
    from frostwall.simulator.demo.listeners import waiting_page
    from frostwall.site.fields import Address

    address = address_of(listen or DEFAULT_ADDRESS)
    try:
        return stack.enter_context(waiting_page(address))
    except OSError as error:
        if listen:
            raise BadInput(f"cannot listen on {listen}: {error.strerror}; choose another --listen") from None
        return stack.enter_context(waiting_page(Address(address.host, 0)))


@contextmanager
def _folder(data: Path | None) -> Iterator[Path]:
    if data is None:
        with tempfile.TemporaryDirectory(prefix="frostwall-demo-") as folder:
            yield Path(folder)
        return
    if data.exists() and (not data.is_dir() or any(data.iterdir())):
        raise BadInput(
            f"--data {data} is in use, and simulated readings must not join others; name a new folder"
        )
    data.mkdir(parents=True, exist_ok=True)
    yield data


@contextmanager
def _stopped_like_ctrl_c() -> Iterator[None]:
    """So that `kill` and a closed terminal also tidy up."""
    numbers = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    before = [signal.signal(number, signal.default_int_handler) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)
