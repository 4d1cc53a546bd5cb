"""Words, numbers and times for the pages and the report, in the reader's language."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime

from frostwall.alarms import wording
from frostwall.locale import N_, catalogue, strftime
from frostwall.site import Site
from frostwall.site.queries.place_words import place_words
from frostwall.status.walls import Cause

NONE = "–"
# Where the API's value is a standard's or a protocol's term, which people on site do not use.
_PLAINER = {
    "suppressed by design": N_("follows from another"),
    "returned unacknowledged": N_("ended, not acknowledged"),
    "breach": N_("beyond its limit"),
    "unjudged": N_("no limit"),
    "retained": N_("of unknown age"),
    "not a number": N_("unreadable"),
    "future time": N_("clock ahead"),
}
_DECIMALS = {"°C": 1, "K": 1, "%": 1, "mm": 1, "h": 0}
_AMOUNT = re.compile(r"(?<![^\s，：])(-?\d+[.,]\d+) (°C|K|m³/h|bar|mm|m|%)(?!\w)")


def typeset(text: str) -> str:
    """Gives the amounts in an alarm's text a true minus sign, and a no-break space before their unit."""
    return _AMOUNT.sub(lambda found: f"{found[1].replace('-', '−')}\u00a0{found[2]}", text)


class Translator:
    """Called `t` wherever it is used, by which name `make catalogues` finds its texts."""

    def __init__(self, language: str, now: float) -> None:
        self.language = language
        self._catalogue = catalogue(language)
        self._now = now

    def __call__(self, text: str, **values: object) -> str:
        """Our English `text` translated, with `values` filled in. Only those may come from users."""
        return self._catalogue.gettext(text).format(**values)

    def term(self, key: str) -> str:
        """The words for a value of the API, such as the state `out_of_service`."""
        words = key.replace("_", " ")
        return self._catalogue.gettext(_PLAINER.get(words, words))

    def rule(self, name: str) -> str:
        return wording.title(name, self.language)

    def alarms(self, named: Iterable[Cause], most: int = 5) -> str:
        """Such as "Low flow (C1, C2); Brine leak (chiller)", with at most `most` subjects for each rule."""
        subjects: dict[str, list[str]] = {}
        for alarm in named:
            subjects.setdefault(alarm.rule, []).append(alarm.subject)
        return "; ".join(
            f"{self.rule(rule)} ({', '.join(names[:most])}{' …' if names[most:] else ''})"
            for rule, names in subjects.items()
        )

    def place(self, site: Site, volume: str, point: Sequence[float]) -> str:
        return place_words(site, next(each for each in site.volumes if each.id == volume), point, self)

    def message(self, text: str) -> str:
        """An error's text, translated if it can be. It may quote users, so nothing is filled in."""
        return self._catalogue.find(text) or text[:1].upper() + text[1:]

    def obstacle(self, text: str) -> str:
        """Why the daemon is not judging. One that names a part or a source stays in English."""
        return self._catalogue.find(text) or text

    def number(self, value: float | None, unit: str = "", decimals: int | None = None) -> str:
        if value is None:
            return NONE
        places = _DECIMALS.get(unit, 2) if decimals is None else decimals
        digits = f"{value:z.{places}f}" if abs(value) < 1e9 else f"{value:.3g}"
        digits = digits.replace("-", "−").replace(".", self._catalogue.decimal_mark)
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
        return strftime(moment, self._catalogue.date_format)

    def short_date(self, moment: datetime) -> str:
        return strftime(moment, self._catalogue.short_date_format)

    def time_tick(self, moment: datetime) -> str:
        return f"{moment:%H:%M}" if moment.hour else self.short_date(moment)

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
