"""One moment of a site: all that its status is worked out from. Any thread may read it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import overload

from frostwall.alarms.conditions import Condition
from frostwall.alarms.silence import GAPS_KEPT, allowed_silence
from frostwall.health import Fault, Health, Key
from frostwall.limits import Limits
from frostwall.readings import Quality, Reading
from frostwall.site import Site
from frostwall.site.fields import MINUTE
from frostwall.store import alarms, hand_readings, readings
from frostwall.store.database import Database
from frostwall.store.profiles import at as stored_profile
from frostwall.traces import Profile

NO_CALCULATION = "the limits are not calculated"
CLOCKS_DIFFER = 10 * MINUTE
RETAINED_IN_A_ROW = 5


@dataclass(frozen=True)
class Snapshot:
    """`obstacles` say why the daemon is not judging. `silences` are the seconds that each sensor may go
    without a reading, as the rules have learnt them; without, they follow from the site file alone.
    """

    db: Database
    now: float
    limits: Limits
    latest: Mapping[str, Reading]
    conditions: Sequence[Condition]
    faults: Sequence[Fault] = ()
    obstacles: Sequence[str] = ()
    desk_db: Database | None = None
    silences: Mapping[str, float] | None = None
    delayed: Collection[Key] = ()  # the faults whose delay still runs
    profiles: Mapping[str, Profile] | None = None  # each fibre's latest; the record's unless given

    @property
    def alarm_db(self) -> Database:
        """Where the open alarms are: in memory, while the record cannot be written."""
        return self.desk_db or self.db

    @cached_property
    def site(self) -> Site:
        return self.limits.site.without_coming_changes(self.now)

    @cached_property
    def allowed_silence(self) -> Mapping[str, float]:
        return self.silences or allowed_silence(self.site, dict.fromkeys(self.site.sensors_by_id, ()))

    @cached_property
    def last_profiles(self) -> Mapping[str, Profile]:
        """By fibre, however old."""
        if self.profiles is not None:
            return self.profiles
        found = (stored_profile(self.db, self.site, fibre.id, self.now) for fibre in self.site.fibres)
        return {profile.fibre: profile for profile in found if profile}

    @overload
    def local(self, time: float) -> datetime: ...
    @overload
    def local(self, time: float | None) -> datetime | None: ...
    def local(self, time: float | None) -> datetime | None:
        return None if time is None else self.site.local(int(time))


def awaits_model(limits: Limits) -> bool:
    return bool(limits.site.ground_parts) and not limits.calculation.fingerprint


def obstacles_of(limits: Limits, health: Health) -> list[str]:
    """Why nothing can be judged, as far as the limits and the parts' signs of life tell."""
    return [f"{part} has stalled" for part in health.stalled()] + [NO_CALCULATION] * awaits_model(limits)


def of_record(db: Database, limits: Limits, now: float, health: Health) -> Snapshot:
    """The moment as the record has it, where no running engine is at hand."""
    last = last_readings(db, limits.site, now + CLOCKS_DIFFER)
    return Snapshot(
        db,
        now,
        limits,
        hand_readings.typed(db, {name: found[-1] for name, found in last.items() if found}),
        [alarm.condition for alarm in alarms.all_open(db) if alarm.standing],
        health.faults(),
        obstacles_of(limits, health),
        silences=silences_of(limits.site, last),
    )


def last_readings(db: Database, site: Site, until: float) -> dict[str, list[Reading]]:
    """Enough of each sensor's to know its rhythm, oldest first. A broker's retained messages are no news."""
    last: dict[str, list[Reading]] = {name: [] for name in site.sensors_by_id}
    for name, found in last.items():
        at = until
        for _ in range(GAPS_KEPT + 1 + RETAINED_IN_A_ROW):
            if len(found) > GAPS_KEPT or not (reading := readings.latest(db, [name], at).get(name)):
                break
            at = reading.time - 0.001
            found[:0] = [reading] * (reading.quality is not Quality.RETAINED)
    return last


def silences_of(site: Site, last: Mapping[str, Sequence[Reading]]) -> dict[str, float]:
    return allowed_silence(site, {name: [reading.time for reading in found] for name, found in last.items()})
