"""Words, numbers and times as a reader of English or German expects them."""

import re
from collections.abc import Iterable
from datetime import datetime

from frostwall.alarms import wording
from frostwall.status.german import GERMAN
from frostwall.status.walls import Cause

LANGUAGES = ("en", "de")
NONE = "–"
# To a layman the standard's term sounds as if an alarm were being hidden.
_PLAINER = {"suppressed by design": "follows from another"}
_DECIMALS = {"°C": 1, "K": 1, "%": 1, "mm": 1, "h": 0}
_AMOUNT = re.compile(r"(?<!\S)(-?\d+[.,]\d+) (°C|K|m³/h|bar|mm|m|%)(?!\w)")


def typeset(text: str) -> str:
    """A message's plain amounts as the pages write their own: a true minus, and one line with the unit."""
    return _AMOUNT.sub(lambda found: f"{found[1].replace('-', '−')}\u00a0{found[2]}", text)


class Translator:
    def __init__(self, language: str, now: float) -> None:
        self.language = language
        self._german = language == "de"
        self._now = now

    def __call__(self, text: str, **values: object) -> str:
        """`text` is English and ours; only `values` may come from users."""
        return (GERMAN.get(text, text) if self._german else text).format(**values)

    def term(self, key: str) -> str:
        """A state, an event or another word of the API's."""
        words = key.replace("_", " ")
        return self(words if self._german else _PLAINER.get(words, words))

    def rule(self, name: str) -> str:
        return wording.title(name, self.language)

    def alarms(self, named: Iterable[Cause], most: int = 5) -> str:
        """Each rule once, with its first subjects."""
        subjects: dict[str, list[str]] = {}
        for alarm in named:
            subjects.setdefault(alarm.rule, []).append(alarm.subject)
        return "; ".join(
            f"{self.rule(rule)} ({', '.join(names[:most])}{' …' if names[most:] else ''})"
            for rule, names in subjects.items()
        )

    def message(self, text: str) -> str:
        """A refusal, which may quote users and so is never formatted."""
        return GERMAN.get(text, text) if self._german else text[:1].upper() + text[1:]

    def obstacle(self, text: str) -> str:
        """Why the daemon is not judging. One that names a part or a source stays in English."""
        return GERMAN.get(text, text) if self._german else text

    def number(self, value: float | None, unit: str = "", decimals: int | None = None) -> str:
        if value is None:
            return NONE
        places = _DECIMALS.get(unit, 2) if decimals is None else decimals
        digits = f"{value:z.{places}f}" if abs(value) < 1e9 else f"{value:.3g}"
        digits = digits.replace("-", "−").replace(".", "," if self._german else ".")
        return f"{digits}\u00a0{unit}" if unit else digits

    def tick(self, value: float) -> str:
        return self.number(value, decimals=len(f"{value:g}".partition(".")[2]))

    def time(self, moment: datetime | None, *, seconds: bool = False) -> str:
        if moment is None:
            return NONE
        return (
            f"{self.date(moment)}, {moment:%H:%M:%S}" if seconds else f"{self.date(moment)}, {moment:%H:%M}"
        )

    def date(self, moment: datetime) -> str:
        return f"{moment:%d.%m.%Y}" if self._german else f"{moment.day}\u00a0{moment:%b}\u00a0{moment.year}"

    def span(self, seconds: float) -> str:
        if seconds < 90:
            return f"{max(seconds, 0):.0f}\u00a0s"
        if seconds < 90 * 60:
            return f"{seconds / 60:.0f}\u00a0min"
        return (
            self.number(seconds / 3600, "h") if seconds < 72 * 3600 else self.number(seconds / 86400, "d", 1)
        )

    def ago(self, moment: datetime | None) -> str:
        return (
            self("never")
            if moment is None
            else self("{span} ago", span=self.span(self._now - moment.timestamp()))
        )
