"""The errors that are the user's to mend. Commands print them without a traceback."""


class BadInput(Exception):
    """A file, flag or request that cannot be used. The text names the cause and the remedy."""


class CheckFailed(Exception):
    """The input was understood, and what it describes does not pass."""


class StoreError(Exception):
    """The record cannot be read or written: the disk is full, or the file is locked or damaged."""
