"""Tells systemd that the daemon is up and still judging, by the protocol of sd_notify(3)."""

import asyncio
import os
import socket
from contextlib import suppress

from frostwall.health import Health


def tell(state: str) -> None:
    address = os.environ.get("NOTIFY_SOCKET")
    if not address:
        return
    with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.setblocking(False)
        manager.sendto(state.encode(), "\0" + address[1:] if address.startswith("@") else address)


async def feed_watchdog(health: Health) -> None:
    """Stops only for a loop that hangs. A restart would cure neither a dead bus nor a full disk."""
    interval = int(os.environ.get("WATCHDOG_USEC", "60000000")) / 4e6
    while True:
        if health.beating("judge") and not health.stalled():
            tell("WATCHDOG=1")
        await asyncio.sleep(interval)
