"""The commands: parse, call, print. `main.MODULES` says which module has which command.

They import most things inside their functions, so that `--help` and small commands start quickly.
"""
