"""Each fibre, and each borehole or path that one runs through, against its limits."""

import math
from datetime import datetime
from enum import StrEnum

import numpy as np
from pydantic import BaseModel, Field

from frostwall.alarms.rules import has_trait
from frostwall.alarms.traits import Trait
from frostwall.fibre.coverage import current, unseen
from frostwall.fibre.points import without
from frostwall.fibre.thinning import thinned
from frostwall.status.sensors import SensorStatus
from frostwall.status.snapshot import Snapshot

_MOST_CELLS = 20_000


class FibreState(StrEnum):
    SILENT = "silent"
    BROKEN = "broken"
    DRIFTING = "drifting"
    GOOD = "good"


class ReferenceView(BaseModel):
    sensor: str | None
    distances: tuple[float, float] | None
    deviation: float | None = Field(
        description="K by which the fibre read too warm there, before correction."
    )


class FibreView(BaseModel):
    id: str
    channel: str
    state: FibreState
    time: datetime | None = Field(description="Of the last trace.")
    points: int
    broken_at: float | None = Field(description="Metres along the fibre.")
    references: list[ReferenceView]


class LineView(BaseModel):
    """A borehole or path. The figures are of the place with the least margin, if it is judged."""

    id: str
    fibres: list[str]
    stations: tuple[float, float]
    status: SensorStatus = Field(description="A breach is the rules' finding, which allows for noise.")
    unseen: list[tuple[float, float]] = Field(description="Stations between which there are no fresh values.")
    time: datetime | None
    station: float | None = None
    value: float | None = None
    limit: float | None = None
    margin: float | None = None


def of_fibres(shot: Snapshot) -> list[FibreView]:
    heard, views = current(shot.site, shot.last_profiles, shot.now), []
    alarms = {condition.key for condition in shot.conditions}
    for fibre in shot.site.fibres:
        last = shot.last_profiles.get(fibre.id)
        states = {
            FibreState.SILENT: fibre.id not in heard,
            FibreState.BROKEN: ("fibre_break", fibre.id) in alarms or (last and last.broken_at is not None),
            FibreState.DRIFTING: ("fibre_drift", fibre.id) in alarms,
        }
        deviations = dict(enumerate(last.deviations if last else ()))
        views.append(
            FibreView(
                id=fibre.id,
                channel=fibre.channel,
                state=next((state for state, holds in states.items() if holds), FibreState.GOOD),
                time=shot.local(last.time) if last else None,
                points=len(last.distances) if last else 0,
                broken_at=last.broken_at if last else None,
                references=[
                    ReferenceView(sensor=each.sensor, distances=each.distances, deviation=deviations.get(n))
                    for n, each in enumerate(fibre.references)
                ],
            )
        )
    return views


def of_lines(shot: Snapshot) -> list[LineView]:
    return [of_line(shot, line) for line in shot.site.layout.fibres.lines]


def of_line(shot: Snapshot, line: str) -> LineView:
    layout, heard = shot.site.layout.fibres, current(shot.site, shot.last_profiles, shot.now)
    fibres, gaps = layout.fibres_in(line), unseen(shot.site, line, heard)
    time = max((last.time for name in fibres if (last := shot.last_profiles.get(name))), default=None)
    stations, values, thresholds = thinned(shot.limits, line, heard, time or shot.now, _MOST_CELLS)
    limits = thresholds.alarm
    rules = {rule for rule, subject in _found(shot) if subject.rpartition("@")[0] == line}
    margins = limits - values
    statuses = {
        SensorStatus.BREACH: "fibre_limit" in rules,
        SensorStatus.WARNING: "fibre_warning" in rules or bool((margins < 0).any()),
        SensorStatus.SILENT: not heard.keys() & fibres,
        SensorStatus.FAULTY: bool(gaps),
        SensorStatus.UNJUDGED: np.isnan(margins).all(),
    }
    view = LineView(
        id=line,
        fibres=fibres,
        stations=layout.span(line),
        status=next((status for status, holds in statuses.items() if holds), SensorStatus.GOOD),
        unseen=gaps,
        time=shot.local(time),
    )
    if statuses[SensorStatus.UNJUDGED]:
        return view
    worst = int(np.nanargmin(margins))
    figures = {"station": stations, "value": values, "limit": limits, "margin": margins}
    return view.model_copy(update={name: float(each[worst]) for name, each in figures.items()})


def worst_first(view: LineView) -> tuple[int, float]:
    return list(SensorStatus).index(view.status), view.margin or 0.0


def _found(shot: Snapshot) -> list[tuple[str, str]]:
    return [*(condition.key for condition in shot.conditions), *shot.delayed]


class FibreWatch:
    """What the fibres add to the verdict. `aside` are the alarms that are shelved or out of service."""

    def __init__(self, shot: Snapshot, aside: set[tuple[str, str]]) -> None:
        site, layout = shot.site, shot.site.layout.fibres
        heard = current(site, shot.last_profiles, shot.now)
        excused = {subject for rule, subject in aside if has_trait(rule, Trait.LOST_FIBRE)}
        self.judged: list[str] = []
        """The lines that have a limit."""
        self.blind: list[str] = []
        """Those of them that are not seen, in whole or in part, unless that is known and set aside."""
        self.parts: set[str] = set()
        """The sections and volumes in which a fibre lies that is not given up."""
        self.seeing = False
        for line, legs in layout.lines.items():
            nodes = (node for leg in legs for piece in leg.placed.pieces for node in piece.nodes)
            gaps, given_up = unseen(site, line, heard), excused.issuperset(layout.fibres_in(line))
            seen = without([layout.span(line)], gaps)
            for span in seen if given_up else [(-math.inf, math.inf)]:
                self.parts.update(layout.parts_at(line, *span))
            if any(shot.limits.of(node.sensor, shot.now) for node in nodes):
                self.judged.append(line)
                self.blind += [line] * (bool(gaps) and not given_up)
                self.seeing |= bool(seen)
        self.beyond = [subject for rule, subject in shot.delayed if rule == "fibre_limit"]
        """The stretches beyond their limit whose delay still runs."""
