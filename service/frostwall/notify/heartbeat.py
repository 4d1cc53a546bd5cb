"""A sign of life to an outside service, which raises the alarm that a dead frostwall cannot."""

import asyncio
import logging
import math
import time

from frostwall.alarms.rules import has_trait
from frostwall.alarms.traits import Trait
from frostwall.health import Health
from frostwall.site import Site
from frostwall.threads import in_thread, log_failure

log = logging.getLogger(__name__)

TIMEOUT = 10.0  # real seconds, as is the period: the outside service keeps real time
FAILURES = 3  # in a row, before it is a fault
UNWRITABLE = {("disk", "record"), ("disk", "alarms"), ("disk", "opening")}


class Heartbeat:
    def __init__(self, site: Site, health: Health) -> None:
        self._site, self._health = site, health

    def set_site(self, site: Site) -> None:
        self._site = site

    def obstacles(self) -> list[str]:
        """The reasons to withhold the heartbeat. A part that has not reported yet counts as one."""
        health, site = self._health, self._site
        reports = health.reports()
        sources = [source.id for source in site.sources]
        silent = {*health.stalled(), *(part for part in ("judge", "deliver") if not health.beating(part))}
        return [
            *(f"{part} is not running" for part in sorted(silent)),
            *(
                f"{source} has not been tried yet"
                for source in sources
                if ("bus_down", source) not in reports
            ),
            *(
                " ".join(key)
                for key, fault in reports.items()
                if fault and (has_trait(key[0], Trait.STOPS_HEARTBEAT) or key in UNWRITABLE)
            ),
        ]

    async def run(self) -> None:
        last, failures, withheld = -math.inf, 0, False
        while True:
            settings = self._site.heartbeat
            if settings is None:
                self._health.recover("heartbeat_failed", "site")
            elif time.monotonic() - last >= settings.every:
                obstacles = self.obstacles()
                if obstacles and not withheld and last > -math.inf:
                    log.warning("the heartbeat is withheld: %s", "; ".join(obstacles[:5]))
                if not (withheld := bool(obstacles)):
                    last = time.monotonic()
                    error = await _beat(settings.url.get_secret_value())
                    failures = failures + 1 if error else 0
                    if error is None:
                        self._health.recover("heartbeat_failed", "site")
                    elif failures >= FAILURES:
                        self._health.fail("heartbeat_failed", "site", error)
            await asyncio.sleep(min(settings.every / 4, 1.0) if settings else 1.0)


async def _beat(url: str) -> str | None:
    try:
        status = await asyncio.wait_for(in_thread(_get, url), 2 * TIMEOUT)
    except Exception as error:  # its text would quote the URL, which is a secret
        if not isinstance(error, OSError):  # which the errors of `requests` are
            log_failure("the heartbeat", error, secret=True)
        return f"the heartbeat's address cannot be reached ({type(error).__name__})"
    return None if status < 300 else f"the heartbeat's address answered with status {status}"


def _get(url: str) -> int:
    import requests

    with requests.get(url, timeout=TIMEOUT, stream=True) as response:
        return int(response.status_code)
