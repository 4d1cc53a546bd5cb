"""The long-running process.

`start` opens the `data_folder`, or else a `spare_record`. `wiring` builds the parts, and `supervisor`
keeps them running: `collectors`, `rule_runner`, and a `*_watch` each for site file, record and clock.
`standby` and `followed_site` hold what the second computer of a pair does differently.
"""

from frostwall.daemon.start import serve

__all__ = ["serve"]
