"""What people did or wrote down, as a chart over time marks it."""

from collections.abc import Collection
from typing import Literal

from pydantic import BaseModel

from frostwall.site import Site
from frostwall.site.sensors import SensorChange
from frostwall.status.translator import Translator
from frostwall.store import site_notes, withdrawals
from frostwall.store.database import Database


class Mark(BaseModel):
    kind: Literal["note", "change", "withdrawn"]
    time: float
    text: str


def between(
    db: Database, site: Site, sensors: Collection[str], start: float, end: float, t: Translator
) -> list[Mark]:
    """Notes on these sensors, their chains or the whole site, and their changes and withdrawals, by time."""
    chains = {sensor.chain for sensor in site.sensors if sensor.id in sensors and sensor.chain}
    marks = [
        Mark(
            kind="note",
            time=note.time,
            text=f"{note.subject}{': ' * bool(note.subject)}{note.text} ({note.by})",
        )
        for note in site_notes.between(db, start, end, {*sensors, *chains})
    ]
    for change in site.sensor_changes:
        if change.sensor in sensors and start <= (time := site.timestamp(change.start)) < end:
            words = what_changed(change, t)
            reason = f" ({change.reason})" if change.reason else ""
            marks.append(Mark(kind="change", time=time, text=f"{change.sensor}: {words}{reason}"))
    for each in withdrawals.standing(db, start, end, sensors):
        words = t("readings withdrawn: {count}", count=each.count)
        text = f"{each.sensor}: {words}, {each.reason} ({each.by})"
        marks.append(Mark(kind="withdrawn", time=max(each.first, start), text=text))
    return sorted(marks, key=lambda mark: mark.time)


def what_changed(change: SensorChange, t: Translator) -> str:
    done = {t("replaced"): change.replaced, t("moved"): change.moved, t("recalibrated"): change.recalibrated}
    return ", ".join(word for word, is_so in done.items() if is_so)
