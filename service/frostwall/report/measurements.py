"""Chains, circuits and the other sensors at the day's end, with the day's extremes."""

from collections.abc import Iterator

from reportlab.platypus import Flowable

from frostwall.locale import N_
from frostwall.report import charts
from frostwall.report.day_record import DayRecord
from frostwall.report.fonts import BOLD, shortened
from frostwall.report.style import (
    QUIET,
    WIDTH,
    Column,
    TableRow,
    grid,
    heading,
    shade_of,
    small,
    state,
    table,
    text,
)
from frostwall.report.translator import ReportTranslator
from frostwall.site.plant import sensors_of
from frostwall.status import chains, circuits
from frostwall.status.labels import SOURCES
from frostwall.status.sensors import SensorStatus, SensorView
from frostwall.status.translator import NONE

_CHART_HEIGHT = 160


def ground(record: DayRecord, t: ReportTranslator) -> Iterator[Flowable]:
    found = [chains.of_chain(record.shot, name) for name in chains.chain_ids(record.shot.site)]
    drawn = [chain for chain in found if all(sensor.quantity == "temperature" for sensor in chain.sensors)]
    if drawn:
        yield from heading(t("Chains against their limits"), room=_CHART_HEIGHT + 75)
        yield charts.legend(t)
    across = 2 if len(drawn) in (1, 2, 4) else 3
    for first in range(0, len(drawn), across):
        cells = [_profile(chain, record, t, WIDTH / across) for chain in drawn[first : first + across]]
        yield grid([cells], [WIDTH / across] * len(cells), ("TOPPADDING", (0, 0), (-1, -1), 4))
    in_order = {view.id: view for chain in found for view in chain.sensors} | {
        v.id: v for v in record.sensors
    }
    if judged := [view for view in in_order.values() if _is_ground(view, record)]:
        aside = t("Temperatures in °C and margins in K, at the end of the day unless said otherwise.")
        yield from heading(t("Temperatures and limits"), aside)
        figures = N_(("Measured", "Day's warmest", "Expected", "Limit"))
        columns = [
            Column(t("Sensor"), 2.2),
            Column(t("Station, m"), 1.2, True),
            *(Column(t(title), 1.45, True) for title in figures),
            Column(t("Source of the limit"), 3.15),
            Column(t("Margin"), 1.2, True),
            Column(t("Day's least"), 1.4, True),
            Column(t("State"), 2.8),
        ]
        yield from table(columns, (_ground_row(view, record, t) for view in judged))


def _is_ground(view: SensorView, record: DayRecord) -> bool:
    limited = view.limit is not None or record.traces[view.id].least_margin is not None
    return view.quantity == "temperature" and bool(limited or view.chain or view.expected is not None)


def _profile(chain: chains.ChainView, record: DayRecord, t: ReportTranslator, width: float) -> list[Flowable]:
    sources = dict.fromkeys(t(SOURCES[s.limit_source]) for s in chain.sensors if s.limit_source)
    return [
        text(t("Chain {name}", name=shortened(chain.id, 60)), 8, font=BOLD),
        charts.profile(chain, record, t, width, _CHART_HEIGHT),
        small(f"{t('Limit')}: {'; '.join(sources) or NONE}"),
    ]


def _ground_row(view: SensorView, record: DayRecord, t: ReportTranslator) -> TableRow:
    trace = record.traces[view.id]
    cells = [
        _name(view),
        t.number(view.station, decimals=1),
        [text(t.reading(view), right=True), text(t("by hand"), 6.8, QUIET, right=True)]
        if view.by_hand and view.usable
        else t.reading(view),
        *(t.number(value, decimals=1) for value in (trace.high, view.expected, view.limit)),
        t(SOURCES[view.limit_source]) if view.limit_source else NONE,
        t.number(view.margin, decimals=1),
        t.number(trace.least_margin, decimals=1),
        state(view.status, t.term(view.status)),
    ]
    passed = trace.least_margin is not None and trace.least_margin < 0
    return TableRow(cells, shade_of(view.status) or (shade_of(SensorStatus.WARNING) if passed else None))


def _name(view: SensorView) -> list[Flowable]:
    return [text(view.id), small(view.where)] if view.where else [text(view.id)]


def cooling(record: DayRecord, t: ReportTranslator) -> Iterator[Flowable]:
    views = circuits.of_circuits(record.shot)
    if not views:
        return
    aside = t("Temperatures in °C and flows in m³/h, at the end of the day unless said otherwise.")
    yield from heading(t("Circuits"), aside)
    figures = N_(
        ("Planned", "Supply", "Return", "Day's warmest", "Rise", "Flow", "Day's least", "Design flow")
    )
    columns = [
        Column(t("Circuit"), 1.3),
        Column(t("Pipes"), 1.5),
        *(Column(t(title), 1.2, True) for title in figures),
        Column(t("State"), 2.4),
    ]
    yield from table(columns, (_circuit_row(view, record, t) for view in views))


def _circuit_row(view: circuits.CircuitView, record: DayRecord, t: ReportTranslator) -> TableRow:
    cells = [
        view.id,
        small(t.listed(view.pipes, 4) or NONE),
        t.number(view.planned_coolant, decimals=1),
        t.reading(view.supply),
        t.reading(view.returned),
        t.number(record.traces[view.returned.id].high if view.returned else None, decimals=1),
        t.number(view.rise, decimals=1),
        t.reading(view.flow, unit=view.flow is not None and view.flow.unit != "m³/h"),
        t.number(record.traces[view.flow.id].low if view.flow else None),
        t.number(view.design_flow),
        state(view.state, t.term(view.state)),
    ]
    return TableRow(cells, shade_of(view.state))


def others(record: DayRecord, t: ReportTranslator) -> Iterator[Flowable]:
    site = record.shot.site
    shown = {name for c in site.circuits for key, name in sensors_of(c).items() if key != "supply"}
    roles = {name: f"{p.id}: {t.term(key)}" for p in site.plants for key, name in sensors_of(p).items()}
    views = [view for view in record.sensors if view.id not in shown and not _is_ground(view, record)]
    if not views:
        return
    yield from heading(t("Plant and other sensors"))
    figures = N_(("At the end of the day", "Day's lowest", "Day's highest"))
    columns = [Column(t("Sensor"), 3), Column("", 3), *(Column(t(title), 2, True) for title in figures)]

    def row(view: SensorView) -> TableRow:
        trace = record.traces[view.id]
        extremes = (t.amount(view, value) for value in (trace.low, trace.high))
        remark = ", ".join(filter(None, (roles.get(view.id), view.where)))
        return TableRow(
            [view.id, small(remark), t.reading(view, unit=True), *extremes], shade_of(view.status)
        )

    yield from table(columns, map(row, views))
