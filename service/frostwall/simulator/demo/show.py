"""Runs the story: prepares the record, serves the shaft, and lets the daemon watch it."""

import asyncio
import signal
import socket
from collections.abc import Awaitable, Callable
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path
from time import time

from frostwall.clock import Clock, FastClock
from frostwall.predict.calculation import calculate
from frostwall.simulator import VirtualSite
from frostwall.simulator.demo.history import assess_record, fill_record
from frostwall.simulator.demo.listeners import phone
from frostwall.simulator.demo.story import FIRST_DAY, SCAN_EVERY, SPEED, Story
from frostwall.simulator.demo.terminal import Terminal
from frostwall.simulator.serving import served
from frostwall.site import load_site
from frostwall.site.fields import MINUTE, Address

Watch = Callable[[Path, Clock, asyncio.Event], Awaitable[None]]
"""Runs the daemon on a site file until the event is set."""


def show(folder: Path, watch: Watch, seconds: float | None) -> None:
    """`seconds` are real ones, from when the site is live."""
    story, terminal = Story(time() // MINUTE * MINUTE), Terminal()
    clock = FastClock(story.start, SPEED)

    def received(person: str, title: str, text: str) -> None:
        terminal.message(_when(clock.now()), person, title, text)

    with phone(received) as number:
        path = folder / "site.yaml"
        plc, gateway = _free_addresses(2)
        path.write_text(story.site_file(plc=plc, gateway=gateway, phone=number), "utf-8")
        site = load_site(path)
        with terminal.progress("Calculating the limit temperatures") as progress:
            calculate(site, folder / "cache", progress)
        virtual = story.virtual(site)
        with terminal.progress(f"Simulating the first {FIRST_DAY} days of freezing") as progress:
            fill_record(virtual, folder, story.start, progress)
        with terminal.progress("Assessing the wall") as progress:
            assess_record(site, folder, story.start, progress)
        terminal.say(
            f"Day {FIRST_DAY}: the shaft is being dug. Time runs {SPEED:g} times faster than life.\n"
            f"{len(site.sensors)} sensors report over Modbus TCP ({plc}) and MQTT ({gateway})."
        )
        clock.real_start = time()
        asyncio.run(_live(story, virtual, clock, lambda stop: watch(path, clock, stop), terminal, seconds))


async def _live(
    story: Story,
    virtual: VirtualSite,
    clock: Clock,
    watch: Callable[[asyncio.Event], Awaitable[None]],
    terminal: Terminal,
    seconds: float | None,
) -> None:
    loop, stop = asyncio.get_running_loop(), asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        loop.add_signal_handler(number, stop.set)
    if seconds is not None:
        loop.call_later(seconds, stop.set)
    for due, text in story.events:
        loop.call_later((due - clock.now()) / clock.speed, terminal.say, f"\n{_when(due)}  {text}", "yellow")
    async with served(virtual, clock, SCAN_EVERY):
        await watch(stop)


def _when(time: float) -> str:
    return f"{datetime.fromtimestamp(time, UTC):%H:%M}"


def _free_addresses(count: int) -> list[Address]:
    with ExitStack() as held:
        probes = [held.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [Address(*probe.getsockname()) for probe in probes]
