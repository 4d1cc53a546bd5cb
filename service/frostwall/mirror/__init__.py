"""The InfluxDB mirror. It works from the record, and moves on only after the server has confirmed."""

from frostwall.mirror.service import Mirror

__all__ = ["Mirror"]
