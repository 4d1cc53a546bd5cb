"""From the command line's paths to a running daemon."""

import asyncio
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from frostwall.clock import Clock
from frostwall.daemon import data_folder, spare_record, standby, systemd
from frostwall.daemon.followed_site import FollowedSite
from frostwall.daemon.site_file import SiteFile
from frostwall.daemon.wiring import Daemon
from frostwall.errors import BadInput
from frostwall.pair.connection import Connection
from frostwall.pair.second import Second
from frostwall.site.fields import Address
from frostwall.store.lock import InUse
from frostwall.threads import POOL, log_if_failed


async def serve(
    site_path: Path,
    data: Path,
    listen: Address,
    clock: Clock,
    stop: asyncio.Event,
    *,
    reload: asyncio.Event | None = None,
    unattended: bool = False,
    standby_for: str | None = None,
) -> None:
    """Watch a site until `stop` is set.

    Nobody reads the error of an `unattended` start. That goes on with the last good site file, a temporary
    record or another port, and raises an alarm. On a full disk every start does.

    With `standby_for`, the address of another daemon's pages, it is that one's standby.
    """
    asyncio.get_running_loop().set_default_executor(POOL)
    second = None if standby_for is None else Second(Connection(standby_for), clock)
    site_file = (
        FollowedSite(site_path, data, second.connection.url)
        if second
        else SiteFile(site_path, data, unattended=unattended)
    )
    reload = reload or asyncio.Event()
    while not stop.is_set():
        with ExitStack() as held:
            try:
                db, trouble = held.enter_context(data_folder.opened(data)), None
                spare_record.write_back(db, clock.now())
            except BadInput as error:
                if isinstance(error, InUse) or not (unattended or data_folder.is_full(data)):
                    raise
                db, trouble = held.enter_context(spare_record.opened(data, clock.now())), str(error)
            build = partial(Daemon, site_file, db, data / "cache", listen, second.clock if second else clock)
            run = partial(_run, data=data, trouble=trouble, stop=stop)
            if second is None:
                await run(build(reload, unattended))
                continue
            async with standby.started(second, site_file, db, spare=bool(trouble)):
                daemon: Daemon | None = None
                # A change of role is a restart from the record, which resumes every timer.
                while not stop.is_set() and (daemon is None or second.turned.is_set()):
                    second.turned.clear()
                    daemon = build(reload, unattended, second, daemon.calculation if daemon else None)
                    await run(daemon, turned=second.turned)


async def _run(
    daemon: Daemon, data: Path, trouble: str | None, stop: asyncio.Event, turned: asyncio.Event | None = None
) -> None:
    ends: list[asyncio.Task[Any]] = [asyncio.create_task(event.wait()) for event in (stop, turned) if event]
    if trouble:
        ends.append(asyncio.create_task(spare_record.wait_for_real_record(data, trouble, daemon.health)))
        ends[-1].add_done_callback(log_if_failed)
    try:
        await daemon.run(partial(_first_of, ends, stop))
    finally:
        for end in ends:
            end.cancel()


async def _first_of(ends: list[asyncio.Task[Any]], stop: asyncio.Event) -> None:
    await asyncio.wait(ends, return_when=asyncio.FIRST_COMPLETED)
    if stop.is_set():
        systemd.tell("STOPPING=1")
