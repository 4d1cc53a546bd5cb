"""A request for a report and its result, in a module that the daemon can import without ReportLab."""

import re
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from frostwall.limits import Limits
from frostwall.report.day import Day
from frostwall.site import Site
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
    present_site: bool = False  # judge by `limits`, and not by the version of the site that was in force

    @property
    def file_name(self) -> str:
        site = self.limits.site
        return f"{file_stem(site, self.day.date, site.local(self.day.last).date())}.pdf"


def file_stem(site: Site, first: date, last: date) -> str:
    """In ASCII, which every mail program and file system takes."""
    name = re.sub(r"[^A-Za-z0-9]+", "-", site.name).strip("-")[:60].lower() or "report"
    return f"{name}-{first}" if first == last else f"{name}-{first}-to-{last}"


@dataclass(frozen=True)
class FinishedReport:
    file_name: str
    pdf: bytes
    title: str  # with the verdict, for a subject line
    summary: str
