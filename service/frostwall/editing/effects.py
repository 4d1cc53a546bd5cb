"""What a change would do: to the phases, to who is on call, to the limits and to the alarms."""

import threading
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from frostwall.alarms.conditions import Condition
from frostwall.alarms.engine import Engine
from frostwall.collect.quality import uncalibrated
from frostwall.curves import Threshold
from frostwall.errors import BadInput
from frostwall.health import Fault, Key
from frostwall.limits import Calculation, Limits
from frostwall.notify.roster import Roster
from frostwall.notify.shifts import turns
from frostwall.predict.cache import default_folder
from frostwall.predict.calculation import calculate_what_can_be
from frostwall.predict.jobs import Runner
from frostwall.readings import HandReading, Reading
from frostwall.site import Site
from frostwall.site.fields import DAY, MINUTE, Severity
from frostwall.site.rules.own_limits import LimitTable
from frostwall.site.sensors import Calibration, in_ground
from frostwall.threads import POOL, log_failure

LEAST_MOVE = 0.05  # K; the pages show tenths
DUTY_AHEAD = 120 * DAY
_SAMPLES = 24  # times up to the end of the plan at which limits are compared
_calculating = threading.Lock()  # one draft at a time, so that drafts never take more than the daemon does


class Present(NamedTuple):
    """A copy of what the running rules know."""

    now: float
    memory: Mapping[str, Any]
    conditions: list[Condition]
    reports: Mapping[Key, Fault | None]
    calculation: Calculation


class LimitMove(NamedTuple):
    """A sensor's limit at `time`: now if it moves now, and otherwise when it moves most."""

    sensor: str
    time: float
    was: Threshold | None
    now: Threshold | None

    @property
    def size(self) -> float:
        """In K. A limit or warning that comes or goes outweighs any that moves."""
        if self.was is None or self.now is None:
            return 0.0 if self.was is self.now else 1000.0
        warnings = self.was.warning, self.now.warning
        if warnings[0] is None or warnings[1] is None:
            return max(abs(self.now.alarm - self.was.alarm), 0.0 if warnings[0] is warnings[1] else 100.0)
        return max(abs(self.now.alarm - self.was.alarm), abs(warnings[1] - warnings[0]))

    @property
    def looser(self) -> bool:
        return self.was is not None and (self.now is None or self.now.alarm >= self.was.alarm + LEAST_MOVE)


class DutyMove(NamedTuple):
    rotation: str
    start: float
    end: float
    was: tuple[str, ...]
    now: tuple[str, ...]


class Judged(NamedTuple):
    """`failures` are the model's. With any, the moves and alarms are incomplete."""

    limits: list[LimitMove]
    raised: list[Condition]
    ended: list[Condition]
    short: list[str]  # the sections and volumes whose design would cease to meet its requirement
    unjudged: list[str]  # the sensors that are added to the ground and never get a limit
    failures: list[str]


class Effects:
    """`judged` is None until a worker process has run the model, and a copy of the engine the rules."""

    def __init__(self, old: Site, new: Site, present: Present, cache: Path | None) -> None:
        """Without a `cache` the ground is the same in both, and the model is not asked."""
        now = self.now = present.now
        rosters = Roster(old), Roster(new)
        self.first_called = [roster.first_called(now) for roster in rosters]
        self.steps = [_steps(roster, now) for roster in rosters]
        self.duty = list(_duty_moves(*rosters, now))
        known = [(route.person, channel.url) for route, channel in rosters[0].channels.items()]
        self.channels = [
            r for r, channel in rosters[1].channels.items() if (r.person, channel.url) not in known
        ]
        starts = old.phase_starts, new.phase_starts
        both = ((name, starts[0].get(name), starts[1].get(name)) for name in starts[1] | starts[0])
        self.phases = [(name, was, start) for name, was, start in both if was != start]
        named = {sensor for source in new.sources for sensor in source.sensor_ids}
        had = {sensor for source in old.sources for sensor in source.sensor_ids}
        self.unread = [
            name
            for name in new.sensors_by_id
            if name not in named and (name in had or name not in old.sensors_by_id)
        ]
        self.corrected = dict(_corrected(old, new, now))
        self.remarks = sorted(set(new.layout.notes()) - set(old.layout.notes()))
        self.done = 0.0  # the share of the model's work
        self.judged: Judged | None = None
        self._runner = Runner(cache, background=True, other=default_folder())
        POOL.submit(self._judge, old, new, present, cache is not None)

    def stop(self) -> None:
        self._runner.close()

    def _judge(self, old: Site, new: Site, present: Present, calculate: bool) -> None:
        try:
            before, after, errors = present.calculation, present.calculation, list[Exception]()
            if calculate and new.ground_parts:
                with _calculating, self._runner:
                    before, _ = calculate_what_can_be(old, self._runner)
                    after, errors = calculate_what_can_be(new, self._runner, self._progress)
            limits = Limits(old, before), Limits(new, after)
            was, now = (_alarms(limits[0], each, present) for each in limits)
            raised = [
                c for key, c in now.items() if key not in was or c.severity.rank > was[key].severity.rank
            ]
            short = [
                name
                for name, design in after.sections.items()
                if design.shortfalls and not (name in before.sections and before.sections[name].shortfalls)
            ]
            moves = sorted(_limit_moves(*limits, present.now), key=lambda move: (not move.looser, -move.size))
            known = {*old.sensors_by_id, *(move.sensor for move in moves)}
            self.judged = Judged(
                moves,
                sorted(raised, key=lambda condition: -condition.severity.rank),
                [condition for key, condition in was.items() if key not in now],
                short,
                [sensor.id for sensor in new.sensors if sensor.id not in known and in_ground(sensor)],
                list(dict.fromkeys(map(str, errors))),
            )
        except BadInput as error:
            self.judged = Judged([], [], [], [], [], [str(error)])
        except Exception as error:  # our mistake, which must not look like a change without effect
            log_failure("working out a change's effects", error)
            self.judged = Judged([], [], [], [], [], [type(error).__name__])

    def _progress(self, share: float) -> None:
        self.done = share


def _steps(roster: Roster, now: float) -> list[tuple[float, list[str]]]:
    """Whom a critical alarm would call now, and after how many seconds."""
    return [(step.after, roster.resolve(step.notify, now)) for step in roster.escalation[Severity.CRITICAL]]


def _corrected(old: Site, new: Site, now: float) -> Iterator[tuple[str, float]]:
    """The sensors whose stored readings get another calibration, and from when."""
    both = old.sensors_by_id.keys() & new.sensors_by_id.keys()
    times: dict[str, set[float]] = {}
    for name, history in (*old.sensor_histories.items(), *new.sensor_histories.items()):
        times.setdefault(name, set()).update(time for time, _ in history[1:])
    for name in filter(both.__contains__, times):
        for time in sorted(time for time in times[name] if time < now - 2 * MINUTE):
            if len({site.sensor_at(name, time).calibration or Calibration() for site in (old, new)}) > 1:
                yield name, time
                break


def _duty_moves(old: Roster, new: Roster, now: float) -> Iterator[DutyMove]:
    for name in dict.fromkeys(rotation.id for rotation in (*new.site.rotations, *old.site.rotations)):
        plans = [turns(roster, name, now, now + DUTY_AHEAD) for roster in (old, new)]
        end = min((plan[-1].end for plan in plans if plan), default=now)
        times = sorted({turn.start for plan in plans for turn in plan if turn.start < end})
        for start, stop in zip(times, [*times[1:], end], strict=False):
            was, has = (next((t.people for t in plan if t.start <= start < t.end), ()) for plan in plans)
            if was != has:
                yield DutyMove(name, start, stop, was, has)


def _limit_moves(old: Limits, new: Limits, now: float) -> Iterator[LimitMove]:
    sites = old.site, new.site
    end = max(site.end or now for site in sites)
    starts = {start + 1 for site in sites for start in site.phase_starts.values()}
    plan = starts | {now + (end - now) * step / _SAMPLES for step in range(1, _SAMPLES)}
    same = len({(x.calculation.fingerprint, x.site.warning_share, x.site.start) for x in (old, new)}) == 1
    for name in new.site.sensors_by_id | old.site.sensors_by_id:
        sensors = [site.sensors_by_id.get(name) for site in sites]
        if same and sensors[0] == sensors[1]:
            continue
        tables = (
            sensor.limit.times(site)
            for sensor, site in zip(sensors, sites, strict=True)
            if sensor and isinstance(sensor.limit, LimitTable)
        )
        later = sorted(time for time in plan.union(*tables) if time > now)
        for times in ([now], later):
            moves = (LimitMove(name, time, _at(old, name, time), _at(new, name, time)) for time in times)
            if (move := max(moves, key=lambda move: move.size, default=None)) and move.size >= LEAST_MOVE:
                yield move
                break


def _at(limits: Limits, sensor: str, time: float) -> Threshold | None:
    return limits.at(sensor, time) if sensor in limits.site.sensors_by_id else None


def _alarms(old: Limits, new: Limits, present: Present) -> dict[Key, Condition]:
    """What would stand, or come once its delay is over, if every working sensor repeated its last reading."""
    engine = Engine(old, present.now, present.conditions, present.memory)
    engine.report(present.reports)
    engine.step(present.now)
    silence, then = engine.allowed_silence(), present.now + 1
    fresh = [r for r in engine.latest().values() if present.now - r.time <= silence.get(r.sensor, 0.0)]
    engine.set_limits(new)
    engine.observe(_again(r, old.site, new.site, then) for r in fresh if r.sensor in new.site.sensors_by_id)
    engine.step(then)
    return {condition.key: condition for condition in (*engine.coming(), *engine.conditions())}


def _again(reading: Reading, old: Site, new: Site, time: float) -> Reading:
    was, now = (site.sensors_by_id[reading.sensor].calibration or Calibration() for site in (old, new))
    if was == now or reading.value is None:
        return reading._replace(time=time)
    value = uncalibrated(reading.value, was) * now.scale + now.offset
    return HandReading(reading.sensor, time, value, reading.quality)  # whose leap the rules believe
