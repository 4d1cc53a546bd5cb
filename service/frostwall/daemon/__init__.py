"""Builds the parts and supervises them."""

from frostwall.daemon.parts import serve

__all__ = ["serve"]
