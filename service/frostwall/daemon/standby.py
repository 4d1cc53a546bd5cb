"""What a daemon does differently as the standby of a pair."""

import asyncio
import hashlib
import logging
import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from urllib.parse import urlsplit

from frostwall.collect.mqtt.subscriber import client_id
from frostwall.daemon import logs
from frostwall.daemon.followed_site import FollowedSite
from frostwall.daemon.site_file import SiteFile
from frostwall.health import Health
from frostwall.pair.second import Problems, Second
from frostwall.site import Site
from frostwall.store.database import Database
from frostwall.store.hang_guard import journal_if_possible
from frostwall.web.access import is_loopback

log = logging.getLogger(__name__)


@asynccontextmanager
async def started(second: Second, file: SiteFile, db: Database, *, spare: bool) -> AsyncIterator[None]:
    """Fetch what the first has, if it answers. The entries are not the first's, which tell of its gaps."""
    logs.hide([second.connection.token])
    await asyncio.to_thread(file.reload)
    await second.begin(db, file.site, spare=spare)
    await asyncio.to_thread(file.reload)
    release = f"frostwall {version('frostwall')}"
    await journal_if_possible(db, second.clock.now(), "standby_started", "standby", release)
    try:
        yield
    finally:
        await journal_if_possible(db, second.clock.now(), "standby_stopped", "standby")
        log.info("stopped")


def as_collected(site: Site) -> Site:
    """With sessions of its own, since two clients with one id throw each other off the broker."""
    brokers = []
    for broker in site.mqtt:
        made_up = f"standby{hashlib.sha256(client_id(broker, site).encode()).hexdigest()[:14]}"
        name = f"{broker.client_id}-standby" if broker.client_id else made_up
        brokers.append(broker.model_copy(update={"client_id": name}))
    return site.replaced(mqtt=tuple(brokers)) if brokers else site


def left_alone(second: Second, site: Site) -> set[str]:
    """The sources that are the first's. Listening to a broker disturbs nobody."""
    if second.watching:
        return set(second.polled)
    return {source.id for source in site.sources} - {broker.id for broker in site.mqtt}


def problems(second: Second, site: Site, file: SiteFile, health: Health) -> Problems:
    """What would hinder a takeover, for the first to report. While it watches, it has alarms of its own."""
    found = second.clock_problems()
    if isinstance(file, FollowedSite) and file.outdated:
        places = ", ".join(file.outdated[:5])
        detail = f"a secret in the first's site file has changed ({places}); copy that file to the standby"
        found.append(("secret", "standby", detail))
    elsewhere = not is_loopback(urlsplit(second.connection.url).hostname)
    if isinstance(file, FollowedSite) and file.links_to_first and elsewhere:
        found.append(
            ("links", "standby", "the `public_url` in its site file is the first's; give it its own")
        )
    if second.watching:
        return found
    paths = [bus.serial.port for bus in site.modbus if bus.serial] + [str(each.path) for each in site.folders]
    absent = (path for path in paths if "://" not in path and not os.path.exists(path))  # noqa: PTH110
    found += [("source", path, f"it has no {path}") for path in absent]
    return found + [(f.rule, f.subject, f"{f.subject}: {f.detail}") for f in health.faults()]
