"""Limit curves: what `predict` calculates, the rules judge against and the pages draw."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple


class Source(StrEnum):
    """Where a limit came from. Every place that shows a limit says so."""

    CALCULATED = "calculated"  # the just-sufficient field
    TOLERANCE = "tolerance"  # expected + tolerance: the sensor cannot tell limit from expected
    EXPECTED = "expected"  # expected + tolerance: the design has no just-sufficient field
    ENGINEER = "engineer"  # the site's own value or table


class Threshold(NamedTuple):
    """One sensor's values at one moment, in °C. `limit` is the model's; the rules judge by `alarm`."""

    expected: float | None
    warning: float | None
    limit: float | None
    alarm: float
    source: Source


@dataclass(frozen=True)
class Curves:
    """One sensor's calculated temperatures in °C, linear between `times` (Unix seconds). NaN is none."""

    times: Sequence[float]
    expected: Sequence[float]
    limit: Sequence[float]


@dataclass(frozen=True)
class Shortfall:
    """When, where and by how much a design misses its own requirement."""

    section: str
    phase: str
    day: float
    measure: str  # closed, thickness or mean_temperature
    found: float | None
    required: float | None
    x: float
    y: float
    period: tuple[float, float] | None = None  # its first and last day; `day` is the worst


@dataclass(frozen=True, kw_only=True)
class VolumeShortfall(Shortfall):
    """`section` is the volume's id."""

    z: float
    place: str = ""  # in the site's words


@dataclass(frozen=True)
class DesignWall:
    """A wall at one moment as the design has it: calculated, and not measured."""

    elapsed: float  # s since the start of freezing
    closed: bool
    thickness: float
    mean_temperature: float
    weakest: tuple[float, ...]  # where it is open, or else thinnest


@dataclass(frozen=True)
class SectionDesign:
    """What the design run and the limit search found for a section or volume. Closures are times."""

    closure: float | None = None  # under the design coolant
    limit_closure: float | None = None  # in the just-sufficient field
    limit_coolant: Mapping[str, float] = field(default_factory=dict)
    shortfalls: tuple[Shortfall, ...] = ()
    openings: tuple[tuple[float, ...], ...] = ()  # where a wall that never closes stays open
    walls: tuple[DesignWall, ...] = ()  # at each of the design run's steps


def interpolate(times: Sequence[float], values: Sequence[float], time: float) -> float:
    """Linear between the points and level beyond them."""
    right = bisect_right(times, time)
    if right == 0:
        return values[0]
    if right == len(times) or times[right - 1] == time:
        return values[right - 1]
    share = (time - times[right - 1]) / (times[right] - times[right - 1])
    return values[right - 1] + share * (values[right] - values[right - 1])
