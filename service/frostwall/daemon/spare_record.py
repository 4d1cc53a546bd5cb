"""A record on a RAM disk, which keeps the site watched while the real one cannot be opened.

Messages, journal and manual call it the spare record.
"""

import asyncio
import hashlib
import logging
import os
import secrets
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path

from frostwall.daemon import data_folder
from frostwall.errors import BadInput, StoreError
from frostwall.health import Health
from frostwall.store import accounts, journal, lock, notes, readings
from frostwall.store.accounts import Account, Role
from frostwall.store.database import FILE_NAME, Database

log = logging.getLogger(__name__)

FAULT = "disk", "opening"
LOOK_EVERY = 2.0  # real seconds, as is the next
ALL_CLEAR_TAKES = 3.0
_MEMORY = Path("/dev/shm")


def folder_for(data: Path) -> Path:
    """The same after a restart, so that its alarms resume and its readings are found."""
    base = os.environ.get("RUNTIME_DIRECTORY") or (_MEMORY if _MEMORY.is_dir() else tempfile.gettempdir())
    name = hashlib.sha256(os.fsencode(data.absolute())).hexdigest()[:12]
    return Path(base, f"frostwall-spare-{os.getuid()}-{name}")


@contextmanager
def opened(data: Path, now: float) -> Iterator[Database]:
    folder = folder_for(data)
    folder.mkdir(mode=0o700, exist_ok=True)
    if not _is_ours(folder):
        raise BadInput(f"{data} cannot be used, and {folder} is another user's; remove it")
    with data_folder.opened(folder) as db:
        # The site's accounts are out of reach, and without any the pages would ask for no login.
        if not accounts.any_user(db):
            accounts.add_user(db, Account("locked", Role.VIEWER), secrets.token_urlsafe(), now, "frostwall")
        yield db


async def wait_for_real_record(data: Path, trouble: str, health: Health) -> None:
    """Report `trouble` as a fault, and return once the record in `data` can be opened."""
    health.fail(*FAULT, f"{trouble}. The site is watched from {folder_for(data)}, which a reboot empties")
    usable, took = False, 0.0
    while not usable:
        await asyncio.sleep(max(LOOK_EVERY, 50 * took))  # a check holds the lock, which `restore` needs
        began = time.monotonic()
        usable = await asyncio.to_thread(_usable, data)
        took = min(time.monotonic() - began, 1.0)
    health.recover(*FAULT)
    await asyncio.sleep(ALL_CLEAR_TAKES)


def write_back(db: Database, now: float) -> None:
    """Copy a temporary record's readings and journal into `db`. If that fails, the next start tries again."""
    folder = folder_for(db.folder)
    if not (_is_ours(folder) and (folder / FILE_NAME).exists()):
        return
    try:
        with lock.exclusive(folder), Database(folder, create=False) as temporary:
            count = _copy_readings(temporary, db, now)
            with db.write():
                for entry in reversed(list(_journal(temporary))):
                    what = (entry.event, entry.condition.rule if entry.condition else "", entry.detail)
                    detail = " ".join(filter(None, what))
                    journal.append(db, entry.time, "spare_record", entry.by, entry.subject, detail)
                journal.append(db, now, "record_restored", detail=f"{count} readings from the spare record")
    except (BadInput, StoreError) as error:
        log.warning("the readings in %s were not taken over: %s", folder, error)
    else:
        shutil.rmtree(folder, ignore_errors=True)


def _copy_readings(temporary: Database, db: Database, now: float) -> int:
    """Returns how many were new. The rules see only the latest, or a past breach would call people again."""
    latest, count = readings.latest(temporary), 0
    earlier = (reading for reading in readings.between(temporary) if reading != latest.get(reading.sensor))
    while chunk := list(islice(earlier, 100_000)):
        count += readings.add(db, chunk).new
    time_judged = notes.get(temporary, notes.RULE_STATE, {}).get("time", now)
    judged = {"time": time_judged, "batch": readings.last_batch(db)}
    notes.put(db, notes.RULE_STATE, notes.get(db, notes.RULE_STATE, {}) | judged)
    return count + readings.add(db, list(latest.values())).new


def _journal(db: Database) -> Iterator[journal.JournalEntry]:
    page = journal.entries(db)
    while page:
        yield from page
        page = journal.entries(db, before=page[-1].id)


def _is_ours(folder: Path) -> bool:
    with suppress(OSError):
        return folder.lstat().st_uid == os.getuid()
    return False


def _usable(data: Path) -> bool:
    with suppress(BadInput):
        if not data_folder.is_full(data):
            with data_folder.opened(data):
                return True
    return False
