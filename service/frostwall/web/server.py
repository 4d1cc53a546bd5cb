"""The HTTP server, inside the daemon's event loop."""

import asyncio
import socket
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn

from frostwall.errors import BadInput
from frostwall.site.fields import Address
from frostwall.store import accounts
from frostwall.web.access import is_loopback
from frostwall.web.app import create_app
from frostwall.web.running_daemon import RunningDaemon


class _Uvicorn(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # the daemon decides when to stop


class WebServer:
    def __init__(self, live: RunningDaemon, listen: Address) -> None:
        """Binds at once, so that a port in use is an error at the start and not an alarm later."""
        loopback = is_loopback(listen.host)
        if not loopback and not accounts.any_user(live.db):
            raise BadInput(
                f"{listen} can be reached from other computers, and the site has no account; first run "
                f"`frostwall user add NAME --role operator --data {live.db.folder}`"
            )
        family = socket.AF_INET6 if ":" in listen.host else socket.AF_INET
        try:
            self._socket = socket.create_server(listen, family=family)
        except OSError as error:
            raise BadInput(f"cannot listen on {listen}: {error.strerror}; choose another --listen") from None
        self.url = f"http://{Address(listen.host, self._socket.getsockname()[1])}"
        self._app = create_app(live, loopback=loopback)

    async def run(self) -> None:
        # No access log: the paths of confirm links are secrets.
        config = uvicorn.Config(
            self._app,
            log_config=None,
            access_log=False,
            lifespan="off",
            ws="none",
            timeout_graceful_shutdown=1,
        )
        server = _Uvicorn(config)
        serving = asyncio.create_task(server.serve([self._socket.dup()]))
        try:
            await asyncio.shield(serving)
        finally:
            server.should_exit = True
            await serving

    def close(self) -> None:
        self._socket.close()
