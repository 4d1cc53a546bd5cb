"""What a simulated site gave and what was made of its wall. No rule has a part in it, so it is cached."""

import hashlib
import pickle
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from frostwall import simulator
from frostwall.collect import quality
from frostwall.fibre.correction import profile_of
from frostwall.predict.assess.assessment import conclude
from frostwall.predict.assess.calibration import Calibrator
from frostwall.predict.assess.sensor_means import from_readings
from frostwall.predict.assess.setup import setups_of
from frostwall.predict.cache import default_folder, key_of, read_checked, write_checked
from frostwall.site.fields import DAY, HOUR, MINUTE

EVERY = 30 * MINUTE
ASSESS_EVERY = DAY  # to save time; the daemon does it every hour


@dataclass
class Moment:
    time: float
    raw: list
    screened: list
    true: simulator.TrueWall
    short: bool  # the true wall bears, and misses its requirement
    profiles: list = field(default_factory=list)
    state: object = None


class Recorder:
    """`site` is the site file that watches. The ground behind a `virtual` may be another."""

    def __init__(self, site):
        self.site, self.moments = site, []
        self._screen, self._unassessed, self._traces = quality.QualityCheck(site), [], {}
        self._tracker = Calibrator(*setups_of(site))

    def fork(self):
        """So that all faults share the healthy days before them."""
        shared = self.site, self._tracker.setup, self._tracker.unknowns, *self.moments
        return deepcopy(self, {id(each): each for each in shared})

    def run(self, virtual, until, also=()):
        """The wall is assessed daily, at the times `also`, and in the last hour before it falls short."""
        site = self.site
        first = site.start + len(self.moments) * EVERY
        lost = virtual.requirement_lost(first, until, EVERY)
        last_hour = lost and lost - (lost - site.start) % HOUR
        while (now := site.start + len(self.moments) * EVERY) <= until:
            raw, (true,) = list(virtual.readings(now, now)), virtual.walls(now).values()
            short = virtual.requirement_lost(now, now) is not None
            self.moments.append(moment := Moment(now, raw, self._screen.screen(raw, now), true, short))
            for trace in virtual.traces(now) if site.fibres else ():
                moment.profiles.append(
                    profile_of(site, trace, virtual.scan(now), self._traces.get(trace.fibre))
                )
                self._traces[trace.fibre] = trace
            self._unassessed += moment.screened
            if now > site.start and ((now - site.start) % ASSESS_EVERY == 0 or now in (last_hour, *also)):
                moment.state = self._assess(now)
        return self

    def _assess(self, now):
        (record,) = from_readings([self._tracker.setup], self._unassessed)
        self._unassessed = [reading for reading in self._unassessed if reading.time >= now]
        self._tracker.calibrate(record, lambda share: None)
        return conclude(self._tracker, circuits=0)[0]


@cache
def _code():
    files = [*sorted(Path(simulator.__file__).parent.glob("*.py")), Path(quality.__file__), Path(__file__)]
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()


def cached(inputs, record):
    """What `record()` gives. It is kept for as long as the inputs, the simulator and the model stay."""
    key = key_of((_code(), inputs))
    path = default_folder() / "scenarios" / key
    if (body := read_checked(path, key)) is None:
        write_checked(path, key, body := pickle.dumps(record()))
    return pickle.loads(body)
