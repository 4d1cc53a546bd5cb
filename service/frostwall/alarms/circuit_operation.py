"""How the circuits really run: their usual flow, and their starts and stops against the plan."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from frostwall.alarms.arrays import Floats, Mask, Rows
from frostwall.alarms.circuit_layout import CircuitLayout
from frostwall.alarms.cooling_plan import CoolingPlan, Run
from frostwall.alarms.judgement import EXCUSED, Outcome
from frostwall.alarms.latest_readings import LatestReadings
from frostwall.site import Site
from frostwall.site.fields import DAY, HOUR

STILL = 0.15  # of a meter's normal flow: below it the brine stands
SURGE = 1.3
FADES_TO = 0.75  # of the best usual flow of a phase: colder brine is thicker, but a slow clog is not learnt


def drift(usual: Floats, values: Floats, soon: Mask, intervals: Floats) -> Floats:
    """Each sensor's usual value, moved towards its new reading, which came after `intervals` seconds.

    It follows within a day where `soon` holds, and elsewhere over weeks, too slowly to learn a fault.
    """
    share = np.minimum(intervals / np.where(soon, 12 * HOUR, 7 * DAY), 0.1)
    share = np.where(intervals < np.inf, share, 0.0)
    return np.where(np.isnan(usual), values, usual + share * (values - usual))


class CircuitOperation:
    """Follows every flow meter and running signal. The arrays are by sensor, as those of `LatestReadings`."""

    def __init__(self, site: Site, gauges: LatestReadings, memory: Mapping[str, Any]) -> None:
        self._site, self._readings, self._settings = site, gauges, site.rules.low_flow
        self.layout = CircuitLayout(site)
        self.plan = CoolingPlan(site, self.layout)
        size = len(gauges.values)
        signals = [c.flow for c in site.circuits] + [s for p in site.plants for s in (p.running, p.flow_out)]
        self._follows = np.zeros(size, dtype=bool)
        self._follows[gauges.rows_of(filter(None, signals))] = True
        self.design = np.full(size, np.nan)
        for circuit in site.circuits:
            if circuit.flow and circuit.design_flow:
                self.design[gauges.row[circuit.flow]] = circuit.design_flow
        self.normal = self.design.copy()  # the design flow, or else what the meter usually reads
        self._best = np.full(size, np.nan)
        self.still = np.zeros(size, dtype=bool)
        self._started = np.full(size, -np.inf)
        self._ran = np.full(size, -np.inf)
        self._phase = memory.get("phase")
        for name, (normal, still, started, ran, *best) in memory.get("meters", {}).items():
            if (row := gauges.row.get(name)) is not None:
                self.still[row] = still
                self._started[row], self._ran[row] = started or -np.inf, ran or -np.inf
                if math.isnan(self.design[row]) and normal is not None:
                    self.normal[row], self._best[row] = normal, max([normal, *filter(None, best)])

    def follow(self, rows: Rows) -> None:
        rows = rows[self._follows[rows]]
        if not len(rows):
            return
        rows = rows[~np.isnan(self._readings.values[rows])]
        values, times, normal = self._readings.values[rows], self._readings.times[rows], self.normal[rows]
        runs = values > np.where(np.isnan(normal), self._settings.minimum, STILL * normal)
        starts = runs & self.still[rows]
        self._started[rows[starts]], self._ran[rows[runs]] = times[starts], times[runs]
        self.still[rows] = ~runs
        learns = runs & np.isnan(self.design[rows]) & ~(values < self._settings.share * normal)
        if learns.any():
            # Far more than usual is a flush, or the share of circuits that are closed for now.
            soon = (values > normal) & (values < SURGE * normal)
            usual = drift(normal, np.fmin(values, 2 * normal), soon, self._readings.intervals[rows])
            rows, usual = rows[learns], usual[learns]
            self._best[rows] = np.fmax(self._best[rows], usual)
            self.normal[rows] = np.maximum(usual, FADES_TO * self._best[rows])

    def enter_phase(self, time: float, keep: Rows) -> None:
        """A new phase may pump less on purpose: the usual flows are learnt anew, but for `keep`."""
        phase = self._site.phase_at(time)
        if phase and self._phase not in (None, phase.id):
            kept = self.normal[keep]
            self.normal[:] = self.design
            self.normal[keep] = kept
            self._best[:] = self.normal
        self._phase = phase.id if phase else None

    def excuse(self, circuit: str | None, meter: str | None, time: float) -> Outcome | None:
        """Why a meter need not show flow now, if there is a reason."""
        duty = self.plan.duty(circuit, time)
        if not isinstance(duty, Run):
            return duty
        return EXCUSED if time < duty.start + duty.slack and not self._has_run(meter, duty) else None

    def unsettled(self, circuit: str | None, time: float, plant: str | None = None) -> Outcome | None:
        """Why a circuit's temperatures mean nothing now, if there is a reason."""
        duty = self.plan.duty(circuit, time)
        if not isinstance(duty, Run):
            return duty
        feeder = self.layout.plant[circuit] if circuit else self.layout.plants[plant or ""]
        flow = self.layout.circuits[circuit].flow if circuit else None
        meters = [meter for meter in (flow, feeder.flow_out, feeder.running) if meter]
        start = duty.start if meters and self._has_run(meters[0], duty) else duty.start + duty.slack
        real = [self._started.item(self._readings.row[meter]) for meter in meters]
        return EXCUSED if time < max([start, *real]) + duty.settle else None

    def _has_run(self, meter: str | None, run: Run) -> bool:
        return meter is not None and bool(self._ran[self._readings.row[meter]] >= run.start)

    def stands(self, meter: str | None, time: float) -> bool | None:
        """Whether a flow meter or running signal shows standstill; None without a good reading."""
        if meter is None or self._readings.value(meter, time) is None:
            return None
        return bool(self.still[self._readings.row[meter]])

    def memory(self) -> dict[str, Any]:
        def plain(number: float) -> float | None:
            return float(number) if math.isfinite(number) else None

        meters = {
            self._readings.ids[row]: [
                plain(self.normal[row]) if math.isnan(self.design[row]) else None,
                bool(self.still[row]),
                plain(self._started[row]),
                plain(self._ran[row]),
                plain(self._best[row]),
            ]
            for row in np.flatnonzero(self._follows).tolist()
        }
        return {"phase": self._phase, "meters": meters}
