"""The bytes of a bus: a TCP connection or a serial port."""

import asyncio
import errno
import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from frostwall.site.sources.modbus import Bus, Serial

try:
    from termios import error as PortSettingsError
except ImportError:
    PortSettingsError = ValueError  # type: ignore[assignment, misc]

MAX_BUFFER = 4096  # a frame has at most 260 bytes; a babbling device must not fill the memory
CONNECT_TIMEOUT = 3.0
PORT_POLL = 0.005  # seconds between two looks at a port that cannot be waited for


class LineDown(Exception):
    """The bus cannot be reached at all."""


class Line(asyncio.Protocol):
    """One connection. A new one is made after it is lost."""

    def __init__(self) -> None:
        self.received = bytearray()
        self.is_open = False
        self.has_spoken = False
        self._changed = asyncio.Event()
        self._write: Callable[[bytes], object]
        self._close: Callable[[], None] = lambda: None  # until it is connected

    async def open(self, bus: Bus) -> None:
        self.is_open = True
        try:
            if bus.serial:
                self._open_port(bus.serial)
            elif address := bus.tcp or bus.rtu_over_tcp:
                async with asyncio.timeout(max(bus.timeout, CONNECT_TIMEOUT)):
                    transport, _ = await asyncio.get_running_loop().create_connection(lambda: self, *address)
                self._write, self._close = transport.write, transport.abort
        except (OSError, ValueError, ImportError, PortSettingsError) as error:
            self.is_open = False
            raise LineDown(f"cannot reach {bus.place}: {_reason(error)}") from None

    def _open_port(self, settings: Serial) -> None:
        import serial

        port = serial.Serial(
            settings.port,
            settings.baud,
            parity=settings.parity[0].upper(),
            stopbits=settings.stop_bits,
            timeout=0,
            exclusive=True,
        )
        loop = asyncio.get_running_loop()

        def read() -> None:
            try:
                if data := port.read(MAX_BUFFER):
                    self.data_received(data)
            except OSError:  # the adapter was unplugged
                self.close()

        def poll() -> None:
            if self.is_open:
                read()
                loop.call_later(PORT_POLL, poll)

        def close() -> None:
            if descriptor is not None:
                loop.remove_reader(descriptor)
            with suppress(OSError):
                port.close()

        self._close = close
        try:
            descriptor: int | None = port.fileno()
        except OSError:  # a port on Windows has none
            descriptor, self._write = None, port.write
            poll()
        else:
            self._write = partial(os.write, port.fileno())
            loop.add_reader(port.fileno(), read)

    def send(self, frame: bytes) -> None:
        self.received.clear()
        try:
            if self.is_open:
                self._write(frame)
        except OSError:
            self.close()

    async def wait(self, deadline: float) -> bool:
        """False once the loop's time has reached the deadline, or the line is lost, with nothing new."""
        self._changed.clear()
        loop = asyncio.get_running_loop()
        if not self.is_open or loop.time() >= deadline:
            return False
        with suppress(TimeoutError):
            async with asyncio.timeout_at(deadline):
                await self._changed.wait()
        return self._changed.is_set()

    def close(self) -> None:
        if self.is_open:
            self._close()
            self.connection_lost(None)

    def data_received(self, data: bytes) -> None:
        self.has_spoken = True
        self.received += data
        del self.received[:-MAX_BUFFER]
        self._changed.set()

    def connection_lost(self, exc: Exception | None) -> None:
        self.is_open = False
        self._changed.set()


def _reason(error: Exception) -> str:
    code = getattr(error, "errno", None) or 0
    if code == errno.EAGAIN:
        return "another program has the port, perhaps `frostwall run`"
    if code == errno.EACCES:
        return "permission denied; add this user to the port's group, usually dialout"
    if isinstance(error, PortSettingsError):
        return "the port refuses this baud rate or parity"
    return os.strerror(code).lower() if code > 0 else str(error) or "no answer"
