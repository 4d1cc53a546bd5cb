"""A request for a report and its result, in a module that the daemon can import without ReportLab."""

import re
from dataclasses import dataclass
from pathlib import Path

from frostwall.limits import Limits
from frostwall.report.day import Day
from frostwall.site.loading.files import Fingerprints


@dataclass(frozen=True)
class ReportRequest:
    folder: Path
    limits: Limits
    files: Fingerprints
    day: Day
    language: str
    now: float
    running: bool = False  # the daemon asks, so it is known to be running
    unlike_daemon: tuple[str, ...] = ()  # the subjects whose limits differ from the daemon's last ones

    @property
    def file_name(self) -> str:
        """In ASCII, which every mail program and file system takes."""
        site = re.sub(r"[^A-Za-z0-9]+", "-", self.limits.site.name).strip("-")[:60].lower()
        return f"{site or 'report'}-{self.day.date}.pdf"


@dataclass(frozen=True)
class FinishedReport:
    file_name: str
    pdf: bytes
    title: str  # with the verdict, for a subject line
    summary: str
