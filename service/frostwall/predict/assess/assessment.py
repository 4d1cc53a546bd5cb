"""From the calibrated model to a `WallState`: the measures with their 90 % intervals, and the outlook."""

import math
from dataclasses import replace

import numpy as np

from frostwall.predict.assess.air_changes import warmer_by
from frostwall.predict.assess.calibration import PERTURBATION, Calibrator
from frostwall.predict.assess.disagreement import is_poor, local_worst, seepage_signs, too_warm, warm_together
from frostwall.predict.assess.outlook import Allowance, Outlook
from frostwall.predict.assess.parameters import AIR, AIR_SPREAD
from frostwall.predict.assess.sensor_means import SectionReadings
from frostwall.predict.assess.setup import FitSetup
from frostwall.predict.assess.young_wall import spacing
from frostwall.predict.requirement import bears, holds
from frostwall.predict.results import Progress
from frostwall.thermal import DAY, Floats, Point, WallMeasures
from frostwall.wall_state import FittedAir, Interval, WallState

NINETY = 1.645  # standard deviations to either side
# What no fit can show. The worst normal governs, so patchy soil and misplaced pipes nearly always make a
# wall worse than its model; the mesh errs either way. The figures were set on simulated grounds.
WORSE, BETTER = 0.05, 0.035  # shares of a measure
WIDEST_GAP = 0.18  # thickness that the worst placed pipes may cost both sides, as a share of their spacing
SMOOTH, ROUGH = 0.2, 0.9  # the misfit is the only sign of how uneven the ground is
AHEAD, AHEAD_MEAN = (
    0.1,
    0.13,
)  # the shares by which a wall that is still growing may fall short of its forecast
LEAST_METRES, LEAST_KELVINS = 0.03, 0.2
CIRCUITS_AT_ONCE = 4
_SEEN = 0.75  # the share of its prior doubt that the sensors may leave of an air that they are said to show


def assess(setup: FitSetup, record: SectionReadings, progress: Progress) -> WallState:
    """The wall at the last reading, from a calibration that begins at the start of freezing."""
    tracker = Calibrator(setup)
    tracker.calibrate(record, progress)
    state = conclude(tracker)[0]
    if setup.plan.requirement.stress is None or state.mean_temperature is None:
        return state
    # Creep adds up, so the hours that have readings are given too, each as uncertain as the last.
    times, means = np.array(tracker.means).T
    read = np.concatenate([trace.times for name, trace in record.traces.items() if name in setup.probes])
    hours = np.unique(read // 3600 * 3600)
    warm = np.interp(hours, times, means) + state.mean_temperature.high - means[-1]
    earlier = zip((setup.start + hours).tolist(), warm.tolist(), strict=True)
    return replace(state, earlier_means=tuple(earlier))


def conclude(tracker: Calibrator, circuits: int = CIRCUITS_AT_ONCE) -> tuple[WallState, Outlook | None]:
    """The wall now, and its forecast run if any. Up to `circuits` circuits get a new reserve time."""
    setup, track, fit = tracker.setup, tracker.track, tracker.fit
    state = WallState(setup.section, setup.start + track.time)
    state = replace(
        state, unexplained=fit.unexplained or warm_together(tracker), seepage=seepage_signs(tracker)
    )
    if state.unexplained or not _has_recent_reading(tracker):
        return state, None
    thickness, cold, likely, cautious = _intervals(tracker)
    thickness, metres, weak_spot = _beside_warmth(tracker, thickness, [w.thicknesses for w in tracker.walls])
    cold, kelvins, _ = _beside_warmth(tracker, cold, [-wall.mean_temperatures for wall in tracker.walls])
    outlook = Outlook(tracker, likely, (cautious[0] + metres, cautious[1] + kelvins))
    thickness, cold = (
        replace(found, low=min(found.low, found.best - lag))
        for found, lag in zip((thickness, cold), outlook.lag().tolist(), strict=True)
    )
    wall, ready_at = outlook.run.walls[0].states[0], outlook.ready_at()
    weakest = weak_spot if weak_spot and wall.closed else _weakest(setup, wall)

    def moment(time: float | None) -> float | None:
        return None if time is None else setup.start + time

    ready = ready_at == track.time
    state = replace(
        state,
        thickness=Interval(*(max(value, 0.0) for value in vars(thickness).values())),
        mean_temperature=Interval(-cold.high, -cold.best, -cold.low),
        closed=wall.closed,
        weakest=weakest,
        set_aside=fit.set_aside,
        fitted=tracker.unknowns.described(track.values + fit.step),
        closes_at=moment(outlook.run.walls[0].closure_time),
        ready_at=moment((track.ready_since or ready_at) if ready else ready_at),
        surely_ready_at=moment(outlook.ready_at(surely=True)),
        requirement_lost_at=moment(outlook.lost_at()),
        forecasts=outlook.forecasts(without=fit.set_aside),
        poor_fit=is_poor(tracker),
        too_warm=too_warm(tracker),
        air=_air(tracker),
    )
    if ready:
        reserve = round(outlook.reserve(surely=state.poor_fit), 1)
        reserves = outlook.circuit_reserves(circuits, weakest, surely=state.poor_fit)
        state = replace(state, reserve_hours=reserve, circuit_reserve_hours=reserves)
    elif bears(setup.plan, min(track.time, setup.plan.end)):
        state = replace(state, reserve_hours=0.0)
    return state, outlook


def _intervals(tracker: Calibrator) -> tuple[Interval, Interval, Allowance, Allowance]:
    """The thickness, the mean in kelvins below 0, and by how much the wall is likely and may be worse."""
    plan, main = tracker.setup.plan, tracker.walls[0]
    uneven = min(max(tracker.fit.misfit - SMOOTH, 0.0), ROUGH - SMOOTH)
    gap = WIDEST_GAP * spacing(plan) * plan.fronts / 2
    thinner, warmer = 1.1 * uneven * gap, 0.02 * uneven * abs(main.mean_temperature)
    young = min(5 * (gap / max(main.thickness, gap)) ** 2, 1.0)  # a thin wall's mean is that of its gaps
    by_state = [wall.thickness for wall in tracker.walls]
    thickness = _measure(tracker, by_state, LEAST_METRES, thinner, gap)
    if min(by_state) == 0 < max(by_state):  # it leaps as the last gap closes, so its slopes say nothing
        most = max(by_state)
        thickness = Interval(0.0, main.thickness - thinner, most + math.hypot(LEAST_METRES, AHEAD * most))
    colds = [-wall.mean_temperature for wall in tracker.walls]
    cold = _measure(tracker, colds, LEAST_KELVINS, warmer, young * abs(main.mean_temperature))
    cautious = thinner + thickness.best - thickness.low, warmer + cold.best - cold.low
    if not holds(needed := plan.requirement, main):
        # The doubts about a young wall are not those that it will leave when it is ready.
        metres = thinner + math.hypot(gap, AHEAD * (needed.thickness or 0.0))
        cautious = metres, AHEAD_MEAN * abs(needed.mean_temperature or 0.0)
    return thickness, cold, (thinner, warmer), cautious


def _beside_warmth(
    tracker: Calibrator, found: Interval, by_state: list[Floats]
) -> tuple[Interval, float, Point | None]:
    """The interval if sensors that are too warm are right, what its low end lost, and where."""
    local = local_worst(tracker, np.array(by_state))
    if local is None or local[0] >= found.best:
        return found, 0.0, None
    low = min(found.low, max(local[0], 0.0))
    return replace(found, low=low), found.low - low, local[1]


def _air(tracker: Calibrator) -> dict[str, FittedAir]:
    """Of the rooms whose air the sensors show."""
    track, fit, found = tracker.track, tracker.fit, {}
    for index, (room, airs) in enumerate(tracker.unknowns.rooms.items(), AIR):
        planned = [air.temperature for start, air in airs if start < track.time]
        changed = any(change.room == room for change in track.air)
        if planned and (changed or fit.covariance[index, index] < _SEEN**2):
            warmer = AIR_SPREAD * (track.values + fit.step)[index] + warmer_by(track.air, room, track.time)
            found[room] = FittedAir(round(planned[-1] + float(warmer), 1), planned[-1])
    return found


def _has_recent_reading(tracker: Calibrator) -> bool:
    """Without a believed sensor of late, the numbers would be the plan's and not the wall's."""
    track = tracker.track
    recent = {name for name, seen in track.evidence.items() if seen.times[-1] > track.time - DAY}
    return bool(recent - set(tracker.fit.set_aside))


def _measure(
    tracker: Calibrator, by_state: list[float], least: float, likely: float, unseen: float
) -> Interval:
    """The 90 % interval of a measure of which more is better, from its value in each calibration run.

    The real wall is `likely` worse than the model's by so much, and may be worse again by `unseen`.
    """
    fit, slopes = tracker.fit, (np.array(by_state[1:]) - by_state[0]) / PERTURBATION
    modelled = by_state[0] + float(slopes @ fit.step)
    doubt = max(fit.misfit, 1.0) * (1.5 if fit.set_aside or tracker.track.air else 1.0)
    fitted, size = math.hypot(NINETY * math.sqrt(slopes @ fit.covariance @ slopes), least), abs(modelled)
    low = modelled - likely - doubt * math.hypot(fitted, WORSE * size, unseen)
    return Interval(low, modelled - likely, modelled + math.hypot(fitted, BETTER * size))


def _weakest(setup: FitSetup, wall: WallMeasures) -> Point:
    """An opening, or else the place of the measure with the smaller relative margin."""
    if wall.openings:
        return wall.openings[0]
    needed = setup.plan.requirement
    thick = wall.thickness / needed.thickness if needed.thickness else math.inf
    cold = wall.mean_temperature / needed.mean_temperature if needed.mean_temperature else math.inf
    return wall.warmest_at if cold < thick else wall.thinnest_at
