"""What the record shows of one day, judged as the pages would have judged it."""

import math
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from frostwall.alarms.lifecycle.alarm import Alarm, State
from frostwall.health import Fault
from frostwall.limits import Limits
from frostwall.locale import N_
from frostwall.readings import Reading
from frostwall.report import history, traces
from frostwall.report.day import Day
from frostwall.report.traces import SLOT, Trace
from frostwall.site.fields import DAY
from frostwall.status import sensors
from frostwall.status.sensors import SensorView
from frostwall.status.snapshot import NO_CALCULATION, Snapshot, awaits_model, last_readings, silences_of
from frostwall.status.verdict import Reason, Verdict, reasons_of, verdict_of
from frostwall.store import hand_readings, journal, readings
from frostwall.store.database import Database
from frostwall.store.journal import JournalEntry
from frostwall.store.series import Span
from frostwall.store.traces import last_times

NOT_RUNNING = N_("it was not running")
NO_READINGS = N_("there is no good reading of this day")


@dataclass(frozen=True)
class VerdictPeriod:
    start: float
    end: float
    reasons: list[Reason]

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.reasons)


@dataclass(frozen=True)
class DayFigures:
    """One day of a longer period."""

    day: Day
    verdict: Verdict  # at its end
    worst: VerdictPeriod
    least_margin: tuple[float, str] | None  # with its sensor
    alarms: int  # raised on it


@dataclass(frozen=True)
class DayRecord:
    day: Day
    shot: Snapshot  # at the day's last moment
    sensors: list[SensorView]
    reasons: list[Reason]
    stretches: list[VerdictPeriod]  # the whole day, in order
    margins: list[tuple[float, float | None]]  # the smallest of all sensors, in the middle of each slot
    traces: dict[str, Trace]
    stories: list[history.AlarmHistory]
    events: list[JournalEntry]  # those that concern no alarm
    unwatched: list[Span]
    later_changes: list[JournalEntry]  # of the limits, since the day began
    unlike_daemon: Sequence[str]
    daily: Sequence[DayFigures] = ()  # if `day` spans several
    present_site: bool = False  # it is judged by today's site file, whichever was in force then

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.reasons)

    @property
    def worst(self) -> VerdictPeriod:
        """The first period with the day's worst verdict."""
        ending = VerdictPeriod(self.day.last, self.day.end, self.reasons)
        earlier = [figures.worst for figures in self.daily]
        return min(
            [*earlier, *self.stretches, ending], key=lambda period: list(Verdict).index(period.verdict)
        )


def gather(
    db: Database,
    limits: Limits,
    day: Day,
    now: float,
    *,
    running: bool = False,
    unlike_daemon: Sequence[str] = (),
) -> DayRecord:
    site = limits.site
    silences = silences_of(site, last_readings(db, site, day.last))
    found = {
        sensor.id: traces.of_sensor(db, limits, sensor, day, silences[sensor.id]) for sensor in site.sensors
    }
    journalled, unwatched = history.of_day(db, day), history.unwatched(db, day, now, running=running)
    obstacles = [NO_CALCULATION] * awaits_model(limits)
    traced = any(last_times(db, fibre.id, [day.start, day.last])[0] for fibre in site.fibres)
    if all(trace.high is None for trace in found.values()) and not traced:
        obstacles.append(NO_READINGS)
    blank = Snapshot(db, day.last, limits, {}, (), obstacles=obstacles, silences=silences)
    stories = history.alarm_histories(db, day, journalled, site)
    left_out = {None, *(story.at_end.id for story in stories if story.void)}
    replay = _Replay([entry for entry in journalled if entry.alarm not in left_out], unwatched)

    periods: list[VerdictPeriod] = []
    margins: list[tuple[float, float | None]] = []
    for start, end in _slots(day):
        worst = {name: reading for name, trace in found.items() if (reading := trace.worst(start, end))}
        # The traces have settled which readings still stand, so none may grow old within the slot.
        slot = replace(blank, latest={name: reading._replace(time=end) for name, reading in worst.items()})
        views = _views(slot, worst, start)
        least = min((view.margin for view in views if view.margin is not None), default=None)
        margins.append(((start + end) / 2, least))
        moments = replay.moments(start, end)
        for begin, until in zip(moments, [*moments[1:], end], strict=True):
            period = VerdictPeriod(begin, until, replay.judge(replace(slot, now=begin), views)[1])
            if periods and periods[-1].verdict is period.verdict:
                period = replace(periods.pop(), end=until)
            periods.append(period)

    patience = max((trace.patience for trace in found.values()), default=0.0)
    last = readings.latest(db, at=day.last, within=max(patience, 7 * DAY))
    ending = replace(blank, latest=hand_readings.typed(db, last))
    views = sensors.of_all(ending)
    snapshot, reasons = replay.judge(ending, views)
    changes = journal.of_kind(db, ("limits_changed",))
    return DayRecord(
        day=day,
        shot=snapshot,
        sensors=views,
        reasons=reasons,
        stretches=periods,
        margins=margins,
        traces=found,
        stories=stories,
        events=[entry for entry in journalled if entry.alarm is None],
        unwatched=unwatched,
        unlike_daemon=unlike_daemon,
        later_changes=[entry for entry in changes if entry.time >= day.start and not _is_first(entry)],
    )


def _is_first(change: JournalEntry) -> bool:
    """Whether this entry is the site's first calculation, which changes no earlier limit."""
    return change.detail.startswith("none → calculation")


def _slots(day: Day) -> Iterator[Span]:
    for index in range(math.ceil((day.end - day.start) / SLOT)):
        yield day.start + index * SLOT, min(day.start + (index + 1) * SLOT, day.end)


def _views(snapshot: Snapshot, worst: Mapping[str, Reading], start: float) -> list[SensorView]:
    """Each sensor's worst reading in a slot, against the limit of that reading's own moment."""
    views = []
    for sensor in snapshot.site.sensors:
        moment = max(worst[sensor.id].time, start) if sensor.id in worst else start
        views.append(sensors.of_sensor(replace(snapshot, now=moment), sensor))
    return views


class _Replay:
    """Steps through the journal in the order of time, to find the verdict's reasons at each moment."""

    def __init__(self, entries: Sequence[JournalEntry], unwatched: Sequence[Span]) -> None:
        self._ahead, self._unwatched = deque(entries), unwatched
        self._changes = sorted({*(e.time for e in entries), *(time for span in unwatched for time in span)})
        self._open: dict[int | None, Alarm] = {}

    def moments(self, start: float, end: float) -> list[float]:
        return [start, *(time for time in self._changes if start < time < end)]

    def judge(self, snapshot: Snapshot, views: Sequence[SensorView]) -> tuple[Snapshot, list[Reason]]:
        while self._ahead and self._ahead[0].time <= snapshot.now:
            entry = self._ahead.popleft()
            self._open[entry.alarm] = history.after(entry, self._open.get(entry.alarm))
            if entry.state is State.NORMAL:
                del self._open[entry.alarm]
        alarms = list(self._open.values())
        standing = [alarm.condition for alarm in alarms if alarm.standing]
        away = any(start <= snapshot.now < end for start, end in self._unwatched)
        snapshot = replace(
            snapshot,
            conditions=standing,
            faults=[Fault(each.rule, each.subject, "", each.since) for each in standing],
            obstacles=[NOT_RUNNING] * away + list(snapshot.obstacles),
        )
        return snapshot, reasons_of(snapshot, views, alarms)
