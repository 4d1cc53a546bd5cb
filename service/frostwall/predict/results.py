"""What the model's jobs give back: plain values, which the daemon reads without numpy."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from frostwall.curves import SectionDesign, Shortfall

Progress = Callable[[float], None]
"""Is told the share done, from 0 to 1."""


@dataclass(frozen=True)
class ProbeCurves:
    """Temperatures by probe, at seconds since the site's start. NaN stands for none."""

    times: Sequence[float]
    expected: Sequence[Sequence[float]]
    limit: Sequence[Sequence[float]]


@dataclass(frozen=True)
class SectionLimits:
    curves: ProbeCurves
    design: SectionDesign  # with its closures in seconds since the site's start


@dataclass(frozen=True)
class DesignRun:
    """The expected field at the times asked for. The wall's measures are empty where there is no wall."""

    probes: Sequence[Sequence[float]]  # °C by probe and time
    measures: Mapping[
        str, Sequence[float]
    ]  # thickness, mean_temperature, power (kW), heat (kWh); per m in a plane
    closed: Sequence[bool]
    closure_days: float | None
    least: Sequence[float]  # the least thickness and the warmest mean while bearing, if it ever is
    openings: Sequence[Sequence[float]]
    shortfalls: Sequence[Shortfall]
    reaches_edge: bool  # the frost has come near an edge that is held at the ground's temperature
    weakest: Sequence[Sequence[float]] = ()  # by time: where the wall is open, or else thinnest
    least_at: Sequence[float] = ()  # where it is thinnest while bearing


@dataclass(frozen=True)
class ModelResult:
    """A whole site under its design coolant. Each series has a value for each day that was asked for."""

    sensors: Mapping[str, Sequence[float]]  # °C, for the temperature sensors that lie in a section or volume
    sections: Mapping[str, DesignRun]
    notes: Sequence[str]  # what is doubtful about the input, in sentences
    volumes: Mapping[str, DesignRun] = field(default_factory=dict)
