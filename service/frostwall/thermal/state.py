"""The point from which a run can go on."""

from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class State:
    """The ground at `time`. It can be pickled, and used any number of times.

    It fits any model of the same geometry and resolution, whatever its soil values and coolant.
    Fields other than `time` are the solver's own.
    """

    time: float
