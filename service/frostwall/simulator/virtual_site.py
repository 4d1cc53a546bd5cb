"""A site that does not exist, with readings as if it did."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from frostwall.readings import Reading
from frostwall.simulator.cooling import SimulatedCooling
from frostwall.simulator.faults import SimulatedFault, check
from frostwall.simulator.fibres import OWN_LIMIT_MARGIN, FibreInstrument, trace_of
from frostwall.simulator.ground import SimulatedGround, TrueWall
from frostwall.simulator.instruments import Imperfections, Instruments
from frostwall.simulator.plant import AMBIENT, FLOW_PER_PIPE, PRESSURE, TANK_LEVEL, SimulatedPlant
from frostwall.simulator.truth import Truth
from frostwall.site import Quantity, Sensor, Site
from frostwall.site.fields import HOUR
from frostwall.traces import Trace

HEALTHY = {
    Quantity.TEMPERATURE: AMBIENT,
    Quantity.FLOW: FLOW_PER_PIPE,
    Quantity.PRESSURE: PRESSURE,
    Quantity.LEVEL: TANK_LEVEL,
    Quantity.OXYGEN: 20.9,
    Quantity.STATUS: 1.0,
}


class VirtualSite:
    """Times are seconds since 1970. The same arguments always give the same readings.

    The ground is calculated when a time is first asked for, or beforehand by `advance`.
    """

    def __init__(
        self,
        site: Site,
        faults: Sequence[SimulatedFault] = (),
        *,
        truth: Truth | None = None,
        imperfections: Imperfections | None = None,
        seed: int = 0,
        fibre_instrument: FibreInstrument | None = None,
    ) -> None:
        check(site, faults)
        self.site = site
        self._faults, self._seed, self._fibre_instrument = faults, seed, fibre_instrument or FibreInstrument()
        cooling = SimulatedCooling(site, faults)
        truth, self._grounds = truth or Truth(), dict[str, SimulatedGround]()
        for index, section in enumerate(site.ground_parts):
            random = np.random.default_rng([seed, index])
            self._grounds[section.id] = SimulatedGround(site, section, truth, cooling, faults, random)
        self._pipework = SimulatedPlant(site, cooling, faults)
        self._instruments = Instruments(site, imperfections or Imperfections(), faults, seed)

    def advance(self, until: float, progress: Callable[[float], None] | None = None) -> None:
        """Calculate the ground up to a time. `progress` is told the share done."""
        for done, ground in enumerate(self._grounds.values()):

            def report(share: float, done: int = done) -> None:
                if progress:
                    progress((done + share) / len(self._grounds))

            ground.advance(until, report)

    def true_values(self, time: float) -> dict[str, float]:
        """What perfect sensors would read."""
        values: dict[str, float] = {}
        heat: Counter[str] = Counter()
        for ground in self._grounds.values():
            values |= ground.temperatures(time)
            heat.update(ground.heat(time))
        values = self._pipework.values(time, heat) | values
        sensors = self.site.sensors
        return {s.id: values[s.id] if s.id in values else self._unmodelled(s, time) for s in sensors}

    def scan(self, time: float) -> dict[str, float]:
        """What the devices give, before the site's `calibration`. Silent sensors are left out."""
        return self._instruments.read(self.true_values(time), time)

    def readings(self, start: float, end: float, every: float = HOUR) -> Iterator[Reading]:
        """Scans from `start` to `end`, both included, as a collector hands them in: not yet screened."""
        for time in _times(start, end, every):
            yield from (Reading(sensor, time, value) for sensor, value in self.scan(time).items())

    def traces(self, time: float) -> list[Trace]:
        """One of each fibre, as its instrument gives it."""
        true, found = self.true_values(time), []
        for ground in self._grounds.values():
            true |= ground.temperatures(time)
        for index, fibre in enumerate(self.site.fibres):
            random = np.random.default_rng([self._seed, index, round(abs(time) * 1000), 1])
            found.append(trace_of(self.site, fibre, true, time, self._fibre_instrument, self._faults, random))
        return found

    def walls(self, time: float) -> dict[str, TrueWall]:
        """By section or volume, for those that have a wall."""
        return {name: wall for name, ground in self._grounds.items() if (wall := ground.wall(time))}

    def requirement_lost(self, start: float, end: float, every: float = HOUR) -> float | None:
        """The first time in a bearing phase at which a true wall misses its requirement."""
        for time in _times(start, end, every):
            phase = self.site.phase_at(time)
            if phase and phase.bearing and not all(w.meets_requirement for w in self.walls(time).values()):
                return time
        return None

    def _unmodelled(self, sensor: Sensor, time: float) -> float:
        """A sensor in no section and no circuit holds a value that the site file takes for healthy."""
        if (limit := self.site.own_limit(sensor, time)) is not None:
            return min(limit, math.inf if sensor.warning is None else sensor.warning) - OWN_LIMIT_MARGIN
        low, high = sensor.range or (-math.inf, math.inf)
        for watch in self.site.watches:
            if watch.sensor == sensor.id:
                low = low if watch.below is None else max(low, watch.below)
                high = high if watch.above is None else min(high, watch.above)
        usual = HEALTHY.get(sensor.quantity, 0.0)
        if sensor.quantity is Quantity.STATUS:
            return usual if usual <= high else 0.0
        margin = min((high - low) / 2, 1.0)
        return min(max(usual, low + margin), high - margin)


def _times(start: float, end: float, every: float) -> Iterator[float]:
    return (start + step * every for step in range(math.floor((end - start) / every + 1e-9) + 1))
