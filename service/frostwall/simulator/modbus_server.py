"""A bus of the site file as a real Modbus server."""

from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from contextlib import asynccontextmanager

from pymodbus import FramerType
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from frostwall.errors import BadInput
from frostwall.simulator.registers import image
from frostwall.site.fields import Address
from frostwall.site.sources.modbus import Bus, Device, Table

Scan = Callable[[], Awaitable[Mapping[str, float]]]
"""Gives the values that the devices show now."""

_TABLE_READ_BY = {1: Table.COIL, 2: Table.DISCRETE, 3: Table.HOLDING, 4: Table.INPUT}


@asynccontextmanager
async def modbus_server(bus: Bus, address: Address, scan: Scan) -> AsyncIterator[None]:
    server = ModbusTcpServer(
        [_simulated(device, scan) for device in bus.devices],
        address=tuple(address),  # type: ignore[arg-type]
        framer=FramerType.RTU if bus.rtu_over_tcp else FramerType.SOCKET,
    )
    try:
        await server.serve_forever(background=True)
    except RuntimeError:
        raise BadInput(f"bus {bus.id} cannot be served at {address}; give it a free port") from None
    try:
        yield
    finally:
        await server.shutdown()  # type: ignore[no-untyped-call]


def _simulated(device: Device, scan: Scan) -> SimDevice:
    async def refresh(
        function: int, first: int, _address: int, _count: int, held: list[int], _: object
    ) -> None:
        if (table := _TABLE_READ_BY.get(function)) is None:
            return
        for address, value in image(device, await scan())[table].items():
            if table.holds_bits:  # kept sixteen to a register
                word, bit = divmod(address, 16)
                held[word - first] = held[word - first] & ~(1 << bit) | value << bit
            else:
                held[address - first] = value

    used = {table: list(cells) for table, cells in image(device, {}).items()}
    if device.measure:
        used[Table(device.measure.table)].append(device.measure.address)
    coils, inputs, holding, registers = ([_block(table, used[table])] for table in _TABLE_READ_BY.values())
    return SimDevice(device.unit, simdata=(coils, inputs, holding, registers), action=refresh)


def _block(table: Table, addresses: list[int]) -> SimData:
    """From the first address in use to the last. The library takes no empty table."""
    first, last = min(addresses, default=0xFFFF), max(addresses, default=0xFFFF)
    if table.holds_bits:
        return SimData(first, values=[False] * (last - first + 1), datatype=DataType.BITS)
    return SimData(first, values=[0] * (last - first + 1), datatype=DataType.REGISTERS)
