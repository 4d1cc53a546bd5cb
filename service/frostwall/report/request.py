"""What is asked of the report's maker, and what comes back. The daemon loads neither fonts nor readings."""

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
    running: bool = False  # it comes from the daemon
    unlike_daemon: tuple[str, ...] = ()  # whose limits are not those with which the daemon last ran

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
