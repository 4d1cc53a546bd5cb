"""A reading and its quality: what travels from the collectors to the store and the rules."""

from collections.abc import Awaitable, Callable, Sequence
from enum import StrEnum
from typing import NamedTuple


class Quality(StrEnum):
    """`good`, or the reason why a value must not be judged. The store keeps the position: only append."""

    GOOD = "good"
    FAULT_CODE = "fault_code"  # the device's own word for a broken sensor, such as -999
    NOT_A_NUMBER = "not_a_number"
    OUT_OF_RANGE = "out_of_range"
    TOO_COLD = "too_cold"  # colder than the site's coldest coolant
    STUCK = "stuck"
    SPIKE = "spike"
    FUTURE_TIME = "future_time"  # kept at its time of arrival
    RETAINED = "retained"  # a broker's stored message of unknown age
    WITHDRAWN = "withdrawn"  # by a person, with a reason


class Reading(NamedTuple):
    sensor: str
    time: float
    value: float | None
    quality: Quality = Quality.GOOD


class HandReading(Reading):
    """One that a person took. It is judged and believed, but ends no fault of the sensor's device."""

    __slots__ = ()


class ImportedReading(Reading):
    """One from a file that another command stored. It ends no fault of the sensor's device."""

    __slots__ = ()


Accept = Callable[[Sequence[Reading]], Awaitable[None]]
"""Where a collector hands in readings. It returns once they are on disk, and raises `StoreError` if not."""
