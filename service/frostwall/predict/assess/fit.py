"""The most probable values of the parameters, from the sensors that can be believed.

A Gauss-Newton step on the posterior (Tarantola, Inverse Problem Theory, 2005, section 3.2). What the
model leaves out errs a sensor in the same way for days, so its errors are correlated in time, and
reading it more often adds no false certainty.
"""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import lsq_linear

from frostwall.predict.assess.observations import Observations
from frostwall.predict.assess.parameters import AIR, AIR_SPREAD, BOUND, FROZEN, LATENT, FitParameters
from frostwall.predict.assess.setup import FitSetup
from frostwall.thermal import DAY, Floats, Point

TOO_COLD, TOO_WARM = 3.0, 3.5
"""Misfits in standard deviations. A cold one would thicken the wall, and is dropped sooner."""
WITNESS = 1.0  # m within which real warmth must show at a second sensor
MISPLACED = 0.05  # m between a sensor and its pipe
WANDER = 0.8  # standard deviations by which a sound sensor's error moves in a third of the site's age
EVEN = 0.4  # the misfit up to which the ground is taken to be as even as its model
_NEAR_FACE = 1.0  # m
_AIR_SWING = 3.0  # K
_STEADY, _OF_CHANGE = (
    0.45,
    0.35,
)  # K by which an error may move in a day, and its share of the modelled change


@dataclass(frozen=True, eq=False)
class Fit:
    step: Floats  # (parameters,) standard deviations from the values that were modelled
    covariance: Floats  # (parameters, parameters)
    misfit: float  # of the believed sensors: 1 is as much as is allowed for
    set_aside: tuple[str, ...]  # sensors that are taken to be faulty
    unexplained: tuple[str, ...]  # sensors that may be right although the model cannot follow them
    misfits: Mapping[str, float] = field(default_factory=dict)  # or their drift, if more; warm is above zero


class _Sensor:
    """One sensor's share of the normal equations."""

    def __init__(
        self, setup: FitSetup, name: str, evidence: Observations, sharing: int, restless: float = 1.0
    ) -> None:
        """With `restless` below 1, its errors are taken to change more slowly."""
        self.place = setup.plan.probes[setup.probes[name]]
        self._evidence, self._spread = evidence, _spread(setup, self.place, evidence)
        age = np.log(evidence.times + DAY)
        alike = np.exp(-restless * np.abs(age[:, None] - age)) + 0.3 * restless * np.eye(len(age))
        self._before = (age > age[-1] - 0.4) & (evidence.times < evidence.times[-1] - DAY)
        self._root = np.linalg.cholesky(alike * np.outer(self._spread, self._spread) * sharing)
        self.matrix, self.pull = self.equations(evidence.slopes)

    def equations(self, slopes: Floats) -> tuple[Floats, Floats]:
        columns = np.column_stack([slopes, self._evidence.read - self._evidence.modelled])
        scaled = solve_triangular(self._root, columns, lower=True)
        return scaled[:, :-1].T @ scaled[:, :-1], scaled[:, :-1].T @ scaled[:, -1]

    def misfit(self, step: Floats) -> float:
        """In standard deviations, the largest of its mean, latest and new error; warm is above zero."""
        errors = self._evidence.errors(step) / self._spread
        overall = math.copysign(float(np.sqrt(np.mean(errors**2))), errors.sum())
        lately = min(errors[-2:].tolist(), key=abs)
        change = (lately - np.median(errors[self._before])) / WANDER if self._before.any() else 0.0
        return float(max(overall, lately, change, key=abs))

    def drift(self, step: Floats) -> float:
        """How far its error has moved, against what a sound sensor's may. It counts as a misfit does.

        A pipe out of place errs a sensor by kelvins, but steadily, so a far smaller rise tells of new heat.
        """
        times, errors = self._evidence.times, self._evidence.errors(step)
        modelled, ago = self._evidence.read - errors, np.log((times[-1] + DAY) / (times + DAY))
        allowed = np.hypot(
            np.hypot(_STEADY, _OF_CHANGE * (modelled - modelled[-1])), WANDER * self._spread[-1] * ago
        )
        allowed = np.hypot(allowed, 2 * _swing(self._evidence)[-1])
        rise = ((errors[-2:].min() - errors) / allowed)[ago < 1].max(initial=0.0)
        fall = ((errors[-2:].max() - errors) / allowed)[ago < 1].min(initial=0.0)
        return float(max(rise, fall, key=abs))

    def leeway(self, matrix: Floats) -> float:
        """By how much its spread grows, since the others leave the model uncertain at its place."""
        slopes = self._evidence.slopes / self._spread[:, None]
        variances = (slopes * np.linalg.solve(matrix - self.matrix, slopes.T).T).sum(axis=1)
        return math.sqrt(1 + variances.mean())


def _swing(evidence: Observations) -> Floats:
    """The kelvins by which a sensor in air, or just behind a face, follows the air's daily swing."""
    share = np.abs(evidence.slopes[:, AIR:]).sum(axis=1) / AIR_SPREAD
    return np.asarray(_AIR_SWING * share**2)


def _spread(setup: FitSetup, place: Point, evidence: Observations) -> Floats:
    """The kelvins by which a sound sensor may differ: its own error, misplaced pipes and patchy soil."""
    plan = setup.plan
    away, radius = min((plan.distance(place, pipe), pipe.radius) for pipe in plan.pipes)
    away = max(away, 3 * radius)
    cooled = np.abs(plan.section.ground_temperature - evidence.modelled)
    coldest = min(filter(None, map(plan.coolant, range(len(plan.phases)))), default=0.0)
    # Around a line sink the gradient is ΔT / (r·ln(r/r₀)), once the cold has come that far.
    fall = np.minimum(np.abs(evidence.modelled - coldest), 3 * cooled)
    gradient = fall / (away * math.log(away / radius))
    patchy = 0.4 * np.hypot(evidence.slopes[:, FROZEN], evidence.slopes[:, LATENT])
    spread = np.hypot(0.25 + 0.012 * cooled + MISPLACED * gradient, np.hypot(patchy, plan.coarse_error))
    spread = np.hypot(spread, _swing(evidence))
    if (dug := plan.dug_out(place, within=_NEAR_FACE)) is not None:
        spread = np.hypot(spread, 0.5 * (evidence.times > dug))  # the air is a guess
    return np.asarray(spread)


def _sensors(
    setup: FitSetup, evidence: Mapping[str, Observations], restless: float = 1.0
) -> dict[str, _Sensor]:
    sharing = Counter(setup.probes[name] for name in evidence)
    return {
        name: _Sensor(setup, name, e, sharing[setup.probes[name]], restless) for name, e in evidence.items()
    }


def further_causes(
    setup: FitSetup,
    unknowns: FitParameters,
    values: Floats,
    evidence: Mapping[str, Observations],
    responses: Mapping[str, Floats],
) -> tuple[Floats, Floats]:
    """The normal equations of causes that are no parameters, with the parameters free to follow.

    `responses` are by sensor (its times, causes): the kelvins that one unit of each cause would give.
    """
    sensors, count = _sensors(setup, evidence, restless=0.2), unknowns.count
    each = [sensors[name].equations(np.hstack([e.slopes, responses[name]])) for name, e in evidence.items()]
    matrix, pull = (np.sum(terms, axis=0) for terms in zip(*each, strict=True))
    follows = np.linalg.solve(matrix[:count, :count] + unknowns.precision, matrix[:count, count:]).T
    return (
        matrix[count:, count:] - follows @ matrix[:count, count:],
        pull[count:] - follows @ (pull[:count] - unknowns.precision @ values),
    )


def fit(
    setup: FitSetup, unknowns: FitParameters, values: Floats, evidence: Mapping[str, Observations]
) -> Fit:
    sensors = _sensors(setup, evidence)
    matrix = unknowns.precision + sum(sensor.matrix for sensor in sensors.values())
    pull = -unknowns.precision @ values + sum(sensor.pull for sensor in sensors.values())
    believed, dropped = dict(sensors), dict[str, float]()
    while len(believed) > 1:
        # Each is held against the fit to the others, which it cannot bend towards itself.
        misfits = {
            name: sensor.misfit(np.linalg.solve(matrix - sensor.matrix, pull - sensor.pull).astype(float))
            for name, sensor in believed.items()
        }
        doubts = {name: _excess(misfit) / believed[name].leeway(matrix) for name, misfit in misfits.items()}
        worst = max(doubts, key=doubts.__getitem__)
        if doubts[worst] <= 1:
            break
        sensor, dropped[worst] = believed.pop(worst), misfits[worst]
        matrix, pull = matrix - sensor.matrix, pull - sensor.pull
    step, covariance = _solve(unknowns, values, list(believed.values()))
    left = {name: sensor.misfit(step) for name, sensor in believed.items()}
    dropped = {name: sensors[name].misfit(step) for name in sensors if name in dropped}
    dropped |= {name: misfit for name, misfit in left.items() if _excess(misfit) > 1}
    misfit = float(np.sqrt(np.mean(np.square(list(left.values()))))) if left else 0.0
    left |= dropped
    found = {name: max(left[name], sensor.drift(step), key=abs) for name, sensor in sensors.items()}
    if np.abs(values + step)[:AIR].max() > BOUND - 0.01:
        return Fit(step, covariance, misfit, (), tuple(sensors), found)
    if _faulty_sensors_explain(sensors, dropped):
        return Fit(step, covariance, misfit, tuple(dropped), (), found)
    return Fit(step, covariance, misfit, (), tuple(dropped), found)


def _solve(unknowns: FitParameters, values: Floats, sensors: list[_Sensor]) -> tuple[Floats, Floats]:
    """The step and its covariance. In uneven ground the readings weigh less against the priors.

    Else the fit would go to any soil values to follow what only a pipe out of place can explain.
    """
    bounds, weight = (unknowns.lowest - values, unknowns.highest - values), 1.0
    for _ in range(2):
        matrix = unknowns.precision + weight * sum(sensor.matrix for sensor in sensors)
        pull = -unknowns.precision @ values + weight * sum(sensor.pull for sensor in sensors)
        root = np.linalg.cholesky(matrix)
        step = lsq_linear(root.T, solve_triangular(root, pull, lower=True), bounds, method="bvls").x
        weight = EVEN**2 / max(sum(s.misfit(step) ** 2 for s in sensors) / max(len(sensors), 1), EVEN**2)
    return step, np.linalg.inv(matrix)


def _excess(misfit: float) -> float:
    return max(misfit / TOO_WARM, -misfit / TOO_COLD)


def _faulty_sensors_explain(sensors: Mapping[str, _Sensor], dropped: Mapping[str, float]) -> bool:
    """A few may read too cold. One that is too warm may be right, unless a sensor beside it says no."""
    warm = [name for name, misfit in dropped.items() if misfit > 0]
    if 3 * len(dropped) > len(sensors) or len(warm) > 1:
        return False
    believed = [sensor.place for name, sensor in sensors.items() if name not in dropped]
    # One at the same place is at another station, and so in other ground.
    return all(any(0 < math.dist(sensors[name].place, at) <= WITNESS for at in believed) for name in warm)
