"""Closes the data folder to other users: the record holds password hashes and the key that signs links."""

import stat
from contextlib import suppress
from fnmatch import fnmatch
from pathlib import Path

FILE_MODE, FOLDER_MODE = 0o600, 0o700
_OURS = (
    "frostwall.sqlite*",
    "frostwall.key",
    "frostwall.lock",
    "frostwall.reserve",
    "frostwall-*.sqlite",
    "last-good-site.*",
    "last-good-tables",
    "mqtt-*.arrivals",
    "replaced-*Z-*",
    "upload-????????",
    "site-changes",
    "cache",
)


def close_to_others(folder: Path) -> None:
    """Take other users' rights from frostwall's files, and from the folder if it holds nothing else."""
    with suppress(OSError):
        entries = list(folder.iterdir())
        ours = [path for path in entries if any(fnmatch(path.name, pattern) for pattern in _OURS)]
        if len(ours) == len(entries):
            _close(folder.resolve())
        for path in ours:
            _close(path.resolve() if path.name.startswith("frostwall.sqlite") else path)
            for inner in path.rglob("*") if path.is_dir() and not path.is_symlink() else ():
                _close(inner)


def _close(path: Path) -> None:
    """Rights that only the group has were given on purpose, and stay."""
    with suppress(OSError):  # another user's, or on a file system without rights
        mode = path.lstat().st_mode
        if mode & stat.S_IRWXO and not stat.S_ISLNK(mode):
            path.chmod(stat.S_IMODE(mode) & ~(stat.S_IRWXG | stat.S_IRWXO))
