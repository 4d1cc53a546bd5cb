"""What the probe found for one sensor."""

from dataclasses import dataclass, field

from frostwall.readings import Quality

# The verdicts for a sensor that gave no reading. The others are its quality.
NO_ANSWER, REFUSED, NO_MESSAGE, NOT_UNDERSTOOD = "no_answer", "refused", "no_message", "not_understood"


@dataclass
class Result:
    sensor: str
    source: str
    place: str
    verdict: str
    raw: float | None = None
    value: float | None = None
    hints: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return self.verdict in (Quality.GOOD, Quality.RETAINED)
