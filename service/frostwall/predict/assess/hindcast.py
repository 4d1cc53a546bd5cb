"""A finished job, assessed day by day with only the readings that there were by then."""

from dataclasses import replace

import numpy as np

from frostwall.predict.assess.assessment import assess
from frostwall.predict.assess.calibration import Calibrator
from frostwall.predict.assess.disagreement import warm_together
from frostwall.predict.assess.outlook import Outlook
from frostwall.predict.assess.scoring import score, summarise
from frostwall.predict.assess.sensor_means import SectionReadings
from frostwall.predict.assess.setup import FitSetup
from frostwall.predict.results import Progress
from frostwall.thermal import DAY, HOUR
from frostwall.wall_state import WallState

_SHORT_JOB = 8 * DAY  # which is assessed every six hours
_LAST = 0.2  # the share of the work that the state at the end takes


def hindcast(setup: FitSetup, record: SectionReadings, progress: Progress) -> WallState:
    """The wall at the last reading, with the `scores` of the forecasts that would have been made."""
    first = min(float(trace.times[0]) for name, trace in record.traces.items() if name in setup.probes)
    every = DAY if record.end - first > _SHORT_JOB else 6 * HOUR
    tracker, scored = Calibrator(setup), []
    for time in np.arange((first // every + 1) * every, record.end - DAY + 1, every).tolist():
        known = record.until(time, setup.probes)
        if known.end <= tracker.track.time:
            continue
        tracker.calibrate(known, lambda _: None)
        if not (tracker.fit.unexplained or warm_together(tracker)):
            forecasts = Outlook(tracker).forecasts(without=tracker.fit.set_aside)
            state = WallState(setup.section, setup.start + known.end, forecasts=forecasts)
            scored += [score(kept, record, setup.start) for kept in state.to_keep()]
        progress((1 - _LAST) * time / record.end)
    state = assess(setup, record, lambda share: progress(1 - _LAST + _LAST * share))
    return replace(state, scores=summarise(scored, state.time), scored=tuple(scored))
