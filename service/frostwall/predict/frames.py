"""The expected field's frames for the pages: calculated in a worker when someone first looks."""

import logging
import threading
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypedDict

from frostwall.predict.jobs import Job, Runner
from frostwall.predict.plan import plan_of
from frostwall.site import Site
from frostwall.site.fields import Point, Point3
from frostwall.site.ground.sections import Section
from frostwall.site.ground.space import Axis
from frostwall.site.ground.volumes import GroundPart, Volume

log = logging.getLogger(__name__)

LEVELS = (20, 15, 10, 5, 0, -5, -10, -15, -20, -25, -30, -60, -120)
_NEAR = 0.5  # m from a slice, within which a sensor is shown on it


class FieldFrame(TypedDict):
    """The field at one moment. An outline is x, y, x, y, … in metres."""

    time: float  # since the site's start
    view: list[float]  # left, right, bottom, top
    colder_than: list[list[list[float]]]  # for each of LEVELS its outlines, filled even-odd
    lines: dict[str, list[list[float]]]  # isotherms by their temperature


class Cut(NamedTuple):
    """A plane through a volume. Its x and y are station and up, station and right, or right and up."""

    kind: Literal["upright", "level", "across"]
    station: float = 0.0  # of one across

    def point(self, axis: Axis, x: float, y: float) -> Point3:
        if self.kind == "across":
            return axis.place((x, y), self.station)
        return axis.place((0, y) if self.kind == "upright" else (y, 0), x)

    def near(self, axis: Axis, point: Sequence[float]) -> Point | None:
        x, y, off = self._local(axis, point)
        return (x, y) if abs(off) <= _NEAR else None

    def crossings(self, axis: Axis, path: Sequence[Point3]) -> list[Point]:
        return [
            (x + (x1 - x) * off / (off - off1), y + (y1 - y) * off / (off - off1))
            for (x, y, off), (x1, y1, off1) in pairwise(self._local(axis, point) for point in path)
            if (off < 0) != (off1 < 0) and abs(off - off1) > 1e-3
        ]

    def _local(self, axis: Axis, point: Sequence[float]) -> Point3:
        """x, y and the metres off the plane."""
        (right, up), station = axis.local((point[0], point[1], point[2]))
        if self.kind == "across":
            return right, up, station - self.station
        return (station, up, right) if self.kind == "upright" else (station, right, up)


class SliceFrame(TypedDict):
    kind: Literal["upright", "level", "across"]
    station: float
    field: FieldFrame
    structures: list[list[float]]  # outlines, filled even-odd
    air: list[list[float]]


class Surface(TypedDict):
    """Triangles in space, packed as the API's `SurfaceView` says."""

    origin: list[float]
    points: str
    triangles: str


class VolumeFrame(TypedDict):
    """A volume's field at one moment."""

    time: float
    slices: list[SliceFrame]
    stations: list[float]  # the cover's first and last; none without a wall
    cover: list[list[int]]  # cm by angle and station; -1 where the opening borders on no ground
    front: Surface
    structures: Surface
    opening: Surface | None


_Answers = dict[str, list[Any] | Exception | None]


class Frames:
    def __init__(self, cache: Path) -> None:
        self._cache = cache
        self._site: Site | None = None
        self._answers: _Answers = {}
        self._runners: set[Runner] = set()
        self._lock = threading.Lock()

    def of(self, site: Site, section: Section) -> list[FieldFrame] | Exception | None:
        """Never waits: None while they are being calculated."""
        return self._of(site, section)

    def of_volume(self, site: Site, volume: Volume) -> list[VolumeFrame] | Exception | None:
        return self._of(site, volume)

    def _of(self, site: Site, section: GroundPart) -> list[Any] | Exception | None:
        with self._lock:
            if site is not self._site:
                self.close()
                self._site, self._answers = site, {}
            if section.id not in self._answers:
                self._answers[section.id] = None
                runner = Runner(self._cache, background=True)
                self._runners.add(runner)
                arguments = runner, site, section, self._answers
                threading.Thread(target=self._calculate, args=arguments, daemon=True).start()
            return self._answers[section.id]

    def close(self) -> None:
        for runner in list(self._runners):
            runner.close()

    def _calculate(self, runner: Runner, site: Site, section: GroundPart, answers: _Answers) -> None:
        try:
            with runner:
                plan = plan_of(site, section)
                job = Job(section.id, f"{plan.pictures}:design_frames", (plan,))
                (answers[section.id],) = runner.run([job])
        except Exception as error:
            log.exception("the field of %s could not be calculated", section.id)
            answers[section.id] = error
        finally:
            self._runners.discard(runner)
