"""The limits as they were under an earlier version of the site. They are kept, and never calculated again."""

import json
import zlib
from array import array
from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import lru_cache
from typing import Any

from pydantic import TypeAdapter

from frostwall.curves import Curves, SectionDesign, Shortfall, VolumeShortfall
from frostwall.limits import Calculation, Limits
from frostwall.store import site_versions
from frostwall.store.database import Database


def keep(db: Database, calculation: Calculation) -> None:
    """Take this as the calculation of the site's latest version, in place of an earlier one."""
    version, fingerprint = site_versions.latest(db), calculation.fingerprint
    if version is None or not fingerprint or _fingerprint(db, version.number) == fingerprint:
        return
    plain = {
        "curves": _plain(calculation.curves),
        "sections": {name: asdict(design) for name, design in calculation.sections.items()},
        "overruns": {phase: _plain(curves) for phase, curves in calculation.overruns.items()},
    }
    data = zlib.compress(json.dumps(plain, default=lambda numbers: numbers.tolist()).encode(), 1)
    with db.write() as connection:
        connection.execute("INSERT OR IGNORE INTO calculations VALUES (?, ?)", (fingerprint, data))
        connection.execute("REPLACE INTO version_calculations VALUES (?, ?)", (version.number, fingerprint))
        connection.execute(
            "DELETE FROM calculations WHERE fingerprint NOT IN (SELECT fingerprint FROM version_calculations)"
        )


def at(db: Database, present: Limits, time: float) -> Limits:
    """The site and its limits as they were at a time. It is `present` itself if nothing has changed since."""
    site, version = site_versions.site_at(db, time, present.site), site_versions.at(db, time)
    calculation = present.calculation
    if version and version != site_versions.latest(db):
        fingerprint = _fingerprint(db, version.number)
        if fingerprint and fingerprint != calculation.fingerprint:
            with db.read() as connection:
                query = "SELECT data FROM calculations WHERE fingerprint = ?"
                calculation = _calculation(
                    fingerprint, connection.execute(query, [fingerprint]).fetchone()[0]
                )
    return present if site is present.site else replace(present, site=site, calculation=calculation)


def _fingerprint(db: Database, version: int) -> str | None:
    with db.read() as connection:
        query = "SELECT fingerprint FROM version_calculations WHERE version = ?"
        return next((str(found) for (found,) in connection.execute(query, (version,))), None)


def _plain(curves: Mapping[str, Curves]) -> dict[str, Any]:
    """Sensors share their times, which are therefore written once."""
    axes: dict[tuple[float, ...], int] = {}
    sensors = {
        name: (axes.setdefault(tuple(one.times), len(axes)), one.expected, one.limit)
        for name, one in curves.items()
    }
    return {"times": list(axes), "sensors": sensors}


def _curves(plain: Mapping[str, Any]) -> dict[str, Curves]:
    axes = [array("d", times) for times in plain["times"]]
    return {
        name: Curves(axes[axis], array("d", expected), array("d", limit))
        for name, (axis, expected, limit) in plain["sensors"].items()
    }


@lru_cache(4)
def _calculation(fingerprint: str, data: bytes) -> Calculation:
    plain, designs, sections = json.loads(zlib.decompress(data)), TypeAdapter(SectionDesign), {}
    for name, design in plain["sections"].items():
        shortfalls = [
            TypeAdapter(VolumeShortfall if "z" in one else Shortfall).validate_python(one)
            for one in design.pop("shortfalls")
        ]
        sections[name] = replace(designs.validate_python(design), shortfalls=tuple(shortfalls))
    overruns = {phase: _curves(curves) for phase, curves in plain["overruns"].items()}
    return Calculation(fingerprint, _curves(plain["curves"]), sections, overruns)
