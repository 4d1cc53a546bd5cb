"""Makes the daemon's reports in a worker process, one at a time."""

import asyncio
from collections.abc import Callable
from datetime import date
from pathlib import Path

from frostwall.clock import Clock
from frostwall.errors import CheckFailed
from frostwall.limits import Limits
from frostwall.predict.jobs import Job, Runner
from frostwall.report.day import day_of
from frostwall.report.request import FinishedReport, ReportRequest
from frostwall.site.loading.files import Fingerprints

PATIENCE = 1800.0  # real seconds for one report


class ReportWorker:
    def __init__(
        self, folder: Path, clock: Clock, limits: Callable[[], Limits], files: Callable[[], Fingerprints]
    ) -> None:
        self._folder, self._clock = folder, clock
        self.limits, self._files = limits, files
        self._turn = asyncio.Lock()

    async def make(self, day: str | date | None, language: str, last: str | None = None) -> FinishedReport:
        """The report of a day, or of the days from that to `last`.

        Raises `BadInput` for a day that there is not, and `CheckFailed` if the worker fails.
        """
        limits, now = self.limits(), self._clock.now()
        request = ReportRequest(
            self._folder, limits, self._files(), day_of(limits.site, day, now, last), language, now, True
        )
        job = Job("the report", "frostwall.report.making:make_in_worker", (request,))
        async with self._turn:
            with Runner(None, background=True) as runner:
                try:
                    (answer,) = await asyncio.wait_for(asyncio.to_thread(runner.run, [job]), PATIENCE)
                except TimeoutError:
                    answer = f"it was not finished after {PATIENCE / 60:g} minutes"
        if isinstance(answer, FinishedReport):
            return answer
        raise CheckFailed(f"the report for {request.day.date} could not be made: {answer}")
