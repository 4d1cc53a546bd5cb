"""A flow meter that drops to 0 while the plant's other gauges show that the brine still flows."""

import numpy as np

from frostwall.alarms.arrays import Floats
from frostwall.site import Site
from frostwall.site.queries.cooling import plant_of

UNCHANGED = 0.02  # the share by which a level or pressure may move
BALANCED = 0.25  # the share of the meter's flow by which the others may move, all together


class FlowWitnesses:
    """For each flow meter's row, the rows of the gauges that a true stop there would move at once."""

    def __init__(self, site: Site) -> None:
        row = {sensor.id: place for place, sensor in enumerate(site.sensors)}
        self._flows: dict[int, list[int]] = {}
        self._fillings: dict[int, list[int]] = {}
        for plant in site.plants:
            mains = [row[name] for name in (plant.flow_out, plant.flow_back) if name]
            meters = [c.flow for c in site.circuits if plant_of(site, c) is plant]
            branches = [row[name] for name in meters if name]
            for meter in (*mains, *branches):
                # The pump sends a closed circuit's share through the others, which only their meters show.
                if meter in mains or (mains and all(meters)):
                    self._flows[meter] = [other for other in (*mains, *branches) if other != meter]
            if plant.flow_back:  # a burst main leaves the other flows as they were, but empties the tank
                fillings = (plant.tank_level, plant.pressure)
                self._fillings[row[plant.flow_back]] = [row[name] for name in fillings if name]

    def contradict(self, row: int, before: Floats, now: Floats) -> bool:
        """`now` has by row what was read together with that meter's 0, and NaN for the rest."""
        flows, fillings = self._flows.get(row), self._fillings.get(row)
        if not flows or fillings == [] or now[flows].max() < before[row] / 2:
            return False
        if fillings and not (np.abs(now - before)[fillings] <= UNCHANGED * before[fillings]).all():
            return False
        return bool(np.abs(now - before)[flows].sum() <= BALANCED * before[row])
