"""The commands: parse, call, print. `main.MODULES` says which module has which command.

What needs numpy, scipy or the daemon is imported inside functions, since `--help` loads every command.
"""
