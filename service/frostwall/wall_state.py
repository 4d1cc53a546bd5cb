"""The wall as the readings show it. It informs and warns; it never loosens a limit or clears an alarm."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

FORECAST_HOURS = 48
SCORED_HOURS = (24, FORECAST_HOURS)
LATELY_DAYS = 7
EXCAVATION = "excavation"  # the name of its air, beside those of the tunnels
RESERVE_HORIZON = 720.0
"""Hours. A reserve of this much means "more than" that."""
FRESH_FOR = 6 * 3600.0
"""Seconds after which a state says nothing of the present."""
MUCH_WARMER = 5.0  # K, of air
WIDE = 0.3
"""The share by which the thickness may be less than its best estimate before that estimate says little."""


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
    last_read: float | None = None  # what "no change" foretells


@dataclass(frozen=True)
class KeptForecast:
    """What was foretold at the time `made` for so many hours later."""

    made: float
    hours: int
    sensors: Mapping[str, tuple[float, float]]  # °C: the last reading, and the forecast


@dataclass(frozen=True)
class ScoredForecast:
    """A kept forecast against what was then measured by `count` sensors. Errors are sums in K."""

    made: float
    hours: int
    count: int
    error: float
    unchanged: float  # the error of "no change"


@dataclass(frozen=True)
class ForecastScore:
    """The mean absolute errors in K of all sensors' forecasts for so many hours."""

    hours: int
    days: int | None  # the last so many, or else the whole job
    count: int
    error: float
    unchanged: float
    worse: bool  # the model does worse than "no change", by more than a sensor could resolve


@dataclass(frozen=True)
class FittedAir:
    temperature: float  # °C
    planned: float

    @property
    def much_warmer(self) -> bool:
        return self.temperature > self.planned + MUCH_WARMER


@dataclass(frozen=True)
class WallState:
    """One section or volume at `time`. Where the model cannot explain the readings the measures are None."""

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
    poor_fit: bool = False  # the figures stand, but the model follows the readings badly
    too_warm: tuple[str, ...] = ()  # sensors that are warmer than the fit allows
    seepage: tuple[str, ...] = ()  # sensors that read like seepage which the site file does not declare
    air: Mapping[str, FittedAir] = field(default_factory=dict)  # by tunnel, and for the excavation
    scores: tuple[ForecastScore, ...] = ()
    scored: tuple[ScoredForecast, ...] = ()  # by this update, for the record; not stored with the state

    def to_keep(self) -> Iterator[KeptForecast]:
        for hours in SCORED_HOURS:
            sensors = {
                sensor: (forecast.last_read, value)
                for sensor, forecast in self.forecasts.items()
                for time, value in zip(forecast.times, forecast.values, strict=True)
                if forecast.last_read is not None and abs(time - self.time - hours * 3600) < 1
            }
            if sensors:
                yield KeptForecast(self.time, hours, sensors)

    @property
    def cautious(self) -> bool:
        """Whether the intervals' bad ends lead: the fit is poor, or the wall too young to be known well."""
        found = self.thickness
        return found is not None and (self.poor_fit or found.low < (1 - WIDE) * found.best)

    @property
    def shown_thickness(self) -> float | None:
        found = self.thickness
        return None if found is None else found.low if self.cautious else found.best

    @property
    def shown_mean(self) -> float | None:
        found = self.mean_temperature
        return None if found is None else found.high if self.cautious else found.best

    def fresh(self, now: float) -> bool:
        return abs(now - self.time) <= FRESH_FOR
