"""Adds to the pages' translator what only the report writes: times of the day, periods and readings."""

from collections.abc import Sequence

from frostwall.locale import N_
from frostwall.report.day import Day
from frostwall.report.fonts import shortened
from frostwall.site import Site
from frostwall.status import labels
from frostwall.status.sensors import SensorStatus, SensorView
from frostwall.status.translator import NONE, Translator
from frostwall.status.verdict import Reason, Why
from frostwall.store.series import Span

# In the past tense, since a report looks back.
REASONS = labels.REASONS | {
    Why.NOT_JUDGING: N_("frostwall could not judge"),
    Why.NO_LIMITS: N_("No sensor had a limit"),
    Why.BEYOND_LIMIT: N_("Beyond the limit, without an alarm"),
}
# What a report of several days says instead.
_OF_A_PERIOD = {
    "Daily report on the ground freezing": N_("Report on the ground freezing"),
    "{site}: daily report for {date}": N_("{site}: report for {date}"),
    "At the end of the day": N_("At the end of the period"),
    "Worst of the day": N_("Worst of the period"),
    "Smallest margin of the day": N_("Smallest margin of the period"),
    "The day is not over. This report ends at {time}.": N_(
        "The period is not over. This report ends at {time}."
    ),
    "No alarm stood on this day.": N_("No alarm stood in this period."),
    "No alarm is on record, but frostwall was not running all day.": N_(
        "No alarm is on record, but frostwall was not running all the time."
    ),
    "Temperatures in °C and margins in K, at the end of the day unless said otherwise.": N_(
        "Temperatures in °C and margins in K, at the end of the period unless said otherwise."
    ),
    "Temperatures in °C and flows in m³/h, at the end of the day unless said otherwise.": N_(
        "Temperatures in °C and flows in m³/h, at the end of the period unless said otherwise."
    ),
    "range of the day": N_("range of the period"),
    "Day's warmest": N_("Warmest"),
    "Day's least": N_("Least"),
    "Day's lowest": N_("Lowest"),
    "Day's highest": N_("Highest"),
}


class ReportTranslator(Translator):
    def __init__(self, language: str, site: Site, day: Day) -> None:
        super().__init__(language, day.end)
        self._site, self._day = site, day
        self._clocks_change = site.local(day.start).utcoffset() != site.local(day.last).utcoffset()

    def __call__(self, text: str, **values: object) -> str:
        return super().__call__(_OF_A_PERIOD.get(text, text) if self._day.days > 1 else text, **values)

    def dates(self) -> str:
        """The report's day, or its first and last."""
        days = (self.date(self._site.local(time)) for time in (self._day.start, self._day.last))
        return " – ".join(dict.fromkeys(days))

    def clock(self, time: float) -> str:
        """A Unix time as HH:MM; with its date if that is another, and its zone if the clocks change."""
        local, day = self._site.local(time), self._day
        if time == day.end and day.over:
            return "24:00" if day.days == 1 else f"{self.short_date(self._site.local(day.last))}, 24:00"
        if not day.start <= time <= day.end:
            return self.time(local)
        clock = f"{local:%H:%M}\u00a0{local:%Z}" if self._clocks_change else f"{local:%H:%M}"
        return clock if day.days == 1 else f"{self.short_date(local)}, {clock}"

    def periods(self, spans: Sequence[Span], most: int = 6) -> str:
        ends = (dict.fromkeys(map(self.clock, span)) for span in spans)
        return self.listed([("–" if self._day.days == 1 else " – ").join(pair) for pair in ends], most)

    def not_running(self, spans: Sequence[Span]) -> str:
        return self(
            "frostwall was not running ({periods}). No alarm could be raised in that time, "
            "and readings stored afterwards do not make up for that.",
            periods=self.periods(spans),
        )

    def listed(self, names: Sequence[str], most: int) -> str:
        shown = ", ".join(names[:most])
        more = len(names) - most
        return self("{names} and {count} more", names=shown, count=more) if more > 0 else shown

    def reasons(self, reasons: Sequence[Reason]) -> list[str]:
        lines = []
        for reason in reasons:
            names = [self.obstacle(s) if reason.why is Why.NOT_JUDGING else s for s in reason.subjects]
            count = f" ({reason.count})" if reason.count > 1 and reason.why is not Why.NOT_JUDGING else ""
            shown = ", ".join(shortened(name, 48) for name in names[:5]) + (" …" if names[5:] else "")
            lines.append(f"{self(REASONS[reason.why])}{count}: {shown}")
        return lines or [self("No alarm stood, and every judged sensor gave good, fresh readings.")]

    def reading(self, view: SensorView | None, *, unit: bool = False) -> str:
        if view is None:
            return NONE
        if not view.usable:
            return self("no data") if view.status is SensorStatus.SILENT else self("faulty")
        return self.amount(view, view.value, unit=unit)

    def amount(self, view: SensorView, value: float | None, *, unit: bool = True) -> str:
        if view.quantity == "status" and value is not None:
            return self("on") if value else self("off")
        text = self.number(value, view.unit)
        return text if unit else text.partition("\u00a0")[0]
