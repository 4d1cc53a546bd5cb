"""The dependencies that give a route the running daemon, and a snapshot of its present state."""

from typing import Annotated

from fastapi import Depends, Request

from frostwall.status.snapshot import Snapshot
from frostwall.web.running_daemon import RunningDaemon


async def _live(request: Request) -> RunningDaemon:
    live: RunningDaemon = request.app.state.live
    return live


TheDaemon = Annotated[RunningDaemon, Depends(_live)]


async def take(request: Request, live: TheDaemon) -> Snapshot:
    """A coroutine, so that it runs in the event loop, to which the engine belongs."""
    request.state.snapshot = snapshot = live.snapshot()
    return snapshot


Now = Annotated[Snapshot, Depends(take)]
