"""Modbus TCP, RTU on a serial line, and RTU over TCP."""

from frostwall.collect.modbus.poller import BusPoller

__all__ = ["BusPoller"]
