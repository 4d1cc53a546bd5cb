"""A broker of the site file as a real MQTT broker, with the site's devices publishing through it."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager

from amqtt.broker import Broker  # type: ignore[import-untyped]
from amqtt.errors import BrokerError  # type: ignore[import-untyped]

from frostwall.errors import BadInput
from frostwall.site.fields import Address

Publish = Callable[[str, bytes], Awaitable[None]]

_AT_LEAST_ONCE = 1
_DISCONNECT_WAIT = 0.1  # real seconds for a client's DISCONNECT to be read


@asynccontextmanager
async def mqtt_broker(name: str, address: Address) -> AsyncIterator[Publish]:
    """Runs a broker that takes any user and password, and gives the function that publishes on it."""
    broker = Broker(
        {
            "listeners": {"default": {"type": "tcp", "bind": str(address)}},
            "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
        }
    )
    try:
        await broker.start()
    except BrokerError:
        raise BadInput(f"broker {name} cannot be served at {address}; give it a free port") from None

    async def publish(topic: str, payload: bytes) -> None:
        await broker.internal_message_broadcast(topic, payload, _AT_LEAST_ONCE)

    try:
        yield publish
    finally:
        await asyncio.sleep(_DISCONNECT_WAIT)
        await broker.shutdown()
