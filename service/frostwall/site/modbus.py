"""Modbus buses, their devices and the registers to read."""

from frostwall.site.fields import Entry, HostPort, Name, Period


class Read(Entry):
    table: str = "holding"
    address: int
    type: str = "int16"
    scale: float = 1.0
    sensors: tuple[Name, ...]


class Device(Entry):
    unit: int
    read: tuple[Read, ...]


class Bus(Entry):
    id: Name
    tcp: HostPort | None = None
    every: Period = 10.0
    timeout: Period = 1.0
    devices: tuple[Device, ...]

    @property
    def sensor_ids(self) -> list[str]:
        return [sensor for device in self.devices for read in device.read for sensor in read.sensors]
