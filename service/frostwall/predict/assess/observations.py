"""A bounded sample of one sensor's readings, beside what the model makes of them."""

from dataclasses import dataclass, replace

import numpy as np

from frostwall.thermal import DAY, HOUR, Floats, Ints

MOST = 24  # readings kept of the sensor's whole record, besides a few of the last day


@dataclass(frozen=True, eq=False)
class Observations:
    times: Floats  # s
    read: Floats  # °C
    modelled: Floats  # °C
    slopes: Floats  # (times, parameters) K for each standard deviation

    def then(self, later: "Observations") -> "Observations":
        pairs = zip(vars(self).values(), vars(later).values(), strict=True)
        columns = [np.concatenate(pair) for pair in pairs]
        rows = sample(columns[0])
        return Observations(*(column[rows] for column in columns))

    def errors(self, step: Floats) -> Floats:
        """The kelvins by which the readings are warmer than the model, once its values have taken `step`."""
        return np.asarray(self.read - self.modelled - self.slopes @ step)

    def moved(self, step: Floats) -> "Observations":
        return replace(self, modelled=self.modelled + self.slopes @ step)


def sample(times: Floats) -> Ints:
    """The rows to keep of rising `times`: up to about `MOST` evenly spread, and a few of the last day."""
    cell = HOUR * 2 ** np.ceil(np.log2(max((times[-1] - times[0]) / HOUR / MOST, 0.25)))
    lately = np.where(times > times[-1] - DAY, times // (6 * HOUR), -1)
    firsts = [np.unique(cells, return_index=True)[1] for cells in (times // cell, lately)]
    return np.unique(np.concatenate([*firsts, [len(times) - 1]]))
