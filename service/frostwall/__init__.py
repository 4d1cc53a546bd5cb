"""Monitoring and alarms for ground freezing sites."""

from frostwall.released.hook import install as _install

_install()
