"""Puts a site on record as the one in force: its version, the journal's entry, and its calibrations."""

import logging
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from frostwall.errors import StoreError
from frostwall.site import Site
from frostwall.site.loading.load import MAX_BYTES
from frostwall.store import calibrations, notes, site_versions
from frostwall.store.database import Database
from frostwall.tables.text import read_text

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SiteInForce:
    """`site` was read from `text`. `by` is None where the file was edited directly."""

    path: Path
    text: str
    site: Site
    since: float
    by: str | None = None
    comment: str = ""
    batch: int | None = None  # the last one that was collected under the site before; by default the latest


def record(db: Database, new: SiteInForce) -> None:
    """The same site again changes nothing."""
    calibrations.follow(db, new.site, new.since, new.by, new.batch)
    if notes.is_standby(db):  # which gets the versions from the first
        return
    try:
        site_versions.add(db, new.path, new.text, new.site, new.since, new.by, new.comment)
    except StoreError:
        raise
    except Exception as error:  # our mistake, which must hold up nothing; its text may quote a secret
        log.error("this version of %s cannot be kept: %s", new.path, type(error).__name__)


def record_file(db: Database, path: Path, site: Site, now: float) -> bool:
    """For a command, which may run with no daemon. False for another file than the daemon's."""
    with suppress(StoreError):  # the command's own work reports a failing record
        if notes.is_standby(db):
            return False
        last = site_versions.latest(db)
        same_file = last and os.path.realpath(last.path) == os.path.realpath(path)
        if (same_file or notes.get(db, notes.RULE_STATE) is None) and path.is_file():
            record(db, SiteInForce(path, read_text(path, MAX_BYTES), site, now))
            return True
    return False
