"""Watches: the engineer's own rules on single sensors."""

from pydantic import Field

from frostwall.site.fields import HOUR, MINUTE, Duration, Entry, Name, Period, Positive, Severity
from frostwall.site.rules.settings import Margin

WATCH_KINDS = ("above", "below", "rises", "falls")


class Watch(Entry):
    """A sensor held against a value, or against a change `within` a time, both in the sensor's unit."""

    sensor: Name
    name: Name | None = None
    above: float | None = None
    below: float | None = None
    rises: Positive | None = None
    falls: Positive | None = None
    within: Period = HOUR
    severity: Severity = Severity.WARNING
    delay: Duration = 5 * MINUTE
    deadband: Margin | None = None
    enabled: bool = True
    phases: tuple[Name, ...] = ()
    action: str | None = Field(None, max_length=500)
