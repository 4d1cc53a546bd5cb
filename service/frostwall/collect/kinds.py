"""What a kind of source offers to the daemon and to `frostwall probe`.

The sources under a key of the site file, such as `modbus`, are read by the package of that name beside this
file, which defines `KIND`. It is imported only for a site that has such a source.
"""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from enum import Enum, auto
from importlib import import_module
from typing import Any, Generic, Protocol, TypeVar

from frostwall.clock import Clock
from frostwall.collect.probe_result import Result
from frostwall.health import Health
from frostwall.readings import Accept
from frostwall.site.site import SOURCE_KEYS, Site
from frostwall.site.sources.settings import SourceSettings
from frostwall.store.database import Database
from frostwall.traces import Trace

S = TypeVar("S", bound=SourceSettings)


class Collector(Protocol):
    async def run(self) -> None:
        """Hands readings to `accept` until it is cancelled. After an exception it is called again.

        It tells `Health` of `bus_down` under the source's id, on failure and on success, and beats as
        `collect/<id>`. A sender may be acknowledged only once `accept` has returned.
        """


@dataclass(frozen=True)
class CollectorContext:
    """What the daemon gives to each collector."""

    site: Site
    accept: Accept
    clock: Clock
    health: Health
    db: Database
    unstored: Callable[[Trace], None] | None = None  # has a trace judged that the record would not take


class TimeStamps(Enum):
    """Whose clock gives the times of a source's readings. `device_clocks` checks all but our own."""

    OURS = auto()
    DEVICE = auto()  # the readings of a wrong clock are shifted to our time
    FILE = auto()  # a wrong clock is only reported, since the same readings may be read again


@dataclass(frozen=True)
class SourceKind(Generic[S]):
    collector: Callable[[S, CollectorContext], Collector]
    depends_on: Callable[[S, Site], object]
    """All that the collector reads of the site besides its source. A reload restarts it if either changes."""
    time_stamps: TimeStamps
    probe: Callable[[S, Site, float], Awaitable[list[Result]]] | None = None
    """Reads each sensor once and stores nothing. One that has to listen waits at most so many seconds."""
    listens_for: str | None = None
    """What such a probe tells the user that it waits for."""


def kind_of(key: str) -> SourceKind[Any]:
    kind: SourceKind[Any] = import_module(f"frostwall.collect.{key}").KIND
    return kind


def sources_with_kinds(site: Site) -> list[tuple[SourceSettings, SourceKind[Any]]]:
    return [(source, kind_of(key)) for key in SOURCE_KEYS for source in getattr(site, key)]
