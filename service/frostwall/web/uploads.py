"""Uploads that wait while someone checks how they are understood, and the choices kept for the next."""

import asyncio
import re
import secrets
import shutil
import time
from collections.abc import AsyncIterable
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from fastapi import HTTPException

from frostwall.collect.files import Options
from frostwall.collect.files.trial import shape_of
from frostwall.errors import StoreError
from frostwall.locale import N_
from frostwall.store import notes
from frostwall.web import actions
from frostwall.web.running_daemon import RunningDaemon

MOST_WAITING = 8
_LONGEST_WAIT = 6 * 3600.0  # s


@dataclass(frozen=True)
class KeptChoice:
    options: Options
    file: str
    by: str
    time: float


async def hold(live: RunningDaemon, content: AsyncIterable[bytes], name: str) -> str:
    """Keeps the file beside the record, and returns the token by which it is found."""
    token = secrets.token_hex(4)
    folder = live.db.folder / f"waiting-{token}"
    try:
        await asyncio.to_thread(_make_room, folder)
        await actions.receive(content, folder / "file")
    except OSError as error:
        await asyncio.to_thread(shutil.rmtree, folder, ignore_errors=True)
        raise StoreError(f"{name} cannot be kept in {live.db.folder}: {error.strerror}") from error
    return token


def waiting(live: RunningDaemon, token: str) -> Path:
    path = live.db.folder / f"waiting-{token}" / "file"
    if not re.fullmatch(r"[0-9a-f]{8}", token) or not path.is_file():
        raise HTTPException(404, N_("This file is not waiting any more. Upload it again."))
    return path


def discard(path: Path) -> None:
    shutil.rmtree(path.parent, ignore_errors=True)


def kept_choice(live: RunningDaemon, path: Path) -> KeptChoice | None:
    """What was chosen for the last file of this shape, less the sensors that the site has lost since."""
    if not (shape := shape_of(path)) or not (kept := notes.get(live.db, f"upload/{shape}")):
        return None
    options, known = Options(**kept.pop("options")), live.limits().site.sensors_by_id
    columns = {name: sensor for name, sensor in options.columns.items() if not sensor or sensor in known}
    return KeptChoice(replace(options, columns=columns), **kept)


def keep_choice(live: RunningDaemon, path: Path, choice: KeptChoice) -> None:
    """A choice of nothing forgets the one before. What holds for one file's rows alone is not kept."""
    if shape := shape_of(path):
        choice = replace(choice, options=replace(choice.options, repeated_hour=None, same_time=None))
        notes.put(live.db, f"upload/{shape}", None if choice.options == Options() else asdict(choice))


def _make_room(new: Path) -> None:
    ages = {}
    for folder in new.parent.glob("waiting-????????"):
        with suppress(FileNotFoundError):
            ages[folder] = time.time() - folder.stat().st_mtime
    for place, folder in enumerate(sorted(ages, key=ages.__getitem__), 1):
        if place >= MOST_WAITING or ages[folder] > _LONGEST_WAIT:
            shutil.rmtree(folder, ignore_errors=True)
    new.mkdir(mode=0o700)
