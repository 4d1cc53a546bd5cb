"""Where a method ends, and the one root finder that the methods share."""

from collections.abc import Callable


class OutOfRange(ValueError):
    """The method says nothing about this input. The text names it."""


def require(name: str, value: float, low: float, high: float, unit: str = "") -> None:
    """NaN lies in no range."""
    if not low <= value <= high:
        raise OutOfRange(f"{name} is {value:g}, outside the method's {low:g} to {high:g} {unit}".rstrip())


def root(function: Callable[[float], float], low: float, high: float, name: str, halvings: int = 60) -> float:
    """By bisection: reading a site file needs a root, and must not wait for scipy to load."""
    negative = function(low) < 0
    if negative == (function(high) < 0):
        raise OutOfRange(f"the method finds no {name} for these values")
    for _ in range(halvings):
        middle = (low + high) / 2
        low, high = (middle, high) if (function(middle) < 0) == negative else (low, middle)
    return (low + high) / 2
