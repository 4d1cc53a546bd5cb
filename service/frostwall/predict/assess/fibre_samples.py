"""A fibre as a few sensors for the fit. Neighbouring points tell the same, and must not count as many.

All points that the model sees in one place become one sample, such as a borehole's through a section.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from frostwall.fibre.points import points_of
from frostwall.predict.plan import FreezePlan
from frostwall.site import Sensor, Site
from frostwall.site.ground.fibre_layout import Piece, Place
from frostwall.site.ground.fibres import Fibre
from frostwall.store import profiles, traces
from frostwall.store.database import Database
from frostwall.store.series import Mean

APART = 1.5  # m between the samples of one line, over which the ground's own patches are alike
MOST = 80  # samples of a section or volume; more are taken further apart
_SAME_PLACE = 0.2  # m, in the model's coordinates
_BORDER = 1.0  # m at each end of a section, where the next one's ground or the air is felt


class Sample(NamedTuple):
    name: str
    place: Place
    line: str
    stations: tuple[float, float]  # between which its points are averaged
    sensor: Sensor  # by which its limits are found


@dataclass(frozen=True)
class FibreSamples:
    """Those of one section or volume, with what of the site it takes to read them from the record."""

    samples: tuple[Sample, ...] = ()
    fibres: tuple[Fibre, ...] = ()
    references: tuple[Sensor, ...] = ()

    def newest(self, db: Database, now: float) -> float:
        """The time of the last trace, or 0."""
        return max(
            (traces.last_times(db, each.id, [0.0, now])[0] or 0.0 for each in self.fibres), default=0.0
        )

    def imported_before(self, db: "Database", after: int, start: float, end: float) -> bool:
        """Whether a trace from between two times has been stored after the one of that number."""
        from frostwall.store import traces

        earliest = traces.earliest_after(db, after, start) if self.fibres else {}
        return any(earliest.get(fibre.id, end) < end for fibre in self.fibres)

    def means(self, db: Database, start: float, end: float, every: float) -> dict[str, list[Mean]]:
        """By sample, a value for each interval, from its last trace. One that is mostly unseen has none."""
        site = Site.model_construct(name="", fibres=self.fibres, sensors=self.references)
        edges = [start + step * every for step in range(math.ceil((end - start) / every) + 1)]
        found: dict[str, dict[float, list[float]]] = {sample.name: {} for sample in self.samples}
        for fibre in self.fibres:
            times = filter(None, traces.last_times(db, fibre.id, [edge - 0.001 for edge in edges]))
            for profile in profiles.series(db, site, fibre.id, times):
                interval = start + (profile.time - start) // every * every
                for leg in site.layout.fibres.legs[fibre.id]:
                    stations, values = points_of(leg, profile)
                    reach = abs(stations[1] - stations[0]) / 2 if len(stations) > 1 else 0.0
                    for name, _, line, (first, last), _ in self.samples:
                        if line == leg.line:
                            own = values[(stations >= first - reach) & (stations <= last + reach)]
                            if 2 * np.isnan(own).sum() < len(own):
                                found[name].setdefault(interval, []).append(float(np.nanmean(own)))
        means = {
            name: {time: sum(legs) / len(legs) for time, legs in own.items()} for name, own in found.items()
        }
        return {
            name: [Mean(time, v, v, v, 1, 0) for time, v in sorted(own.items())]
            for name, own in means.items()
        }


def with_samples(plan: FreezePlan, samples: Sequence[Sample]) -> FreezePlan:
    """With their places as further probes. The sensors keep their numbers."""
    return replace(plan, probes=tuple(dict.fromkeys([*plan.probes, *(sample.place for sample in samples)])))


def samples_in(site: Site, part: str) -> FibreSamples:
    layout, apart = site.layout.fibres, APART
    pieces = [(placed, piece) for placed in layout.stretches for piece in placed.pieces if piece.part == part]
    while True:
        samples: list[Sample] = []
        for placed, piece in pieces:
            line = placed.stretch.line
            for sample in _samples(line, piece, apart):
                if all(
                    math.dist(sample.place, other.place) >= apart / 2
                    for other in samples
                    if other.line == line
                ):
                    samples.append(sample)
        if len(samples) <= max(MOST, len(pieces)):
            break
        apart *= 1.5
    fibres = tuple({placed.fibre.id: placed.fibre for placed, _ in pieces}.values())
    names = {reference.sensor for fibre in fibres for reference in fibre.references}
    return FibreSamples(
        tuple(samples), fibres, tuple(sensor for sensor in site.sensors if sensor.id in names)
    )


def _samples(line: str, piece: Piece, apart: float) -> Iterator[Sample]:
    """One in the middle of each part of the piece that is at most `apart` metres long in the model."""
    nodes, begin = piece.nodes, 0
    for end in range(1, len(nodes) + 1):
        if end < len(nodes) and math.dist(nodes[end].place, nodes[begin].place) <= apart:
            continue
        group, begin = nodes[begin:end], end
        middle = min(group, key=lambda node: abs(2 * node.station - group[0].station - group[-1].station))
        alike = [node.station for node in group if math.dist(node.place, middle.place) <= _SAME_PLACE]
        first, last = alike[0], alike[-1]
        if last - first > 4 * _BORDER:
            first, last = max(first, nodes[0].station + _BORDER), min(last, nodes[-1].station - _BORDER)
        yield Sample(f"{line} {first:.1f}–{last:.1f} m", middle.place, line, (first, last), middle.sensor)
