"""From the command line's paths to a running daemon."""

import asyncio
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from frostwall.clock import Clock
from frostwall.daemon import data_folder, spare_record, systemd
from frostwall.daemon.site_file import SiteFile
from frostwall.daemon.wiring import Daemon
from frostwall.errors import BadInput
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
) -> None:
    """Watch a site until `stop` is set.

    Nobody reads the error of an `unattended` start. That goes on with the last good site file, a temporary
    record or another port, and raises an alarm. On a full disk every start does.
    """
    asyncio.get_running_loop().set_default_executor(POOL)
    site_file, reload = SiteFile(site_path, data, unattended=unattended), reload or asyncio.Event()
    while not stop.is_set():
        with ExitStack() as held:
            try:
                db, trouble = held.enter_context(data_folder.opened(data)), None
                spare_record.write_back(db, clock.now())
            except BadInput as error:
                if isinstance(error, InUse) or not (unattended or data_folder.is_full(data)):
                    raise
                db, trouble = held.enter_context(spare_record.opened(data, clock.now())), str(error)
            daemon = Daemon(site_file, db, data / "cache", listen, clock, reload, unattended)
            ends: list[asyncio.Task[Any]] = [asyncio.create_task(stop.wait())]
            if trouble:
                waiting = spare_record.wait_for_real_record(data, trouble, daemon.health)
                ends.append(asyncio.create_task(waiting))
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
