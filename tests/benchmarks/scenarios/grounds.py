"""The true grounds of a scenario: each seed's healthy run, and its runs with a fault."""

from functools import cached_property

import numpy as np

from frostwall import simulator
from frostwall.site.fields import HOUR
from tests.benchmarks.scenarios.recording import EVERY, Recorder, cached

ERRORS = simulator.Imperfections(noise=0.05, offset=0.1, drift=0.1, step=0.0625, dropouts=0.02)


def truth_of(seed, resolution):
    """Each seed has its own soil values, patches and misplaced pipes."""
    random = np.random.default_rng(seed)
    return simulator.Truth(
        resolution=resolution,
        conductivity=random.uniform(0.85, 1.15),
        heat_capacity=random.uniform(0.9, 1.1),
        latent_heat=random.uniform(0.8, 1.2),
        warmer=random.uniform(-1.5, 1.5),
        patchiness=0.08,
        pipe_scatter=0.04,
    )


class ReadingsOnly(Recorder):
    def _assess(self, now):
        return None


class Ground:
    """`scenario` is a module like `shaft`. Each run is a list of `Moment`s from the start of freezing."""

    def __init__(self, scenario, seed):
        self.scenario, self.seed, self.site = scenario, seed, scenario.site()
        self.strikes = self.site.time_of(scenario.FAULT_DAY)
        self._inputs = scenario.TEXT, truth_of(seed, scenario.RESOLUTION), ERRORS, seed
        self._healthy = scenario.virtual(self.site, seed)

    @cached_property
    def _before(self):
        return Recorder(self.site).run(self._healthy, self.strikes - EVERY)

    def healthy(self):
        until = self.site.time_of(self.scenario.LAST_DAY)
        return cached((self._inputs, until), lambda: self._before.fork().run(self._healthy, until).moments)

    def healthy_unassessed(self):
        """It takes a sixth of the time."""
        until = self.site.time_of(self.scenario.LAST_DAY)
        return cached(
            (self._inputs, until, "unassessed"),
            lambda: ReadingsOnly(self.site).run(self._healthy, until).moments,
        )

    def with_faults(self, faults):
        until = self.site.time_of(self.scenario.FAULT_DAY + self.scenario.WATCHED_DAYS)

        also = [self.strikes + hours * HOUR for hours in self.scenario.ALSO_ASSESSED]

        def record():
            recorder = self._before.fork() if faults[0].start == self.strikes else Recorder(self.site)
            return recorder.run(self.scenario.virtual(self.site, self.seed, faults), until, also).moments

        return cached((self._inputs, faults, until, also), record)
