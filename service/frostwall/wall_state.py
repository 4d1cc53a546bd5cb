"""The wall as the readings show it. It informs and warns; it never loosens a limit or clears an alarm."""

from collections.abc import Mapping
from dataclasses import dataclass, field

FORECAST_HOURS = 48
RESERVE_HORIZON = 720.0
"""Hours. A reserve of this much means "more than" that."""
FRESH_FOR = 6 * 3600.0
"""Seconds after which a state says nothing of the present."""


@dataclass(frozen=True)
class Interval:
    """The best estimate within its 90 % interval."""

    low: float
    best: float
    high: float


@dataclass(frozen=True)
class Forecast:
    times: tuple[float, ...]
    values: tuple[float, ...]


@dataclass(frozen=True)
class WallState:
    """One section at `time`. Where the model cannot explain the readings the measures are None."""

    section: str
    time: float
    thickness: Interval | None = None  # m
    mean_temperature: Interval | None = None  # °C
    closed: bool | None = None
    weakest: tuple[float, ...] | None = None  # coordinates in m
    unexplained: tuple[str, ...] = ()  # sensors that the fitted model cannot follow
    closes_at: float | None = None
    ready_at: float | None = None  # from when the requirement is met
    requirement_lost_at: float | None = None  # if things go on as they are
    reserve_hours: float | None = None  # if the plant stops now
    circuit_reserve_hours: Mapping[str, float] = field(default_factory=dict)
    forecasts: Mapping[str, Forecast] = field(default_factory=dict)  # by sensor
    surely_ready_at: float | None = None  # from when the intervals' bad ends meet the requirement too
    set_aside: tuple[str, ...] = ()  # sensors that seem faulty, and were left out of the fit
    fitted: Mapping[str, float] = field(default_factory=dict)  # the model's inputs, by name
    earlier_means: tuple[tuple[float, float], ...] = ()  # of a file: times, and the interval's warm end

    def fresh(self, now: float) -> bool:
        return abs(now - self.time) <= FRESH_FOR
