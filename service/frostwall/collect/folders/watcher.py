"""Polls a folder, and hands in the readings of logger files that appear, grow or are replaced."""

import asyncio
import logging
import os
import re
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields, replace
from functools import partial
from pathlib import Path

from frostwall.clock import Clock
from frostwall.collect.files.fibre.formats import RawSignal, is_trace_file
from frostwall.collect.files.fibre_traces import FileTraces
from frostwall.collect.files.logger.layout import NoRowsYet
from frostwall.collect.files.logger.reader import MAX_BYTES, Options
from frostwall.collect.files.readings import FileReadings
from frostwall.errors import BadInput, StoreError
from frostwall.health import Health
from frostwall.readings import Accept
from frostwall.site import Site
from frostwall.site.sources.folders import Folder
from frostwall.store import notes, traces
from frostwall.store.database import Database
from frostwall.store.hang_guard import HangGuard, RecordBusy
from frostwall.traces import Trace

log = logging.getLogger(__name__)

SETTLE = 60.0
"""Seconds for which a file must lie unchanged before it counts as finished."""
MAX_FILES = 50_000
_MAX_READ = 600.0  # s that one file may take before the watcher counts as hung
_FOOTER_LINES = 2
_MAX_COPY = 300.0  # s that a file in mid-copy may be unreadable
_MAX_EMPTY = 2 * 3600.0  # s that a new file may hold only its header
# Hidden files, office lock files, and the names under which transfer programs write.
_NOT_DATA = re.compile(
    r"^(?:\.|~\$)|\.(?:tmp|part|partial|filepart|crdownload|lock)$|~$|^(?:thumbs\.db|desktop\.ini)$", re.I
)
_FLAG = re.compile(r"--(date-order|zone|repeated-hour|decimal|sheet|encoding|(?:time|id)-column|same-time)\b")
_UNIT_FLAG = re.compile(r'--unit "([^"]*)=([^"=]*)"')
_WARN_FOR = 24 * 3600.0  # s after a file last lost something
_FEW = 2  # rows or cells, as a power cut costs

FileStat = tuple[int, int, int]
"""Size, time of last change in nanoseconds, and inode."""


@dataclass(frozen=True)
class FileProgress:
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
    of_fibre: bool = False
    losses: dict[str, int] = field(default_factory=dict)
    """The rows that have been lost or merged so far, by kind."""
    warning: str = ""
    warned: float = 0.0
    minor: bool = False
    """Whether `warning` is about no more than a row or two."""


def checksums(path: Path, old_size: int, size: int) -> tuple[int, int, bool]:
    """The CRC of the first `old_size` bytes, that of the first `size`, and whether those end a line."""
    if size > MAX_BYTES:
        return 0, 0, True  # the reader refuses it
    found, checksum, tail = [], 0, b""
    with path.open("rb") as file:
        for end in (min(old_size, size), size):
            while chunk := file.read(min(1 << 20, end - file.tell())):
                checksum, tail = zlib.crc32(chunk, checksum), chunk[-4:]
            found.append(checksum)
    return found[0], found[1], tail.rstrip(b"\x00").endswith((b"\n", b"\r"))


@dataclass(frozen=True)
class _Failure:
    stamp: FileStat
    since: float
    tried: float
    problem: str
    no_rows_yet: bool


class FolderWatcher:
    """Polls, since change notices do not cross network shares. It never changes the folder."""

    def __init__(
        self,
        folder: Folder,
        site: Site,
        accept: Accept,
        clock: Clock,
        health: Health,
        db: Database,
        unstored: Callable[[Trace], None] | None = None,
    ):
        self._judge_unstored = unstored or (lambda _: None)
        self._folder, self._site, self._accept = folder, site, accept
        self._clock, self._health, self._db = clock, health, db
        self._reading, self._writing = HangGuard(db), HangGuard(db)
        keys = [each.name for each in fields(Options) if each.name in Folder.model_fields]
        self._options = Options(**{key: getattr(folder, key) for key in keys})
        # When the sensors or the folder's keys change, the files may hold readings that were left out.
        setup = (folder.path, self._options, site.timezone.key, [(s.id, s.column) for s in site.sensors])
        given = [folder.time_column, folder.id_column, folder.same_time, folder.units]
        self._setup = zlib.crc32((repr(setup) + repr(given) * any(given)).encode())
        # Traces come by the thousand, and need not be read again for a sensor's sake.
        fibres = [(fibre.id, fibre.channel, fibre.instrument) for fibre in site.fibres]
        self._fibre_setup = zlib.crc32(repr((*setup[:3], "fibres", fibres)).encode())
        self._files: dict[str, FileProgress] = {}
        self._failures: dict[str, _Failure] = {}
        self._unchanged_since: dict[str, tuple[FileStat, float]] = {}
        self._unstored: set[str] = set()
        """Files whose readings were judged while the record could not be written."""

    async def run(self) -> None:
        try:
            while True:
                self._beat()
                await self.look()
                await self._clock.sleep(self._folder.every)
        finally:
            self._health.retire(f"collect/{self._folder.id}")

    def _beat(self) -> None:
        self._health.beat(f"collect/{self._folder.id}", _MAX_READ + self._folder.every / self._clock.speed)

    async def look(self) -> None:
        """Store whatever is new in the folder, and report what cannot be read."""
        try:
            stamps = await asyncio.to_thread(self._list)
        except OSError as error:
            problem = f"cannot list {self._folder.path}: {error.strerror}"
            self._health.fail("bus_down", self._folder.id, problem)
            return
        self._health.recover("bus_down", self._folder.id)
        now = self._clock.monotonic()
        kept = {name: seen for name, seen in self._unchanged_since.items() if seen[0] == stamps.get(name)}
        self._unchanged_since = {name: kept.get(name, (stamp, now)) for name, stamp in stamps.items()}
        self._files = {name: progress for name, progress in self._files.items() if name in stamps}
        self._failures = {name: failure for name, failure in self._failures.items() if name in stamps}
        await self._rewind_unstored()
        for name, stamp in stamps.items():
            await self._look_at(name, stamp, now - self._unchanged_since[name][1] >= SETTLE)
        self._report(now)

    async def _rewind_unstored(self) -> None:
        """Forgets unstored files once the record works. Read again sooner, they would crowd others out."""
        if self._unstored:
            with suppress(StoreError):
                await self._accept([])
                while self._unstored:
                    self._files.pop(self._unstored.pop(), None)

    def _report(self, now: float) -> None:
        problems = [progress.problem for progress in self._files.values() if progress.problem]
        for name, failure in self._failures.items():
            # A file in mid-copy, or a new one with only its header, is no fault unless it stays so.
            arriving = failure.no_rows_yet or self._unchanged_since[name][1] == now
            if not arriving or now - failure.since >= (_MAX_EMPTY if failure.no_rows_yet else _MAX_COPY):
                problems.append(failure.problem)
        recent = [each for each in self._files.values() if self._clock.now() - each.warned < _WARN_FOR]
        warned = sorted(
            (each for each in recent if each.warning), key=lambda each: (each.minor, -each.warned)
        )
        if problems:
            more = f" ({len(problems) - 1} more files cannot be read)" if len(problems) > 1 else ""
            self._health.fail("bad_data", self._folder.id, problems[0] + more)
        elif warned:
            more = f" ({len(warned) - 1} more files have warnings)" if len(warned) > 1 else ""
            self._health.fail(
                "bad_data", self._folder.id, warned[0].warning + more, {"minor": warned[0].minor}
            )
        elif not self._failures or ("bad_data", self._folder.id) in self._health.reports():
            self._health.recover("bad_data", self._folder.id)

    def _list(self) -> dict[str, FileStat]:
        """Oldest first, so that readings arrive in their order."""
        root = self._folder.path
        os.scandir(root).close()  # glob says nothing about a folder that is gone
        stamps = {}
        for path in root.glob(self._folder.pattern):
            try:
                if not _NOT_DATA.search(path.name) and path.is_file():
                    status = path.stat()
                    stamps[str(path.relative_to(root))] = (status.st_size, status.st_mtime_ns, status.st_ino)
            except FileNotFoundError:
                continue
            if len(stamps) > MAX_FILES:
                raise OSError(0, f"it holds more than the limit of {MAX_FILES:,} files; move old ones away")
        return dict(sorted(stamps.items(), key=lambda item: (item[1][1], item[0])))

    async def _look_at(self, name: str, stamp: FileStat, settled: bool) -> None:
        shown = name.encode(errors="replace").decode()
        note = f"folder/{self._folder.id}/{shown}"
        if name not in self._files:
            kept = {}
            with suppress(StoreError):  # a damaged record must not keep the file from being judged
                kept = await self._reading.run(partial(notes.get, self._db, note, {}))
            valid = kept.get("setup") in (self._setup, self._fibre_setup)
            self._files[name] = FileProgress(**(kept["progress"] if valid else {}))
        known, failure = self._files[name], self._failures.get(name)
        now = self._clock.monotonic()
        # Tried again now and then: a mended permission changes no time stamp.
        if failure and failure.stamp == stamp and now - failure.tried < SETTLE * max(1, stamp[0] / 1e7):
            return
        unchanged = stamp == (known.size, known.modified, known.inode)
        if not failure and unchanged and not (known.waiting and settled):
            return
        try:
            progress = await self._store(name, shown, stamp, known, settled)
        except Exception as error:  # one file must not cost the others their readings
            problem = str(error) if isinstance(error, BadInput) else f"{shown} cannot be read: {error!r}"
            problem = _as_keys(problem)
            since = failure.since if failure else now
            self._failures[name] = _Failure(stamp, since, now, problem, isinstance(error, NoRowsYet))
            return
        self._failures.pop(name, None)
        self._files[name] = progress
        if name not in self._unstored:
            with suppress(StoreError):  # after a restart it is read again, which changes nothing
                kept = {
                    "setup": self._fibre_setup if progress.of_fibre else self._setup,
                    "progress": asdict(progress),
                }
                await self._writing.run(partial(notes.put, self._db, note, kept))

    async def _store_traces(self, name: str, shown: str, stamp: FileStat) -> FileProgress:
        path, now = self._folder.path / name, self._clock.now()
        with suppress(RawSignal):  # it lies beside each trace
            source = await asyncio.to_thread(
                FileTraces, path, self._site, self._options, now, name=shown, just_written=True
            )
            try:
                await self._writing.run(partial(traces.add, self._db, source.traces))
                self._health.recover("disk", "traces")
            except StoreError as error:
                self._unstored.add(name)
                if not isinstance(error, RecordBusy):
                    self._health.fail("disk", "traces", f"traces are judged, but cannot be stored ({error})")
                for trace in source.traces:
                    self._judge_unstored(trace)
        self._beat()
        return FileProgress(*stamp, of_fibre=True)

    async def _store(
        self, name: str, shown: str, stamp: FileStat, known: FileProgress, settled: bool
    ) -> FileProgress:
        path = self._folder.path / name
        if await asyncio.to_thread(is_trace_file, path):
            return await self._store_traces(name, shown, stamp)
        old_part, checksum, ends_line = await asyncio.to_thread(checksums, path, known.size, stamp[0])
        if old_part != known.checksum:  # replaced; storing a reading again changes nothing
            known = replace(known, size=0, checksum=0, line=0, skipped=0, problem="")
        finished = settled and not known.ends_lines
        source = await asyncio.to_thread(
            FileReadings, path, self._site, self._options, name=shown, whole_lines_only=not finished
        )
        batches = source.unscreened(after_line=known.line)
        while batch := await asyncio.to_thread(next, batches, None):
            try:
                await self._accept(batch)
            except StoreError:  # the intake raises the alarm, and still has them judged
                self._unstored.add(name)
            self._beat()
        skipped = len(source.skipped)
        if not known.line or skipped > known.skipped:
            log.info("%s: %s", shown, " ".join(source.remarks()) or "read")
        problem = ""
        if source.last_line == known.line:
            problem = known.problem
            # Footers are usual. A file that grows by nothing but unreadable lines has changed its format.
            if skipped > known.skipped + _FOOTER_LINES:
                reasons = " ".join(source.skipped.describe())
                problem = f"{shown} grows, but its new lines cannot be read. {reasons}"
            skipped = known.skipped
        ends_lines = known.ends_lines or ends_line
        waiting = not (ends_lines or finished)
        progress = FileProgress(*stamp, checksum, source.last_line, skipped, ends_lines, waiting, problem)
        return self._with_warning(progress, known, source)

    def _with_warning(
        self, progress: FileProgress, known: FileProgress, source: FileReadings
    ) -> FileProgress:
        """What the file has lost since the last look. Last week's damaged row is no reason to call."""
        warnings, now = source.warnings(), self._clock.now()
        # Rows are counted over the whole file, and cells only in what has just been read.
        losses = {each.kind: each.count for each in warnings if each.kind in ("rows", "merged")}
        more = {each: each.count - known.losses.get(each.kind, 0) for each in warnings}
        fresh = [
            each for each in warnings if more[each] > 0 or (not each.count and progress.line != known.line)
        ]
        standing = known.warning and now - known.warned < _WARN_FOR and (warnings or known.line)
        if not fresh:
            kept = (known.warning, known.warned, known.minor) if standing else ("", 0.0, False)
            return replace(progress, losses=losses, warning=kept[0], warned=kept[1], minor=kept[2])
        text = _as_keys(f"{source.file.name}: {' '.join(each.text for each in fresh[:3])}")
        minor = all(0 < more[each] <= _FEW for each in fresh) and not standing
        return replace(progress, losses=losses, warning=text, warned=now, minor=minor)


def _as_keys(message: str) -> str:
    """With the folder's keys in place of the flags of `frostwall import`."""
    message = _UNIT_FLAG.sub(r'units: {"\1": "\2"}', message)
    return _FLAG.sub(lambda flag: flag[1].replace("-", "_") + ":", message)
