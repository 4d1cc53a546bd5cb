"""How far a watched file has been read, and whether it is still the same file."""

import zlib
from dataclasses import dataclass
from pathlib import Path

from frostwall.collect.files.reader import MAX_BYTES


@dataclass(frozen=True)
class Progress:
    """How far a file has been stored. It outlives a restart."""

    size: int = 0
    modified: int = 0
    inode: int = 0
    checksum: int = 0
    line: int = 0
    skipped: int = 0
    ends_lines: bool = False
    """It has been seen to end with a line end, so a last line without one is still being written."""
    waiting: bool = False
    """It must be looked at again once it has settled."""
    problem: str = ""


def checksums(path: Path, old_size: int, size: int) -> tuple[int, int, bool]:
    """Of the part that was there before and of the whole, and whether the whole ends with a line end."""
    if size > MAX_BYTES:
        return 0, 0, True  # the reader refuses it
    found, checksum, tail = [], 0, b""
    with path.open("rb") as file:
        for end in (min(old_size, size), size):
            while chunk := file.read(min(1 << 20, end - file.tell())):
                checksum, tail = zlib.crc32(chunk, checksum), chunk[-4:]
            found.append(checksum)
    return found[0], found[1], tail.rstrip(b"\x00").endswith((b"\n", b"\r"))
