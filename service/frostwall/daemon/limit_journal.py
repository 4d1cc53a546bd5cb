"""Every change of the limits in force goes into the journal, also one made while the daemon was stopped."""

import hashlib

from frostwall.limits import Limits
from frostwall.site import Sensor, Site
from frostwall.site.rules.own_limits import LimitTable
from frostwall.store import journal, notes, past_limits
from frostwall.store.database import Database

CALCULATION = ""  # no sensor has this id


def record(db: Database, limits: Limits, now: float) -> None:
    site = limits.site
    current = {sensor.id: _own(site, sensor) for sensor in site.sensors}
    with db.write():
        before: dict[str, str] = notes.get(db, "limits", {})
        # A calculation that is still under way changes nothing yet.
        if calculated := _calculated(limits) or before.get(CALCULATION):
            current[CALCULATION] = calculated
        for subject in dict.fromkeys([*current, *before]):
            old, new = before.get(subject), current.get(subject)
            if old != new and (before or subject == CALCULATION):
                detail = f"{old or 'none'} → {new or 'none'}"
                journal.append(db, now, "limits_changed", None, subject or site.name, detail)
        if current != before:
            notes.put(db, "limits", current)
    past_limits.keep(db, limits.calculation)


def changed_subjects(db: Database, limits: Limits) -> tuple[str, ...]:
    """The sensors, or the site for its calculation, whose limits differ from those last in force."""
    site, before = limits.site, notes.get(db, "limits", {})
    current = {CALCULATION: _calculated(limits)} | {sensor.id: _own(site, sensor) for sensor in site.sensors}
    return tuple(subject or site.name for subject, new in current.items() if before.get(subject, new) != new)


def _own(site: Site, sensor: Sensor) -> str:
    parts = [f"tolerance {sensor.tolerance:g} K"]
    if isinstance(sensor.limit, LimitTable):
        table = repr((sensor.limit.times(site), [point.limit for point in sensor.limit.points]))
        parts.append(f"limit table {hashlib.sha256(table.encode()).hexdigest()[:8]}")
    elif sensor.limit is not None:
        parts.append(f"limit {sensor.limit:g} °C")
    if sensor.warning is not None:
        parts.append(f"warning {sensor.warning:g} °C")
    return ", ".join(parts)


def _calculated(limits: Limits) -> str:
    calculation = limits.calculation
    if not calculation.sections:
        return ""
    coolants = [
        f"{section} {phase} {coolant:.1f} °C"
        for section, design in calculation.sections.items()
        for phase, coolant in design.limit_coolant.items()
    ]
    share = f"warning share {limits.site.warning_share:.2f}"
    return f"calculation {calculation.fingerprint[:12]} ({', '.join([*coolants, share])})"
