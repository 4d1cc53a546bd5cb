"""Reads the site file, and keeps the last one that was good."""

import logging
import os
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote, unquote

from frostwall.daemon import logs
from frostwall.errors import BadInput
from frostwall.site import Site, parse_site
from frostwall.site.fields import name_from
from frostwall.site.ground.sections import prefix_of
from frostwall.site.loading.files import fingerprints, tables_of, values_in
from frostwall.site.loading.load import MAX_BYTES
from frostwall.site.site import SOURCE_KEYS
from frostwall.store.database import replace_atomically
from frostwall.store.permissions import FILE_MODE, FOLDER_MODE
from frostwall.tables.text import read_text

log = logging.getLogger(__name__)

LAST_GOOD = "last-good-site.yaml"
LAST_GOOD_TABLES = "last-good-tables"  # a folder
NAMED = 10  # ids in a journal entry, of each kind
_LISTS = ("sensors", "sections", "volumes", "phases", "circuits", *SOURCE_KEYS, "people", "rotations")

Author = tuple[str | None, str]
"""Who changed the site, if that is known, and their comment."""
Stamps = dict[Path, tuple[int, int, int] | None]


class SiteFile:
    """`site` is the last one that was accepted, and `refusal` says why the file is not that one."""

    def __init__(self, path: Path, data: Path, *, unattended: bool) -> None:
        self.path, self._copy = path, data / LAST_GOOD
        self.refusal: str | None = None
        self.author: Author = (None, "")  # of the site that was last accepted
        self._expected: tuple[str, Author] | None = None
        self._vetted: tuple[str, Stamps, Site] | None = None
        self._text = ""
        self._tables: dict[str, bytes] = {}  # by their paths from the site file's folder
        self._files = [path]
        self.read_at = self.stamps()
        if unattended and self._load_copy():
            self.reload()
        else:
            self._accept(*self._read(path))

    @property
    def text(self) -> str:
        """That `site` was read from."""
        return self._text

    def expect(self, text: str, by: str, comment: str = "") -> None:
        """Call it before writing `text` into the file: that version is then theirs, and is meant as it is."""
        self._expected = text, (by, comment)

    def vetted(self, text: str, *, whole: bool) -> Site:
        """The site of a text, or the `BadInput` that a reload would give. A `whole` one is not cut short."""
        stamps = {path: stamp for path, stamp in self.stamps().items() if path != self.path}
        if text == self._text and not self.refusal and stamps.items() <= self.read_at.items():
            return self.site
        if not ((last := self._vetted) and last[:2] == (text, stamps)):
            self._vetted = last = text, stamps, parse_site(text, self.path)
        self._refuse_if_doubtful(text, last[2], whole=whole or _author(self._expected, text) is not None)
        return last[2]

    def reload(self) -> None:
        self.read_at = self.stamps()
        try:
            text, site = self._read(self.path)
            expected = self._expected
            author = _author(expected, text)
            self._refuse_if_doubtful(text, site, whole=author is not None)
        except BadInput as error:
            self.refusal = str(error).splitlines()[0]
        except Exception as error:  # our mistake, and no reason to leave the change unanswered
            log.exception("reading %s failed", self.path)
            self.refusal = f"reading {self.path} failed with {type(error).__name__}; see the log"
        else:
            self.refusal, self.author = None, author or (None, "")
            if author and self._expected is expected:
                self._expected = None
            self._accept(text, site)

    def save_copy(self) -> None:
        """Save it as `LAST_GOOD`, with `${NAME}` as written, and its tables.

        The caller must hold the data folder's lock.
        """
        folder, draft = self._copy.with_name(LAST_GOOD_TABLES), self._copy.with_suffix(".new")
        files = {folder / quote(name, safe=""): content for name, content in self._tables.items()}
        with suppress(OSError):  # a full disk leaves the copy before
            if files:
                folder.mkdir(FOLDER_MODE, exist_ok=True)
            for path, content in (files | {self._copy: self._text.encode()}).items():
                draft.touch(FILE_MODE)
                draft.write_bytes(content)
                replace_atomically(draft, path)
            for path in set(folder.glob("*")) - set(files):
                path.unlink()

    def stamps(self) -> Stamps:
        """Inode, ctime and size of the site file and of each file that it names."""
        return {path: stamp_of(path) for path in self._files}

    def _load_copy(self) -> bool:
        with suppress(BadInput):
            self._accept(*self._read(self._copy), self._copy)
        return bool(self._text)

    def _read(self, source: Path) -> tuple[str, Site]:
        text = read_text(source, MAX_BYTES)
        if text == self._text and source == self.path and self._files == [self.path]:
            return text, self.site  # thousands of sensors take seconds to parse
        return text, parse_site(
            text, self.path, copies=_copies(source.parent) if source == self._copy else None
        )

    def _accept(self, text: str, site: Site, source: Path | None = None) -> None:
        self.site, self._text, self._vetted = site, text, None
        self.fingerprints = fingerprints(source or self.path, site)
        values = list(values_in(site))
        logs.hide(values)
        for note in site.notes() if source is None else ():
            log.warning("%s: %s", self.path, note)
        folder, tables = self.path.parent, tables_of(self.path, site)
        names = (
            {name_from(folder, copy): name for name, copy in _copies(source.parent).items()} if source else {}
        )
        self._tables = {names.get(name, name): content for name, content in tables.items()}
        named = dict.fromkeys(value for value in values if isinstance(value, Path))
        named |= dict.fromkeys(folder / name for name in names.values())
        self._files = [self.path, *filter(os.path.isfile, named)]
        self.read_at = {path: self.read_at.get(path, stamp) for path, stamp in self.stamps().items()}

    def _refuse_if_doubtful(self, text: str, site: Site, *, whole: bool) -> None:
        if not whole:
            self._refuse_if_cut_short(text, site)
        self._refuse_if_a_table_is_cut_short(site)
        self._refuse_if_chains_would_freeze(site)

    def _refuse_if_cut_short(self, text: str, site: Site) -> None:
        """Half of a site file is often a valid one, which would end alarms and call nobody."""
        if self.site.people and not site.people and "people" not in site.model_fields_set:
            raise BadInput(
                f"{self.path} has no `people` any more and may be cut short; "
                "if that is meant, write `people: []`"
            )
        shorter = text != self._text and self._text.startswith(text)
        if shorter and any(_ids(self.site, key) != _ids(site, key) for key in _LISTS):
            raise BadInput(
                f"{self.path} is the beginning of the file before and may be cut short; "
                "if that is meant, end it with a comment"
            )

    def _refuse_if_a_table_is_cut_short(self, site: Site) -> None:
        """Its last limit could be -1 for -15. Deleting whole rows is an ordinary edit."""
        for name, content in tables_of(self.path, site).items():
            before = self._tables.get(name, b"")
            edge = before[len(content) - 1 : len(content) + 1]
            if len(content) < len(before) and before.startswith(content) and edge == edge.strip(b"\r\n\0"):
                raise BadInput(
                    f"{self.path.parent / name} ends in the middle of a line that it had before, and may be "
                    "cut short; if that is meant, end it with a line break"
                )

    def _refuse_if_chains_would_freeze(self, site: Site) -> None:
        """Without circuits in their table, a chain that loses its sensors is a pipe, and so is a new one."""
        old = self.site.layout
        pipes = _ids(self.site, "pipes")
        like_chains = set(map(prefix_of, old.chains)) - set(map(prefix_of, pipes))
        new = (pipe.borehole.id for pipe in site.layout.pipes if pipe.assumed)
        if holes := [hole for hole in new if hole in old.chains or prefix_of(hole) in like_chains]:
            raise BadInput(
                f"{self.path}: {', '.join(holes[:NAMED])} would count as a freeze pipe only because no "
                "sensor names it as its `chain`; give the table a column `circuit`, empty for chains"
            )


def last_good_site(data: Path, path: Path) -> Site | None:
    """The copy of the site file `path` that the daemon last saved. Its secrets are not looked up."""
    with suppress(BadInput):
        return parse_site(read_text(data / LAST_GOOD, MAX_BYTES), path, secrets=False, copies=_copies(data))
    return None


def _copies(data: Path) -> dict[str, Path]:
    """The saved tables, by their paths from the site file's folder."""
    return {unquote(path.name): path for path in (data / LAST_GOOD_TABLES).glob("*")}


def changes(old: Site, new: Site) -> str:
    """What came and went, for the journal: "sensors added: T3; people removed: foreman"."""
    found = []
    for key in (*_LISTS, "pipes"):
        before, after = _ids(old, key), _ids(new, key)
        for verb, ids in (("added", after - before), ("removed", before - after)):
            if ids:
                more = f" and {len(ids) - NAMED} more" if len(ids) > NAMED else ""
                found.append(f"{key} {verb}: {', '.join(sorted(ids)[:NAMED])}{more}")
    if old.heartbeat and not new.heartbeat:
        found.append("heartbeat removed")
    return "; ".join(found)


def _ids(site: Site, key: str) -> set[str]:
    if key == "pipes":
        return {pipe.id for pipe in site.layout.all_pipes}
    return {entry.id for entry in getattr(site, key)}


def _author(expected: tuple[str, Author] | None, text: str) -> Author | None:
    return expected[1] if expected and expected[0].splitlines() == text.splitlines() else None


def stamp_of(path: Path) -> tuple[int, int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    # Unlike the time of modification, ctime also moves with chmod and with `cp -p`.
    return status.st_ino, status.st_ctime_ns, status.st_size
