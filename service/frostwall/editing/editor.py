"""Drafts of changes to the site file, and their writing. Any thread may call it; none of it is quick."""

import secrets
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Protocol

from frostwall.clock import Clock
from frostwall.editing import files, guard
from frostwall.editing.effects import Effects, Present
from frostwall.editing.history import Change, History, digest
from frostwall.editing.matching import Conflict, merged
from frostwall.editing.outline import Data, data_of
from frostwall.editing.rewriting import rewritten
from frostwall.editing.words import ChangeLine, Refused, Words, say, words
from frostwall.errors import BadInput
from frostwall.locale import N_
from frostwall.site import Site
from frostwall.site.checks.phases import disorder
from frostwall.site.fields import Problem
from frostwall.site.loading.document import SiteMistakes
from frostwall.site.loading.load import MAX_BYTES
from frostwall.store import phases
from frostwall.store.database import Database
from frostwall.store.permissions import FILE_MODE
from frostwall.tables.text import open_bytes, read_text

MAX_DRAFTS = 10
DRAFT_LASTS = 3600.0  # real seconds
_ON_CALL = {"people", "rotations", "escalation"}


class Invalid(Refused):
    """The changed site does not pass the site file's checks."""

    def __init__(self, problems: Sequence[Problem]) -> None:
        texts = list(dict.fromkeys(problem.text for problem in problems))
        super().__init__(N_("The site would not be valid: {mistake}"), mistake="; ".join(texts[:3]))
        self.problems = problems


class FollowedFile(Protocol):
    """The daemon's side of the site file."""

    path: Path

    @property
    def text(self) -> str:
        """That of the site in force."""

    def vetted(self, text: str, *, whole: bool) -> Site:
        """The site of this text. Raises `BadInput` if the daemon would refuse it."""

    def expect(self, text: str, by: str, comment: str = "") -> None:
        """Says that this text is about to be written whole, and by whom."""


@dataclass(frozen=True)
class FileVersion:
    """One text of the site file. Its `site` has the phase starts and faces that are on record."""

    text: str
    data: Data
    site: Site


@dataclass(frozen=True)
class Draft:
    title: Words
    lines: list[ChangeLine]
    back: str  # the page to return to
    old: FileVersion
    new: FileVersion
    content: bytes  # of the file that it would replace
    effects: Effects
    rebased: bool = False  # the file was changed after the first look at it
    id: str = field(default_factory=lambda: secrets.token_urlsafe(12))
    made: float = field(default_factory=time.monotonic)


class Editor:
    def __init__(self, file: FollowedFile, db: Database, cache: Path, clock: Clock) -> None:
        """`cache` is the daemon's, so that limits which a draft has calculated are there when it applies."""
        self._file, self._db, self._cache, self._clock = file, db, cache, clock
        self.history = History(db.folder)
        self._drafts: dict[str, Draft] = {}
        self._last: tuple[str, Data] = ("", {})
        self._made: tuple[str, Change] | None = None  # by the last draft that was applied
        self._lock = threading.RLock()

    def close(self) -> None:
        for name in list(self._drafts):
            self.discard(name)

    def require_writable(self) -> None:
        files.require_writable(self._file.path)

    def in_force(self, change: Change) -> bool:
        return digest(self._file.text) == change.digest_after

    def current(self) -> FileVersion:
        """The file as it is on disk, which the daemon may be a moment behind."""
        try:
            return self._version(read_text(self._file.path, MAX_BYTES), whole=False)
        except BadInput as error:
            raise Refused(
                N_("The site file has a mistake, and no form can change it until that is mended: {mistake}"),
                mistake=str(error).splitlines()[0],
            ) from None

    def draft(
        self,
        title: Words,
        lines: list[ChangeLine],
        back: str,
        base: FileVersion,
        data: Data,
        present: Present,
    ) -> Draft:
        """What a form has made of `base`."""
        guard.refuse_new_variables(base.data, data)
        content, old = self._content(), self.current()
        new = self._checked(rewritten(old.text, _merged(base.data, old.data, data)), old)
        guard.refuse_new_files(old.site, new.site)
        return self._keep(title, lines, back, old, new, content, present)

    def undoing(self, change: Change, back: str, present: Present) -> Draft:
        """Later changes to other things stay."""
        content, old = self._content(), self.current()
        exact = digest(old.text) == change.digest_after
        text = change.text_before if exact else self._with(old, change.after, change.before)
        title = words(N_("Undo: {change}"), change=change.title)
        lines = [ChangeLine(line.what, line.now, line.was) for line in change.lines]
        return self._keep(title, lines, back, old, self._checked(text, old), content, present)

    def repeating(self, change: Change, back: str, present: Present) -> Draft:
        content, old = self._content(), self.current()
        new = self._checked(self._with(old, change.before, change.after), old)
        return self._keep(change.title, change.lines, back, old, new, content, present)

    def restore(self, by: str) -> None:
        """Writes the site in force over a file with a mistake, which is kept beside it."""
        with self._lock:
            with suppress(Refused):
                self.current()
                return
            path, text = self._file.path, self._file.text
            self._file.expect(text, by)
            try:
                if not path.exists():
                    path.touch(FILE_MODE)
                self.require_writable()
                if content := self._content():
                    kept = path.with_name(f"{path.name}.refused-{time.strftime('%Y%m%d-%H%M%S')}")
                    files.write_private(kept, content)
            except OSError as error:
                raise files.unwritten(error) from None
            files.replace(path, content, text)

    def has(self, name: str) -> bool:
        return name in self._drafts

    def get(self, name: str) -> Draft:
        draft = self._drafts.get(name)
        if draft is None or time.monotonic() - draft.made > DRAFT_LASTS:
            raise Refused(
                N_("This change has been made, was discarded or has expired. See the last changes.")
            )
        return draft

    def discard(self, name: str) -> None:
        if draft := self._drafts.pop(name, None):
            draft.effects.stop()

    def apply(self, name: str, by: str, present: Present) -> Change | Draft:
        """The change that was made; or, if the file was changed meanwhile, a draft of both to look at."""
        with self._lock:
            if self._made and self._made[0] == name:  # the button was pressed twice
                return self._made[1]
            draft = self.get(name)
            self.require_writable()
            if self._content() == draft.content:
                self._checked(draft.new.text, draft.old)  # a table or a phase's start may have changed
                if change := self._write(draft, by):
                    self.discard(name)
                    self._made = name, change
                    return change
            content, old = self._content(), self.current()
            new = self._checked(self._with(old, draft.old.data, draft.new.data), old)
            self.discard(name)
            again = self._keep(draft.title, draft.lines, draft.back, old, new, content, present)
            self._drafts[again.id] = again = replace(again, rebased=True)
            return again

    def _write(self, draft: Draft, by: str) -> Change | None:
        old, new = draft.old, draft.new
        keys = _differing(old, new)
        before, after = ({key: side.data[key] for key in side.data if key in keys} for side in (old, new))
        facts = draft.title, draft.lines, before, after, old.text, digest(new.text)
        change = Change(self.history.next_number(), self._clock.now(), by, *facts)
        try:
            self.history.add(change)  # first, so that nothing is written that could not be undone
        except OSError as error:
            raise files.unwritten(error) from None
        written = False
        try:
            self._file.expect(new.text, by, say(draft.title, str.format))
            written = files.replace(self._file.path, draft.content, new.text)
        finally:
            if not written:
                self.history.remove(change.number)
        return change if written else None

    def _content(self) -> bytes:
        with open_bytes(self._file.path, MAX_BYTES) as raw:
            return raw.read()

    def _version(self, text: str, *, whole: bool) -> FileVersion:
        site = self._file.vetted(text, whole=whole)
        if (last := self._last)[0] != text:
            self._last = last = text, data_of(text)
        site = site.with_phase_starts(phases.starts(self._db)).with_faces(phases.faces(self._db))
        return FileVersion(text, last[1], site)

    def _with(self, old: FileVersion, base: Data, changed: Data) -> str:
        return rewritten(old.text, _merged(base, old.data, changed))

    def _checked(self, text: str, old: FileVersion) -> FileVersion:
        if text == old.text:
            raise Refused(N_("The site is already like this, so there is nothing to change."))
        try:
            if len(text.encode()) > MAX_BYTES:
                raise BadInput(f"the site file would pass its limit of {MAX_BYTES // 10**6} MB")
            new = self._version(text, whole=True)
            if mistake := disorder(new.site):
                raise BadInput(mistake)
        except BadInput as error:
            # The lines of a refusal are those of a text that nobody sees.
            problems = error.problems if isinstance(error, SiteMistakes) else ()
            lines = str(error).replace(f"{self._file.path}:", "").strip().splitlines()
            raise Invalid(problems or [Problem((), line) for line in lines]) from None
        return new

    def _keep(
        self,
        title: Words,
        lines: list[ChangeLine],
        back: str,
        old: FileVersion,
        new: FileVersion,
        content: bytes,
        present: Present,
    ) -> Draft:
        self.require_writable()
        cache = None if _differing(old, new) <= _ON_CALL else self._cache
        draft = Draft(title, lines, back, old, new, content, Effects(old.site, new.site, present, cache))
        with self._lock:
            for name in list(self._drafts)[: 1 - MAX_DRAFTS]:
                self.discard(name)
            self._drafts[draft.id] = draft
        return draft


def _differing(old: FileVersion, new: FileVersion) -> set[str]:
    return {key for key in old.data | new.data if old.data.get(key) != new.data.get(key)}


def _merged(base: Data, ours: Data, theirs: Data) -> Data:
    try:
        data: Data = merged(base, ours, theirs)
    except Conflict as conflict:
        raise Refused(
            N_("Someone has changed the same thing since ({place}). Open its form to see how it stands."),
            place=" › ".join(part for part in conflict.location if isinstance(part, str)),
        ) from None
    return data
