"""Connecting to a broker, and the reasons why that fails."""

import asyncio
import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import aiomqtt

from frostwall.collect.mqtt.session import Session
from frostwall.site.sources.mqtt import Broker, Tls


class BrokerDown(Exception):
    """The text says why, and holds no secret."""


@asynccontextmanager
async def connect(broker: Broker, client_id: str, *, persistent: bool) -> AsyncIterator[Session]:
    """Raises BrokerDown, also from within the block."""
    tls = await asyncio.to_thread(_tls_context, broker.tls) if broker.tls else None
    session = Session(broker, client_id, tls, persistent)
    # Connecting happens in a thread, which cannot be cancelled: hang up whenever it ends.
    connecting = asyncio.create_task(session.__aenter__())

    def hang_up(task: asyncio.Task[Session]) -> None:
        if not task.cancelled():
            task.exception()
        session.hang_up()

    try:
        yield await asyncio.shield(connecting)
    except (aiomqtt.MqttError, ValueError) as error:
        raise BrokerDown(f"{broker.broker}: {error}") from None
    finally:
        if connecting.done():
            hang_up(connecting)
        else:
            connecting.add_done_callback(hang_up)


def _tls_context(tls: Tls) -> ssl.SSLContext:
    reading = tls.ca
    try:
        context = ssl.create_default_context(cafile=tls.ca)
        context.check_hostname = tls.check_hostname
        if reading := tls.certificate:
            # With no password at all OpenSSL would ask for one on the terminal, and wait.
            password = tls.key_password.get_secret_value() if tls.key_password else ""
            context.load_cert_chain(reading, tls.key, password)
    except ssl.SSLError:
        raise BrokerDown(f"cannot use {reading}; it must be PEM, with the right key and password") from None
    except OSError as error:
        raise BrokerDown(f"cannot read {reading} or its key: {error.strerror}") from None
    return context
