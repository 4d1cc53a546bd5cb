"""How far the mirror has come. Sending a point twice is harmless, so the cursor may lag but never lead."""

from dataclasses import asdict, dataclass

from frostwall.site import Site
from frostwall.store import notes
from frostwall.store.database import Database


@dataclass(frozen=True)
class Cursor:
    target: str
    batch: int = 0  # the readings of all batches up to this one are confirmed
    upto: int = 0  # and those of the batches up to this one, as far as `time`
    time: float | None = None
    journal: int = 0
    wall: int = 0
    trace: int = 0


def site_tag(site: Site) -> str:
    return (site.influxdb and site.influxdb.site_tag) or site.name


def load(db: Database, site: Site) -> Cursor:
    """Another server, bucket or tag gets the whole record."""
    influx = site.influxdb
    place = (
        (influx.url, influx.org, influx.bucket, influx.database, influx.retention_policy) if influx else ()
    )
    target = "|".join([*(part or "" for part in place), site_tag(site)])
    saved = notes.get(db, "mirror", {})
    return Cursor(**saved) if saved.get("target") == target else Cursor(target)


def save(db: Database, cursor: Cursor) -> None:
    notes.put(db, "mirror", asdict(cursor))
