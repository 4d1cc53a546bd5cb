"""A pymodbus server on loopback, in a thread of its own."""

import asyncio
import struct
import threading
from collections import defaultdict

from pymodbus import FramerType
from pymodbus.constants import ExcCodes
from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from tests.support.servers import free_port

SIZE = 4096
TABLES = {1: "coil", 2: "discrete", 3: "holding", 4: "input"}


def words(layout, *values):
    """Registers for values in a `struct` layout, high word first: words(">f", 1.5)."""
    data = struct.pack(layout, *values)
    return list(struct.unpack(f">{len(data) // 2}H", data))


class ModbusServer:
    """`with ModbusServer() as plc: plc.set(0, [-185, 42])`, then read `plc.address`. Unset addresses hold 0.

    `refused` holds (unit, address) pairs that are answered with an exception, `requests` what was asked,
    as (unit, function, address, count), and `written` the writes, as (unit, address, values).
    """

    def __init__(self, units=(1,), rtu=False, serial=None):
        self.port = free_port()
        self.address = f"127.0.0.1:{self.port}"
        self.refused, self.requests, self.written = set(), [], []
        self._units, self._rtu, self._serial = units, rtu, serial
        self._values = defaultdict(dict)
        self._thread = None

    def set(self, address, values, unit=1, table="holding"):
        self._values[unit, table].update({address + i: int(value) & 0xFFFF for i, value in enumerate(values)})

    def start(self):
        ready = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve(ready)), daemon=True)
        self._thread.start()
        assert ready.wait(60), "the Modbus server did not start"
        return self

    def stop(self):
        if self._thread:
            self._loop.call_soon_threadsafe(self._stopping.set)
            self._thread.join()
            self._thread = None

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()

    async def _serve(self, ready):
        self._loop, self._stopping = asyncio.get_running_loop(), asyncio.Event()
        devices = [self._device(unit) for unit in self._units]
        if self._serial:
            server = ModbusSerialServer(devices, port=str(self._serial), baudrate=115200)
        else:
            framer = FramerType.RTU if self._rtu else FramerType.SOCKET
            server = ModbusTcpServer(devices, framer=framer, address=("127.0.0.1", self.port))
        await server.serve_forever(background=True)
        ready.set()
        await self._stopping.wait()
        await server.shutdown()

    def _device(self, unit):
        async def answer(function, start, address, count, registers, written):
            if function not in TABLES:
                if written:
                    self.written.append((unit, address, list(written)))
                return None
            self.requests.append((unit, function, address, count))
            values = self._values[unit, TABLES[function]]
            if function <= 2:  # pymodbus keeps sixteen bits to a register, and counts those
                for word in range(address // 16, address // 16 + count):
                    registers[word] = sum(bool(values.get(16 * word + bit)) << bit for bit in range(16))
            elif any((unit, a) in self.refused for a in range(address, address + count)):
                return ExcCodes.ILLEGAL_ADDRESS
            else:
                registers[address : address + count] = [values.get(address + i, 0) for i in range(count)]
            return None

        bits = [[SimData(0, values=[False] * SIZE, datatype=DataType.BITS)] for _ in range(2)]
        registers = [[SimData(0, values=[0] * SIZE, datatype=DataType.REGISTERS)] for _ in range(2)]
        return SimDevice(unit, (*bits, *registers), action=answer)
