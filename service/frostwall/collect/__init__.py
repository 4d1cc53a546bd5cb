"""Readings on their way in: a package for each kind of source (see `kinds`), and the checks that all pass."""
