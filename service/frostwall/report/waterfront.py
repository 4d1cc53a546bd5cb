"""Structures at the waterfront against their ice and water."""

from collections.abc import Iterator

from reportlab.platypus import Flowable

from frostwall.locale import N_
from frostwall.report.day_record import DayRecord
from frostwall.report.style import Column, TableRow, heading, shade_of, state, table
from frostwall.report.translator import ReportTranslator
from frostwall.status.waterfront import IceView, WaterView, of_waterfront

_LOOKS = {"good": "good", "high_water": "warning", "no_reading": "unknown", "cannot_be_judged": "unknown"}


def structures(record: DayRecord, t: ReportTranslator) -> Iterator[Flowable]:
    front = of_waterfront(record.shot)

    def listing(title: str, figures: tuple[str, ...], rows: list[TableRow]) -> Iterator[Flowable]:
        if rows:
            yield from heading(title)
            columns = [Column(t("Structure"), 2), *(Column(t(name), 1.7, True) for name in figures)]
            yield from table([*columns, Column(t("State"), 3)], rows)

    ice = N_(("Ice thickness", "Day's highest", "Limit", "Mean temperature", "Bears"))
    yield from listing(t("Ice"), ice, [_row(view, _ice(view, record, t), t) for view in front.ice])
    water = N_(("Outside", "Day's highest", "Inside", "Limit", "Crest"))
    yield from listing(t("Water levels"), water, [_row(v, _water(v, record, t), t) for v in front.water])


def _row(view: IceView | WaterView, figures: list[str], t: ReportTranslator) -> TableRow:
    key = _LOOKS.get(view.state, "critical")
    return TableRow([view.structure, *figures, state(key, t.term(view.state))], shade_of(key))


def _ice(view: IceView, record: DayRecord, t: ReportTranslator) -> list[str]:
    gauge, source = view.thickness, t("by Blum") if view.by_blum else t("engineer's own")
    return [
        t.number(gauge.value, gauge.unit, 3) if gauge.usable else t.reading(gauge),
        t.number(record.traces[gauge.id].high, gauge.unit, 3),
        f"≤\u00a0{t.number(view.limit_at_most, 'm', 3)}"
        if view.limit is None
        else t.number(view.limit, "m", 3),
        t.number(view.mean_temperature, "°C"),
        f"{t.number(view.capacity, view.capacity_unit, 0)} ({source})",
    ]


def _water(view: WaterView, record: DayRecord, t: ReportTranslator) -> list[str]:
    return [
        t.reading(view.outside, unit=True),
        t.amount(view.outside, record.traces[view.outside.id].high),
        t.reading(view.inside, unit=True),
        t.number(view.highest_water, "m"),
        t.number(view.crest, "m"),
    ]
