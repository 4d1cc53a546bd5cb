"""The whole site file. A `time` is in Unix seconds, and a `day` counts from the start of freezing."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from functools import cached_property
from typing import Annotated, Any, Self, cast, get_args
from zoneinfo import ZoneInfo

from pydantic import Field, ValidationInfo, field_validator

from frostwall.curves import interpolate
from frostwall.site.fields import DAY, HOUR, Entry, Language, Moment, Name, Period, Positive
from frostwall.site.ground.creep import with_needed_temperature
from frostwall.site.ground.fibres import MAX_FIBRES, Fibre
from frostwall.site.ground.frost_effects import Heave, Pour
from frostwall.site.ground.layout import BoreholeLayout
from frostwall.site.ground.phases import ConfirmedFace, Excavation, FacePosition, Phase
from frostwall.site.ground.pipes import Chain, PipeEntry
from frostwall.site.ground.sections import Section
from frostwall.site.ground.soils import Soil
from frostwall.site.ground.volumes import GroundPart, Volume
from frostwall.site.people.addresses import MailServer, through
from frostwall.site.people.daily_report import Report
from frostwall.site.people.oncall import (
    DrillSchedule,
    EscalationStep,
    HeartbeatSettings,
    Paging,
    Person,
    PublicUrl,
    Rotation,
)
from frostwall.site.plant import Circuit, Plant
from frostwall.site.rules.own_limits import LimitTable
from frostwall.site.rules.settings import Rules
from frostwall.site.rules.watches import Watch
from frostwall.site.sensor_tables import FilledIn, SensorTable
from frostwall.site.sensors import Sensor, SensorChange
from frostwall.site.sources.folders import Folder
from frostwall.site.sources.modbus import Bus
from frostwall.site.sources.mqtt import Broker
from frostwall.site.sources.settings import SourceSettings
from frostwall.site.storage import InfluxDB, RecordSettings
from frostwall.site.waterfront.structures import Waterfront

MAX_SENSORS = 20_000


class Site(Entry):
    version: int = Field(1, ge=1, le=1)
    name: Name
    timezone: ZoneInfo = ZoneInfo("UTC")
    language: Language = "en"
    simulated: bool = False

    freeze_start: Moment | None = None
    soils: Mapping[Name, Soil] = {}
    pipes: tuple[PipeEntry, ...] = ()
    chains: tuple[Chain, ...] = ()
    sections: tuple[Section, ...] = ()
    volumes: tuple[Volume, ...] = ()
    phases: tuple[Phase, ...] = ()
    end_day: Positive | None = None  # the last day that is calculated
    warning_share: float = Field(2 / 3, gt=0, le=1)  # of the way from expected value to limit

    sensors: tuple[Sensor, ...] = Field((), max_length=MAX_SENSORS)
    sensor_tables: Annotated[tuple[SensorTable, ...], FilledIn] = Field((), exclude=True)  # from `sensors`
    sensor_changes: tuple[SensorChange, ...] = ()  # once loaded, `sensors` are as after all of them
    fibres: tuple[Fibre, ...] = Field((), max_length=MAX_FIBRES)
    plants: tuple[Plant, ...] = ()
    circuits: tuple[Circuit, ...] = ()
    concrete: tuple[Pour, ...] = ()
    heave: tuple[Heave, ...] = ()
    waterfront: Waterfront = Waterfront()

    # The kinds of source. Each is read by the package of the same name in `frostwall.collect`.
    modbus: tuple[Bus, ...] = ()
    mqtt: tuple[Broker, ...] = ()
    folders: tuple[Folder, ...] = ()

    rules: Rules = Rules()
    watches: tuple[Watch, ...] = ()

    mail: MailServer | None = None  # sends to the plain mail addresses of people and the report
    people: tuple[Person, ...] = ()
    rotations: tuple[Rotation, ...] = ()
    escalation: tuple[EscalationStep, ...] = ()
    paging: Paging = Paging()
    public_url: PublicUrl | None = None
    heartbeat: HeartbeatSettings | None = None
    drill: DrillSchedule | None = None
    reaction_time: Period = 2 * HOUR

    report: Report = Report()
    record: RecordSettings = RecordSettings()
    influxdb: InfluxDB | None = None

    @field_validator("sections", "volumes")
    @classmethod
    def _with_creep(cls, parts: tuple[GroundPart, ...], info: ValidationInfo) -> tuple[GroundPart, ...]:
        return tuple(with_needed_temperature(part, info.data.get("soils", {})) for part in parts)

    @field_validator("people")
    @classmethod
    def _people_by_mail(cls, people: tuple[Person, ...], info: ValidationInfo) -> tuple[Person, ...]:
        server = info.data.get("mail")
        return tuple(
            person.model_copy(update={"notify": tuple(through(server, each) for each in person.notify)})
            for person in people
        )

    @field_validator("report")
    @classmethod
    def _report_by_mail(cls, report: Report, info: ValidationInfo) -> Report:
        send = tuple(through(info.data.get("mail"), each) for each in report.send)
        return report.model_copy(update={"send": send}) if send else report

    @property
    def ground_parts(self) -> tuple[GroundPart, ...]:
        """The sections and then the volumes. No two have the same id."""
        return (*self.sections, *self.volumes)

    @cached_property
    def sensors_by_id(self) -> dict[str, Sensor]:
        return {sensor.id: sensor for sensor in self.sensors}

    def table_of(self, sensor_id: str) -> SensorTable | None:
        """The table that has the sensor's row."""
        return next((table for table in self.sensor_tables if sensor_id in table.ids), None)

    def notes(self) -> Iterator[str]:
        """What was passed over or assumed in reading its tables."""
        for table in self.sensor_tables:
            yield from (f"{table.table.name}: {note}" for note in table.notes)
        yield from self.layout.notes()

    @property
    def sources(self) -> list[SourceSettings]:
        """Those of every kind."""
        return [source for key in SOURCE_KEYS for source in getattr(self, key)]

    @cached_property
    def layout(self) -> BoreholeLayout:
        return BoreholeLayout(self)

    def timestamp(self, moment: datetime) -> float:
        return (moment if moment.tzinfo else moment.replace(tzinfo=self.timezone)).timestamp()

    def local(self, time: float) -> datetime:
        return datetime.fromtimestamp(time, self.timezone)

    @cached_property
    def start(self) -> float:
        """The time of day 0: the first phase's real start where it is known, else `freeze_start`."""
        if self.phases and self.phases[0].started:
            return self.timestamp(self.phases[0].started) - self.phases[0].day * DAY
        return self.timestamp(self.freeze_start) if self.freeze_start else 0.0

    def time_of(self, day: float) -> float:
        return self.start + day * DAY

    def day_of(self, time: float) -> float:
        return (time - self.start) / DAY

    @cached_property
    def phase_starts(self) -> dict[str, float]:
        """Each phase's starting time by its id. A real start shifts the later, unconfirmed phases too."""
        starts, slip = {}, 0.0
        for phase in self.phases:
            if phase.started:
                slip = self.timestamp(phase.started) - self.time_of(phase.day)
            starts[phase.id] = self.time_of(phase.day) + slip
        return starts

    @cached_property
    def end(self) -> float | None:
        """The end of the calculated period, which keeps the last phase's planned length."""
        if self.end_day is None or not self.phases:
            return None
        last = self.phases[-1]
        return self.phase_starts[last.id] + (self.end_day - last.day) * DAY

    def phase_at(self, time: float) -> Phase | None:
        index = bisect_right(list(self.phase_starts.values()), time)
        return self.phases[index - 1] if index else None

    def phases_in_question(self, time: float) -> tuple[Phase, ...]:
        """The phases that may be under way: from the last confirmed one to the one that is due."""
        due = self.phases[: bisect_right(list(self.phase_starts.values()), time)]
        return due[max((index for index, phase in enumerate(due) if phase.started), default=0) :]

    def may_bear(self, time: float) -> bool:
        return any(phase.bearing for phase in self.phases_in_question(time))

    def as_planned(self) -> Self:
        """The site with every phase taken as confirmed for its planned day."""
        return self.with_phase_starts(self.phase_starts)

    @cached_property
    def _limits_end(self) -> float:
        bearing = [index for index, phase in enumerate(self.phases) if phase.bearing]
        later = self.phases[bearing[-1] + 1 :] if bearing else ()
        return self.phase_starts[later[0].id] if later else float("inf")

    def has_limits_at(self, time: float) -> bool:
        """Phases after the last bearing one have no calculated limits."""
        return time < self._limits_end

    def walls_needed(self, time: float) -> list[GroundPart]:
        """Sections and volumes with a wall, from the start of freezing to the last bearing phase's end."""
        if not self.phases or time < self.start or not self.has_limits_at(time):
            return []
        return [part for part in self.ground_parts if part.wall]

    def with_phase_starts(self, starts: Mapping[str, float]) -> Self:
        """The site with these phases confirmed as started at these times."""
        phases = tuple(
            phase.model_copy(update={"started": datetime.fromtimestamp(starts[phase.id], UTC)})
            if phase.id in starts
            else phase
            for phase in self.phases
        )
        return self.replaced(phases=phases)

    def with_faces(self, confirmed: Sequence[ConfirmedFace]) -> Self:
        """The site with these positions added to its advancing faces. Each replaces one of the same time."""

        def known(phase: str, index: int, excavation: Excavation) -> Excavation:
            added = {
                each.time: each.dug for each in confirmed if (each.phase, each.excavation) == (phase, index)
            }
            if not (added and excavation.advance):
                return excavation
            dug = sorted(({self.timestamp(each.at): each.dug for each in excavation.face} | added).items())
            face = tuple(FacePosition(at=datetime.fromtimestamp(at, UTC), dug=metres) for at, metres in dug)
            return excavation.model_copy(update={"face": face})

        phases = []
        for phase in self.phases:
            excavations = tuple(known(phase.id, *each) for each in enumerate(phase.excavation))
            phases.append(phase.model_copy(update={"excavation": excavations}))
        return self.replaced(phases=tuple(phases)) if confirmed else self

    @cached_property
    def sensor_histories(self) -> dict[str, list[tuple[float, Sensor]]]:
        """Of each sensor that has changes: from when it was how, oldest first. The first is from -inf."""
        found: dict[str, list[tuple[float, Sensor]]] = {}
        for change in sorted(self.sensor_changes, key=lambda change: self.timestamp(change.start)):
            if installed := change.installed or self.sensors_by_id.get(change.sensor):
                history = found.setdefault(change.sensor, [(-math.inf, installed)])
                history.append((self.timestamp(change.start), change.applied_to(history[-1][1])))
        return found

    def sensor_at(self, sensor_id: str, time: float) -> Sensor:
        """With the place and the calibration that it had at a time."""
        history = self.sensor_histories.get(sensor_id)
        if not history:
            return self.sensors_by_id[sensor_id]
        return history[bisect_right(history, time, key=lambda state: state[0]) - 1][1]

    def as_of(self, time: float) -> Self:
        """The site with its sensors as they were at a time. It keeps their histories."""
        if not (histories := self.sensor_histories):
            return self
        return self.replaced(
            sensors=tuple(self.sensor_at(sensor.id, time) for sensor in self.sensors),
            sensor_changes=tuple(
                change.of(histories[change.sensor][0][1])
                for change in self.sensor_changes
                if change.sensor in histories
            ),
        )

    @cached_property
    def _before_changes(self) -> dict[float, Self]:
        return {}

    def without_coming_changes(self, now: float) -> Self:
        """As `as_of`, for the present moment: the same object until the next change is due."""
        coming = [start for history in self.sensor_histories.values() for start, _ in history if start > now]
        if not coming:
            return self
        if (due := min(coming)) not in self._before_changes:
            self._before_changes[due] = self.as_of(now)
        return self._before_changes[due]

    def replaced(self, **changes: object) -> Self:
        # Not model_copy, which would carry the cached properties over.
        fields: dict[str, Any] = {name: getattr(self, name) for name in type(self).model_fields} | changes
        return cast(Self, type(self).model_construct(self.model_fields_set | changes.keys(), **fields))

    @cached_property
    def _limit_tables(self) -> dict[str, tuple[list[float], list[float]]]:
        return {s.id: s.limit.columns(self) for s in self.sensors if isinstance(s.limit, LimitTable)}

    def own_limit(self, sensor: Sensor, time: float) -> float | None:
        if not isinstance(sensor.limit, LimitTable):
            return sensor.limit
        times, values = self._limit_tables.get(sensor.id) or sensor.limit.columns(self)
        return interpolate(times, values, time) if time >= times[0] else None


SOURCE_KEYS = tuple(
    key
    for key, field in Site.model_fields.items()
    if any(SourceSettings in getattr(item, "__mro__", ()) for item in get_args(field.annotation))
)
"""The keys of the site file that list sources."""
