"""Builds the parts and supervises them."""

from frostwall.daemon.start import serve

__all__ = ["serve"]
