"""The InfluxDB mirror. It works from the record, and moves on only after the server has confirmed.

`service` takes points from `history` and `current_status`, in `line_protocol`, and sends them by `writer`.
"""

from frostwall.mirror.service import Mirror

__all__ = ["Mirror"]
