"""The expected field's frames for the pages: calculated in a worker when someone first looks."""

import logging
import threading
from pathlib import Path
from typing import TypedDict

from frostwall.predict.jobs import Job, Runner
from frostwall.predict.plan import plan_of
from frostwall.site import Site
from frostwall.site.ground.sections import Section

log = logging.getLogger(__name__)

LEVELS = (20, 15, 10, 5, 0, -5, -10, -15, -20, -25, -30, -60, -120)


class FieldFrame(TypedDict):
    """The field at one moment. An outline is x, y, x, y, … in metres."""

    time: float  # since the site's start
    view: list[float]  # left, right, bottom, top
    colder_than: list[list[list[float]]]  # for each of LEVELS its outlines, filled even-odd
    lines: dict[str, list[list[float]]]  # isotherms by their temperature


_Answers = dict[str, list[FieldFrame] | Exception | None]


class Frames:
    def __init__(self, cache: Path) -> None:
        self._cache = cache
        self._site: Site | None = None
        self._answers: _Answers = {}
        self._runners: set[Runner] = set()
        self._lock = threading.Lock()

    def of(self, site: Site, section: Section) -> list[FieldFrame] | Exception | None:
        """Never waits: None while they are being calculated."""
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

    def _calculate(self, runner: Runner, site: Site, section: Section, answers: _Answers) -> None:
        try:
            with runner:
                job = Job(section.id, "frostwall.predict.isotherms:design_frames", (plan_of(site, section),))
                (answers[section.id],) = runner.run([job])
        except Exception as error:
            log.exception("the field of section %s could not be calculated", section.id)
            answers[section.id] = error
        finally:
            self._runners.discard(runner)
