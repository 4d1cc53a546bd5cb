"""A standby's site: the first's, with the secrets and the `public_url` of the standby's own site file."""

import hashlib
import json
import os
import re
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from frostwall.daemon.site_file import SiteFile, Stamps, stamp_of
from frostwall.errors import BadInput
from frostwall.pair import setup
from frostwall.site import Site, parse_site
from frostwall.site.loading.document import Document
from frostwall.site.loading.load import MAX_BYTES
from frostwall.store.permissions import FILE_MODE
from frostwall.tables.text import read_text

SECRETS_SEEN = "followed-secrets.json"
_VARIABLE = re.compile(r"\$\{([A-Za-z_]\w*)\}")


class FollowedSite(SiteFile):
    """Until the first's site has come, and while that cannot be used, the one before stays in force.

    `outdated` are the places of secrets that the first's file has changed, and the standby's has not.
    """

    def __init__(self, path: Path, data: Path, first: str = "") -> None:
        """`first` is the address of the first's pages, to which no link of the standby may lead."""
        self._first, self.links_to_first = first, False
        self._data, self._followed = data, data / setup.TEXT
        self.outdated: list[str] = []
        self._own: tuple[str, Site] | None = None
        super().__init__(path, data, unattended=False)

    def save_copy(self) -> None:
        """The first's site is in the data folder already."""

    def stamps(self) -> Stamps:
        return super().stamps() | {self._followed: stamp_of(self._followed)}

    def _refuse_if_doubtful(self, text: str, site: Site, *, whole: bool) -> None:
        """The first has accepted it."""

    def _read(self, source: Path) -> tuple[str, Site]:
        own_text, first_time = read_text(self.path, MAX_BYTES), self._own is None
        if self._own is None or self._own[0] != own_text:
            own = parse_site(own_text, self.path)
            self.links_to_first = (own.public_url or "").rstrip("/") == self._first != ""
            self._own = own_text, own.model_copy(update={"public_url": None}) if self.links_to_first else own
        if first_time or not self._followed.exists():
            return self._own
        text = read_text(self._followed, MAX_BYTES)
        self._lend_secrets(text, own_text)
        site = parse_site(text, self.path, copies=setup.kept_files(self._data))
        return text, site.model_copy(update={"public_url": self._own[1].public_url})

    def _lend_secrets(self, text: str, own_text: str) -> None:
        """A secret that is written in the first's file comes as a variable. Ours at that place sets it."""
        own = dict(_values(Document(own_text, str(self.path), secrets=True).data))
        written = dict(_values(Document(_VARIABLE.sub(r"$\1", text), "", secrets=False).data))
        marks = {place: value[1:] for place, value in written.items() if value.startswith("$SECRET_")}
        if missing := [place for place in marks if place not in own]:
            raise BadInput(
                f"the first's site has a secret that {self.path} on the standby lacks "
                f"({', '.join(missing[:5])}); copy the first's site file there"
            )
        os.environ.update({mark: own[place] for place, mark in marks.items()})
        self._compare({place: (mark, _digest(own[place])) for place, mark in marks.items()})

    def _compare(self, present: dict[str, tuple[str, str]]) -> None:
        """The first's secrets cannot be compared with ours, but a change on one side alone shows."""
        path, seen = self._data / SECRETS_SEEN, dict[str, list[str | float]]()
        with suppress(OSError, ValueError):
            seen = json.loads(path.read_text())
        saved, kept = self.path.stat().st_mtime, {}
        for place, (mark, ours) in present.items():
            old_mark, old_ours, *since = seen.get(place, (mark, ours))
            if mark == old_mark:
                kept[place] = [mark, old_ours]  # ours may have been changed ahead of the first's
            elif ours != old_ours or (since and saved > float(since[0])):
                kept[place] = [mark, ours]
            else:
                kept[place] = [old_mark, old_ours, *(since or [time.time()])]
        self.outdated = [place for place, entry in kept.items() if len(entry) > 2]
        with suppress(OSError):
            path.touch(FILE_MODE)
            path.write_text(json.dumps(kept))


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()[:8]


def _values(data: object, place: str = "") -> Iterator[tuple[str, str]]:
    """Each with its place, as in "people engineer notify 2". A `url` has that of its block."""
    if isinstance(data, dict):
        for key, value in data.items():
            yield from _values(value, place if key == "url" else f"{place} {key}".strip())
    elif isinstance(data, list):
        for number, value in enumerate(data, 1):
            name = value.get("id") if isinstance(value, dict) else None
            yield from _values(value, f"{place} {name or number}" if name or number > 1 else place)
    elif data is not None:
        yield place, str(data)
