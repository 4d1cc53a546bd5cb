"""The worst that leaked brine can have done to a wall. No sensor says where it went."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from frostwall.alarms.circuit_layout import CircuitLayout
from frostwall.leaks import LeakedBrine, total_litres
from frostwall.site import Site
from frostwall.site.ground.sections import Requirement
from frostwall.site.ground.volumes import GroundPart, Volume
from frostwall.site.queries.places import pipes_at, pipes_in
from frostwall.wall_state import Interval, WallState

EUTECTIC = -50.0  # °C, of calcium chloride: taken for a brine whose freezing point is not given
LIQUIDUS = 0.55  # calcium chloride's concentration goes with this power of its freezing point
ICE, LEAST_PORES = 334.0, 0.05  # MJ/m³ of water
WETTED_LENGTH = 2.0  # m along the pipe beyond which the brine is taken not to spread
THINNER_SIDE = 1 / 3  # of the wall, between a pipe and the nearer face


class Pocket(NamedTuple):
    """Thawed ground `width` m across, which freezes again at `freezing_point` °C at the worst."""

    litres: float | None
    width: float | None
    freezing_point: float


def leaks_into(site: Site, part: GroundPart, leaks: Iterable[LeakedBrine]) -> list[LeakedBrine]:
    """Those of the plants whose pipes reach this section or volume, or are not known."""
    if not (leaks := list(leaks)):
        return []
    own = {
        pipe.id for pipe in (pipes_in(site, part) if isinstance(part, Volume) else pipes_at(site, part.plane))
    }
    fed_by = CircuitLayout(site).pipes_fed_by
    return [leak for leak in leaks if not (pipes := fed_by(leak.plant)) or not own.isdisjoint(pipes)]


def freezing_point(site: Site, plants: Iterable[str]) -> float:
    given = {plant.id: plant.brine_freezing_point for plant in site.plants}
    return min(min(given.get(name) or EUTECTIC for name in plants), -1.0)


def soil_per_litre(site: Site, part: GroundPart, brine: float, mean: float | None) -> float:
    """The m³ that a litre thaws. It melts ice until it is dilute enough to freeze at the wall's `mean`."""
    soils = [site.soils[name] for name in (part.soil, *(layer.soil for layer in part.layers))]
    pores = min(soil.porosity or soil.latent_heat / ICE for soil in soils)
    needed = (part.requirement or Requirement()).mean_temperature
    dilution = max(brine / min(mean or needed or -5.0, -2.0), 1.0) ** LIQUIDUS
    return float(dilution / max(pores, LEAST_PORES) / 1000)


def width_of(soil: float) -> float:
    """Of that many m³ as a ball, or as a disc once a ball would be longer than the wetted pipe."""
    return float(2 * max((3 * soil / (4 * math.pi)) ** (1 / 3), math.sqrt(soil / (math.pi * WETTED_LENGTH))))


def soil_of(width: float) -> float:
    """The inverse of `width_of`."""
    return min(math.pi * width**3 / 6, math.pi * WETTED_LENGTH * width**2 / 4)


def pocket_of(site: Site, part: GroundPart, state: WallState | None, leaks: Sequence[LeakedBrine]) -> Pocket:
    litres, brine = total_litres(leaks), freezing_point(site, (leak.plant for leak in leaks))
    mean = state.mean_temperature.high if state and state.mean_temperature else None
    width = None if litres is None else width_of(litres * soil_per_litre(site, part, brine, mean))
    return Pocket(litres, width, brine)


def worst_case(site: Site, part: GroundPart, state: WallState, leaks: Sequence[LeakedBrine]) -> WallState:
    """The wall if all of the brine left one pipe at its weakest place. It promises no date and no reserve.

    Thickness is an unbroken length, so only the thinner side of the pocket counts. A loss of unknown size
    may have left nothing.
    """
    bare = WallState(
        state.section,
        state.time,
        unexplained=state.unexplained,
        set_aside=state.set_aside,
        scores=state.scores,
    )
    if state.thickness is None:
        return bare
    width, side = pocket_of(site, part, state, leaks).width, THINNER_SIDE * state.thickness.low
    left = 0.0 if width is None else max(side - width / 2, 0.0)
    mean = None
    if left and state.mean_temperature:  # what is left is the outer, warmer end of that side
        edge = (part.requirement or Requirement()).edge
        warmest = edge + (state.mean_temperature.high - edge) * left / side
        mean = Interval(warmest, warmest, warmest)
    through = width is None or width >= state.thickness.low
    closed = None if through and state.closed else state.closed
    return replace(bare, thickness=Interval(left, left, left), mean_temperature=mean, closed=closed)
