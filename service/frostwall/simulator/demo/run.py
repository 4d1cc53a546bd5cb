"""Runs the demo: fills the record with the weeks before, serves the site, and lets the daemon watch it."""

import asyncio
import math
import signal
import socket
from collections.abc import Awaitable, Callable
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path
from time import time

from frostwall.clock import Clock, FastClock
from frostwall.collect.quality import QualityCheck
from frostwall.limits import Limits
from frostwall.predict.assess.setup import setups_of
from frostwall.predict.assess.update import update
from frostwall.predict.calculation import calculate
from frostwall.report.day import day_of
from frostwall.simulator import VirtualSite
from frostwall.simulator.demo.listeners import phone
from frostwall.simulator.demo.scenario import SCAN_EVERY, SPEED, DemoScenario, PassageScenario
from frostwall.simulator.demo.terminal import Terminal
from frostwall.simulator.serving import served
from frostwall.site import Site, load_site
from frostwall.site.fields import DAY, HOUR, MINUTE, Address
from frostwall.store import journal, readings, wall_states
from frostwall.store.database import Database
from frostwall.wall_state import FRESH_FOR


def fill_record(virtual: VirtualSite, folder: Path, until: float, progress: Callable[[float], None]) -> None:
    """Hourly from the day before freezing, and every ten minutes for the last day."""
    site, screen = virtual.site, QualityCheck(virtual.site)
    virtual.advance(until + DAY, progress)
    with Database(folder) as db:
        for start, end, every in ((site.start - DAY, until - DAY, HOUR), (until - DAY, until, 10 * MINUTE)):
            readings.add(db, screen.screen(virtual.readings(start, end - 1, every), None))


def assess_record(site: Site, folder: Path, now: float, progress: Callable[[float], None]) -> None:
    """As a daemon would have done that ran since yesterday began, so that the first report shows one.

    Until then the pages can only say "cannot tell".
    """
    since = day_of(site, "yesterday", now).start
    with Database(folder) as db:
        journal.append(db, since - MINUTE, "started", detail="simulated")
    moments = [*(since + step * FRESH_FOR for step in range(math.ceil((now - since) / FRESH_FOR))), now]
    for setup in setups_of(site):
        for moment in moments:
            state, frame = update(setup, folder, moment, progress if moment == moments[0] else lambda _: None)
            with Database(folder) as db:
                wall_states.save(db, [state] if state else [])
                if state:
                    wall_states.save_field(db, setup.section, frame)


RunDaemon = Callable[[Path, Clock, asyncio.Event], Awaitable[None]]
"""Runs the daemon on a site file until the event is set."""


def run_demo(folder: Path, watch: RunDaemon, seconds: float | None, passage: bool = False) -> None:
    """`seconds` are real ones, from when the site is live."""
    story, terminal = (PassageScenario if passage else DemoScenario)(time() // MINUTE * MINUTE), Terminal()

    def received(person: str, title: str, text: str) -> None:
        terminal.message(_when(clock.now()), person, title, text)

    with phone(received) as number:
        path = folder / "site.yaml"
        plc, gateway = _free_addresses(2)
        path.write_text(story.site_file(plc=plc, gateway=gateway, phone=number), "utf-8")
        site = load_site(path)
        with terminal.progress("Calculating the limit temperatures") as progress:
            limits = Limits(site, calculate(site, folder / "cache", progress))
        virtual = story.virtual(site)
        with terminal.progress(f"Simulating the first {story.first_day} days of freezing") as progress:
            virtual.advance(story.start, progress)
            live = story.live_from(virtual, limits)
            fill_record(virtual, folder, live, progress)
        with terminal.progress("Assessing the wall") as progress:
            assess_record(site, folder, live, progress)
        terminal.say(
            f"Day {int(site.day_of(live))}: the {story.work} is being dug. "
            f"Time runs {SPEED:g} times faster than life.\n"
            f"{len(site.sensors)} sensors report over Modbus TCP ({plc}) and MQTT ({gateway})."
        )
        clock = FastClock(live, SPEED)
        asyncio.run(_live(story, virtual, clock, lambda stop: watch(path, clock, stop), terminal, seconds))


async def _live(
    story: DemoScenario,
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
