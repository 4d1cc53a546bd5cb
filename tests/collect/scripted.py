"""A Modbus gateway that misbehaves on demand, written from the specification and without pymodbus."""

import asyncio
import struct
from contextlib import suppress


def crc(data):
    value = 0xFFFF
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ 0xA001 if value & 1 else value >> 1
    return struct.pack("<H", value)


class Gateway:
    """Register A of unit U holds 100 U + A. Replies go to the newest connection, whoever asked.

    `fate(unit, address, count)` gives each request's end: "answer", "drop", "hang up", an exception code, or
    "hold", which keeps the reply back until just before that unit's next one. Over TCP a held reply goes out
    under the newer transaction id, as a gateway that only knows its current request would send it.
    """

    def __init__(self, tcp=False):
        self.tcp, self.fate, self.noise = tcp, lambda *_: "answer", lambda request: b""
        self.requests, self.times, self.connections, self.deaf = [], [], 0, set()
        self._held, self._writers = {}, []

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._serve, "127.0.0.1", 0)
        port = self._server.sockets[0].getsockname()[1]
        self.line = f"{'tcp' if self.tcp else 'rtu_over_tcp'}: 127.0.0.1:{port}"
        return self

    async def __aexit__(self, *_):
        self._server.close()
        for writer in self._writers:
            writer.close()
        await asyncio.sleep(0)

    async def _serve(self, reader, writer):
        self.connections += 1
        connection = self.connections
        self._writers.append(writer)
        try:
            while not writer.is_closing():
                request = await reader.readexactly(12 if self.tcp else 8)
                if connection not in self.deaf:
                    self._handle(request, writer)
        except (asyncio.IncompleteReadError, ConnectionError):
            writer.close()

    def _handle(self, request, writer):
        unit, function, address, count = struct.unpack_from(">BBHH", request, 6 if self.tcp else 0)
        assert self.tcp or request[6:] == crc(request[:6])
        self.requests.append((unit, address, count))
        self.times.append(asyncio.get_running_loop().time())
        fate = self.fate(unit, address, count)
        values = [100 * unit + address + i for i in range(count)]
        reply = struct.pack(f">BBB{count}H", unit, function, 2 * count, *values)
        if isinstance(fate, int):
            reply = bytes([unit, function | 0x80, fate])
        if fate == "hang up":
            writer.close()
        elif fate == "hold":
            self._held.setdefault(unit, []).append(reply)
        elif fate != "drop":
            for body in [*self._held.pop(unit, []), reply]:
                frame = request[:4] + struct.pack(">H", len(body)) + body if self.tcp else body + crc(body)
                self._writers[-1].write(self.noise(request) + frame)


class Converter:
    """Sends exactly the segments that `send(request, reply)` lists, both being whole frames.

    Every register holds `word`, and the bits are those of the bytes `bits`. A write is confirmed.
    """

    def __init__(self, tcp, send, greeting=b"", word=0xFF88, bits=b"\xff\xff\xff", unit=None):
        self.tcp, self.send, self.greeting = tcp, send, greeting
        self.word, self.bits, self.unit, self._writers = word, bits, unit, []

    __aenter__, __aexit__ = Gateway.__aenter__, Gateway.__aexit__

    async def _serve(self, reader, writer):
        self._writers.append(writer)
        writer.write(self.greeting)
        with suppress(ConnectionError):
            while request := await reader.read(300):
                for segment in self.send(request, self.frame(request, self._answer(request))):
                    writer.write(segment)
                    await asyncio.sleep(0.005)
        writer.close()

    def frame(self, request, pdu):
        body = bytes([self.unit or request[6 if self.tcp else 0]]) + pdu
        return request[:4] + struct.pack(">H", len(body)) + body if self.tcp else body + crc(body)

    def _answer(self, request):
        pdu = request[7 if self.tcp else 1 :][:5]
        function, address, count = struct.unpack(">BHH", pdu)
        if function > 4:
            return pdu
        bits = int.from_bytes(self.bits, "little") >> address % 256 & (1 << count) - 1
        data = bits.to_bytes((count + 7) // 8, "little") if function <= 2 else self.word.to_bytes(2) * count
        return bytes([function, len(data)]) + data
