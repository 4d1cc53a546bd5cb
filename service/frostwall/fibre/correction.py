"""Turns an instrument's trace into the profile that is judged."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from frostwall.fibre.signal import scatter, spacing, usable
from frostwall.site import Site
from frostwall.site.ground.fibres import Fibre
from frostwall.traces import Correction, Floats, Profile, Trace

LARGEST = 10.0  # K; a reference that asks for more is itself wrong
_SPREAD_OUT = 0.5  # of the fibre in use, that references must span to show how the error grows along it
_FAR_APART = 10.0  # K between references that show an error of scale
_LARGEST_GAIN = 0.1  # more is a wrong reference, and no error of scale


class _Comparison(NamedTuple):
    distance: float
    measured: float
    deviation: float  # measured minus true
    variance: float  # of `measured`


def profile_of(
    site: Site,
    trace: Trace,
    sensors: Mapping[str, float],
    before: Trace | None = None,
    last_correction: Correction | None = None,
) -> Profile:
    """`sensors` has what the references' sensors read at its time, and `before` is an earlier trace.

    Where no reference can be used, `last_correction` goes on.
    """
    layout = site.layout.fibres
    fibre, distances = layout.by_id[trace.fibre], trace.distances
    beside = [
        list(layout.beside(fibre.id, reference, site.sensors_by_id.get(reference.sensor or "")))
        for reference in fibre.references
    ]
    ends = [end for leg in layout.legs[fibre.id] for end in leg.distances]
    ends += [end for spans in beside for span in spans for end in span]
    values, broken_at = usable(trace, before, min(ends, default=0.0), max(ends, default=-math.inf))
    if fibre.calibration:
        values = values * fibre.calibration.scale + fibre.calibration.offset
    true = (sensors.get(each.sensor) if each.sensor else each.temperature for each in fibre.references)
    compared = [_compare(distances, values, *each) for each in zip(beside, true, strict=True)]
    plausible = [each for each in compared if each and abs(each.deviation) <= LARGEST]
    correction, misfit = _agreed(fibre, plausible, max(ends, default=0.0) - min(ends, default=0.0))
    correction = correction or (last_correction if fibre.references else None) or Correction()
    deviations = tuple(each.deviation if each else None for each in compared)
    corrected = correction.applied(distances, values)
    return Profile(
        trace.fibre,
        trace.time,
        distances,
        corrected,
        broken_at,
        correction,
        deviations,
        bool(plausible),
        misfit,
    )


def _compare(
    distances: Floats, values: Floats, spans: list[tuple[float, float]], true: float | None
) -> _Comparison | None:
    if true is None:
        return None
    step = spacing(distances)
    # A span that is shorter than the spacing still has its nearest point.
    widened = ((min(a, (a + b - step) / 2), max(b, (a + b + step) / 2)) for a, b in spans)
    points = np.array([n for span in widened for n in range(*np.searchsorted(distances, span))], dtype=int)
    points = points[~np.isnan(values[points])]
    if not len(points):
        return None
    measured = float(np.median(values[points]))
    around = values[max(points[0] - 40, 0) : points[0] + 40]
    lag = math.ceil(1 / step)  # points that are a metre apart have noise of their own
    noise = (scatter(around[lag:] - around[:-lag]) or 0.0) / math.sqrt(2) if lag < len(around) else 0.0
    variance = math.pi / 2 * noise**2 / max(len(points) / lag, 1)
    return _Comparison(float(distances[points].mean()), measured, measured - true, variance)


def _agreed(fibre: Fibre, compared: list[_Comparison], length: float) -> tuple[Correction | None, float]:
    """The correction, and how far the worst reference is off it. One that the rest outvote is left out."""
    if not compared:
        return None, 0.0
    correction, misses = _fit(compared, length)
    if max(misses) <= fibre.tolerance or len(compared) < 3:
        return correction, max(misses)
    middle = float(np.median([each.deviation for each in compared]))
    worst = max(compared, key=lambda each: abs(each.deviation - middle))
    return _fit([each for each in compared if each is not worst], length)[0], abs(worst.deviation - middle)


def _fit(compared: list[_Comparison], length: float) -> tuple[Correction, list[float]]:
    """Least squares, with only those terms that the references can show."""
    distances, measured, deviations, variances = np.array(compared).T
    terms = {"offset": np.ones(len(compared))}
    if np.ptp(distances) > _SPREAD_OUT * length:
        terms["slope"] = distances
    known = np.column_stack(list(terms.values()))
    if np.ptp(measured - known @ np.linalg.lstsq(known, measured)[0]) >= _FAR_APART:
        gain = np.linalg.lstsq(np.column_stack([known, measured]), deviations)[0][-1]
        terms |= {"gain": measured} if abs(gain) <= _LARGEST_GAIN else {}
    matrix = np.column_stack(list(terms.values()))
    found = np.linalg.lstsq(matrix, -deviations)[0]
    error = math.sqrt(variances.mean() * len(terms) / len(compared))
    correction = Correction(**dict(zip(terms, found.tolist(), strict=True)), error=error)
    return correction, abs(matrix @ found + deviations).tolist()
