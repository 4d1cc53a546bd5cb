"""The worker's job for a running site: bring one section or volume up to date with the record."""

from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from pkgutil import resolve_name

from frostwall.predict.assess.assessment import conclude
from frostwall.predict.assess.calibration import LATE, CalibrationState, Calibrator
from frostwall.predict.assess.checkpoint import Checkpoint
from frostwall.predict.assess.scoring import LONGEST_GAP, score, summarise
from frostwall.predict.assess.sensor_means import SectionReadings, from_means
from frostwall.predict.assess.setup import FitSetup
from frostwall.predict.frames import FieldFrame, VolumeFrame
from frostwall.predict.results import Progress
from frostwall.store import kept_forecasts, readings, series, traces
from frostwall.store.database import Database
from frostwall.wall_state import WallState


def update(
    setup: FitSetup, data: Path, now: float, progress: Progress
) -> tuple[WallState | None, FieldFrame | VolumeFrame | None]:
    """The state at the last whole interval with a reading in the ground; None if that is known already."""
    checkpoint = Checkpoint(data / "cache", setup)
    until = (now - setup.start) // setup.every * setup.every
    with Database(data, create=False) as db:
        batch = readings.last_batch(db)
        saved = checkpoint.load() or checkpoint.load_daily()
        track = saved[0] if saved and saved[0].time <= until and not _outdated(db, setup, *saved) else None
        last_trace = traces.last_number(db)
        if track and setup.fibres.imported_before(
            db, checkpoint.last_trace(), setup.start, setup.start + track.time - LATE
        ):
            track = None
        if saved and not track:
            checkpoint.drop_daily()  # they lack the same readings
        since = max(track.time - LATE, 0.0) if track else 0.0
        means = series.means(db, setup.sensors, setup.start + since, setup.start + until, setup.every)
        means |= setup.fibres.means(db, setup.start + since, setup.start + until, setup.every)
    record = from_means(setup, means)
    if record.end <= (track.time if track else 0.0):
        return None, None
    tracker = Calibrator(setup, track, checkpoint.guess())
    try:
        tracker.calibrate(record, progress)
        state, outlook = conclude(tracker)
    except Exception:
        checkpoint.drop()  # it may be what is wrong
        raise
    checkpoint.save(tracker.track, batch)
    if setup.fibres.samples:
        checkpoint.save_last_trace(last_trace)
    checkpoint.save_daily(tracker.track, batch)
    checkpoint.save_guess(tracker.track.values)
    state = _with_scores(setup, data, record, state)
    draw = resolve_name(f"{setup.plan.pictures}:first_frame")
    return state, draw(setup.plan, outlook.model, outlook.run) if outlook else None


def _with_scores(setup: FitSetup, data: Path, record: SectionReadings, state: WallState) -> WallState:
    """Whatever the record covers is scored anew, so that late and withdrawn readings count."""
    first = min(float(trace.times[0]) for trace in record.traces.values())
    with Database(data, create=False) as db:
        due = kept_forecasts.due(db, setup.section, setup.start + first + LONGEST_GAP / 2, state.time)
        earlier = kept_forecasts.scored(db, setup.section)
    scored = tuple(score(kept, record, setup.start) for kept in due)
    return replace(state, scored=scored, scores=summarise([*earlier, *scored], state.time))


def _outdated(db: Database, setup: FitSetup, track: CalibrationState, batch: int) -> bool:
    """Whether readings have since been imported for a time that the calibration has passed."""
    wanted, past = set(setup.sensors), setup.start + track.time - LATE
    old = takewhile(lambda reading: reading.time < past, readings.arrived(db, batch, setup.start))
    return any(reading.sensor in wanted for reading in old)
