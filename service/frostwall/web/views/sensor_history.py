"""What has been done to one sensor: dated changes, edits of its entry, withdrawals and notes."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from frostwall.site import Sensor, Site
from frostwall.site.loading import differences
from frostwall.site.sensors import SensorChange
from frostwall.store import amendments, site_notes, site_versions
from frostwall.store.amendments import Amendment
from frostwall.store.database import Database

MOST = 50


@dataclass(frozen=True)
class Happening:
    time: datetime
    kind: Literal["change", "edit", "note", "amendment"]
    text: str
    by: str | None = None
    change: SensorChange | None = None
    version: int | None = None
    amendment: Amendment | None = None


def of_sensor(db: Database, site: Site, sensor: Sensor) -> list[Happening]:
    """The newest first."""
    found = [
        Happening(site.local(note.time), "note", note.text, note.by)
        for note in site_notes.between(db, about={sensor.id, sensor.chain or ""})
        if note.subject
    ]
    for change in (each for each in site.sensor_changes if each.sensor == sensor.id):
        text = "; ".join(filter(None, (differences.of_change(site, change), change.reason)))
        by = site_versions.author_of(db, site, change)
        found.append(Happening(site.local(site.timestamp(change.start)), "change", text, by, change))
    for made in amendments.between(db, sensors={sensor.id}):
        text = amendments.detail(site, made)
        found.append(Happening(site.local(made.time), "amendment", text, made.by, amendment=made))
    for version in site_versions.mentioning(db, sensor.id):
        own = [each for each in version.differences if each.where[:2] == ("sensors", sensor.id)]
        if text := differences.in_short([each._replace(where=each.where[2:]) for each in own]):
            found.append(
                Happening(site.local(version.time), "edit", text, version.by, version=version.number)
            )
    return sorted(found, key=lambda each: each.time.timestamp(), reverse=True)[:MOST]
