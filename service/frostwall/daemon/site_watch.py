"""Follows the site file, the files it names and the recorded phase starts."""

import asyncio
from collections.abc import Awaitable, Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel

from frostwall.clock import Clock
from frostwall.errors import BadInput, StoreError
from frostwall.health import Health
from frostwall.site import Site, load_site
from frostwall.store import journal, phases
from frostwall.store.database import Database

Stamps = dict[Path, tuple[int, int] | None]


class SiteWatch:
    """A wrong file is reported and the old site stays in force."""

    def __init__(self, path: Path, written: Site, db: Database, clock: Clock, health: Health) -> None:
        self._path, self._written = path, written
        self._db, self._clock, self._health = db, clock, health
        self._starts = phases.starts(db)
        self._files = [path, *_named_files(written)]
        self._loaded: Stamps | None = self._stamps()
        health.recover("site_file", path.name)

    @property
    def site(self) -> Site:
        return self._written.with_phase_starts(self._starts)

    def reload_soon(self) -> None:
        self._loaded = None

    async def follow(self, apply: Callable[[Site], Awaitable[None]]) -> None:
        previous = self._stamps()
        while True:
            await asyncio.sleep(1)
            stamps = self._stamps()
            # An editor may be half way through saving, so a change must hold still for a look.
            reloaded = stamps != self._loaded and stamps == previous and await self._reload(stamps)
            previous = stamps
            if await self._phase_started() or reloaded:
                await apply(self.site)

    async def _reload(self, stamps: Stamps) -> bool:
        self._loaded = stamps
        try:
            self._written = await asyncio.to_thread(load_site, self._path)
        except BadInput as error:
            first = str(error).splitlines()[0]
            self._health.fail("site_file", self._path.name, first)
            await self._note("site_refused", first)
            return False
        self._files = [self._path, *_named_files(self._written)]
        self._loaded = {path: stamps.get(path, stamp) for path, stamp in self._stamps().items()}
        self._health.recover("site_file", self._path.name)
        await self._note("site_reloaded", "")
        return True

    async def _phase_started(self) -> bool:
        before = self._starts
        with suppress(StoreError):
            self._starts = await asyncio.to_thread(phases.starts, self._db)
        return self._starts != before

    async def _note(self, event: str, detail: str) -> None:
        with suppress(StoreError):
            now = self._clock.now()
            await asyncio.to_thread(journal.append, self._db, now, event, None, self._path.name, detail)

    def _stamps(self) -> Stamps:
        return {path: _stamp(path) for path in self._files}


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


def _named_files(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        if value.is_file():
            yield value
    elif isinstance(value, BaseModel):
        for name in type(value).model_fields:
            yield from _named_files(getattr(value, name))
    elif isinstance(value, tuple | Mapping):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _named_files(item)
