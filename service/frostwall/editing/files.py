"""Replaces the site file such that a crash leaves all of the old one or all of the new."""

import codecs
import errno
import os
import stat
from contextlib import suppress
from pathlib import Path

from frostwall.editing.words import Refused
from frostwall.locale import N_
from frostwall.site.loading.redaction import holds_secret
from frostwall.store.database import replace_atomically
from frostwall.store.permissions import FILE_MODE

_MARKS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


def require_writable(path: Path) -> None:
    real = path.resolve()
    with suppress(OSError):  # a file that is gone is a mistake of another kind
        # The folder's rights would let a read-only file be replaced, and root may write to any.
        if not (real.stat().st_mode & 0o222 and os.access(real, os.W_OK) and os.access(real.parent, os.W_OK)):
            raise _read_only(path)


def replace(path: Path, before: bytes, text: str) -> bool:
    """False, with nothing written, if the file does not hold `before`. It keeps its line ends."""
    require_writable(path)
    real = path.resolve()
    draft = real.with_name(f".{real.name}.frostwall")
    try:
        write_private(draft, _encoded(text, before))
        status = real.stat()
        for owner in (-1, status.st_uid):
            with suppress(OSError, AttributeError):  # only root may give a file away
                os.chown(draft, owner, status.st_gid)
        draft.chmod(_rights(stat.S_IMODE(status.st_mode), text))
        if real.read_bytes() != before:  # as late as can be, since an editor takes no lock
            return False
        replace_atomically(draft, real)
    except OSError as error:
        # A file that is mounted by itself into a container is busy.
        if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS, errno.EBUSY):
            raise _read_only(path) from None
        raise unwritten(error) from None
    finally:
        with suppress(OSError):
            draft.unlink()
    return True


def write_private(path: Path, content: bytes) -> None:
    """A new file that nobody else can read, and that is on the disk."""
    path.unlink(missing_ok=True)
    with open(path, "xb", opener=lambda name, flags: os.open(name, flags, FILE_MODE)) as stream:
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())


def unwritten(error: OSError) -> Refused:
    return Refused(
        N_("Nothing was changed, because the site computer could not write it: {reason}."),
        reason=error.strerror or type(error).__name__,
    )


def _rights(mode: int, text: str) -> int:
    """The same, unless all could read a secret. A group that may write is how a container shares the file."""
    if not (mode & stat.S_IRWXO and holds_secret(text)):
        return mode
    return mode & (stat.S_IRWXU | (stat.S_IRWXG if mode & stat.S_IWGRP else 0))


def _read_only(path: Path) -> Refused:
    return Refused(
        N_(
            "The site file is read-only, so nothing can be changed here. "
            "Ask whoever keeps the site computer to let frostwall write to {file} and its folder."
        ),
        file=str(path),
    )


def _encoded(text: str, before: bytes) -> bytes:
    """As the file was saved, except that a code page becomes UTF-8, which holds any name."""
    mark, encoding = next((found for found in _MARKS.items() if before.startswith(found[0])), (b"", "utf-8"))
    if "\r\n".encode(encoding) in before:
        text = text.replace("\n", "\r\n")
    return mark + text.encode(encoding)
