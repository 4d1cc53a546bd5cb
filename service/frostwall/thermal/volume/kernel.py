"""The explicit steps of the heat balance, in single precision. Larger cells take fewer and longer steps.

A link moves the same heat out of one cell and into the other, at the pace of the smaller, so none is lost.
Each thread writes only to its own share of each level, and the result does not depend on their number.
"""

from typing import NamedTuple

import numpy as np

from frostwall.thermal import Floats, Ints
from frostwall.thermal.volume.compiled import Counters, Singles, compiled, wait_for_all
from frostwall.thermal.volume.network import Cells, Exchanges
from frostwall.thermal.volume.sinks import Sinks

_ZERO, _HALF, _ONE = np.float32(0), np.float32(0.5), np.float32(1)
_FRONT = np.float32(2 / 3)
"""The latent heat is spread over this many cells to either side of the front; see `_fit_front`."""
_NEARER, _FURTHER = np.float32(4 / 3), np.float32(2 / 3)
"""A cell's size over the distance to a smaller neighbour, and to a larger."""
_SHARP = np.float32(1e-3)
"""The least half of a freezing range, in K."""
_LOOKING_AHEAD = np.float32(1.25)
"""Cells that are within so many of themselves from the front are fitted."""
_REFIT = 12
"""A level's front is fitted again after so many of its steps."""


class Ground(NamedTuple):
    """By cell; what the steps change. `temperature` goes on with the surroundings (see `Exchanges`)."""

    temperature: Singles  # °C
    ice: Singles
    heat: Singles  # J
    potential: Singles  # W/m
    slopes: Singles  # (4, cells) K/J: unfrozen, thawing side of the front, freezing side, frozen
    power: Singles  # W, by piece of pipe


class Steps(NamedTuple):
    """One call's work: as many steps of `span` seconds as the tables have rows."""

    span: float
    starts: Ints  # the first cell of each level, and the number of cells
    periods: Ints  # by level: the steps that it takes as one
    coolant: Floats  # (steps, pipes) °C
    running: Floats  # (steps, pipes): the share of the step for which the pipe is on
    surroundings: Singles  # (steps, surroundings) °C
    source: Singles  # J by cell, over all steps; empty if there is none
    totals: Floats  # (parts, 4) J: drawn, released, from the surroundings, from groundwater


@compiled
def _psi(over: np.float32, width: np.float32) -> np.float32:
    """The ice share's integral from the freezing point to `over` kelvin above it."""
    within = min(max(over, -width), _ZERO)
    return np.float32(min(over + width, _ZERO) - _HALF * within * within / width)


@compiled
def _potential(curve: Singles, n: int, temperature: np.float32) -> np.float32:
    return np.float32(curve[0, n] * temperature + curve[1, n] * _psi(temperature - curve[2, n], curve[3, n]))


@compiled
def _share(starts: Ints, level: int, part: int, parts: int) -> tuple[int, int]:
    first, count = starts[level], starts[level + 1] - starts[level]
    return first + count * part // parts, first + count * (part + 1) // parts


@compiled
def _fit_front(cells: Cells, ground: Ground, starts: Ints, level: int, low: int, high: int) -> None:
    """Spread each cell's latent heat over the temperatures that it passes while a sharp front goes by.

    Holding a cell at the freezing point until it is all ice would make steps in the field. A plane front
    gives exact temperatures at the centres if its heat is shared among them by distance. A cell's distance
    from the front is its temperature over the gradient on its own side.
    """
    temperature, near, slopes = ground.temperature, cells.near, ground.slopes
    smaller, larger = np.uint32(starts[level]), np.uint32(starts[level + 1])
    for cell in range(np.uint64(low), np.uint64(high)):
        own, steepest = temperature[cell], _ZERO
        for side in range(6):
            steepest = max(steepest, abs(temperature[near[cell, side]] - own))
        warm = cold = max(cells.half_range[cell], _SHARP)
        if abs(own - cells.middle[cell]) < warm + _LOOKING_AHEAD * steepest:
            up = down = _SHARP * _SHARP
            up_cubed = down_cubed = _ZERO
            for axis in range(3):
                a, b = near[cell, 2 * axis], near[cell, 2 * axis + 1]
                first = (temperature[a] - own) * (
                    _NEARER if a < smaller else _FURTHER if a >= larger else _ONE
                )
                second = (temperature[b] - own) * (
                    _NEARER if b < smaller else _FURTHER if b >= larger else _ONE
                )
                rise, fall = max(first, second, _ZERO), max(-first, -second, _ZERO)
                up, up_cubed = up + rise * rise, up_cubed + rise * rise * rise
                down, down_cubed = down + fall * fall, down_cubed + fall * fall * fall
            rise, fall = _FRONT * up_cubed / up, _FRONT * down_cubed / down
            warm, cold = np.sqrt(warm * warm + rise * rise), np.sqrt(cold * cold + fall * fall)
        half = _HALF * cells.latent[cell]
        slopes[1, cell] = warm / (cells.unfrozen[cell] * warm + half)
        slopes[2, cell] = cold / (cells.frozen[cell] * cold + half)


@compiled
def _conduct(cells: Cells, ground: Ground, low: int, high: int, span: np.float32) -> None:
    near, shape, u, heat = cells.near, cells.shape_factor, ground.potential, ground.heat
    for n in range(np.uint64(low), np.uint64(high)):
        own = u[n]
        x = shape[n, 0] * (u[near[n, 0]] - own) + shape[n, 1] * (u[near[n, 1]] - own)
        y = shape[n, 2] * (u[near[n, 2]] - own) + shape[n, 3] * (u[near[n, 3]] - own)
        z = shape[n, 4] * (u[near[n, 4]] - own) + shape[n, 5] * (u[near[n, 5]] - own)
        heat[n] += span * (x + y + z)


@compiled
def _exchange(
    table: Exchanges, curves: Singles, ground: Ground, low: int, high: int, span: np.float32, counted: int
) -> float:
    """Gives the J that came from all whose number is `counted` or more."""
    temperature, heat, total = ground.temperature, ground.heat, 0.0
    for n in range(np.uint64(table.starts[low]), np.uint64(table.starts[high])):
        cell, other, fill = table.cell[n], table.other[n], table.fill[n]
        here, there, point, width = temperature[cell], temperature[other], curves[2, fill], curves[3, fill]
        gain = table.plain[n] * (there - here)
        if min(here, there) < point:
            gain += table.chilled[n] * (_psi(there - point, width) - _psi(here - point, width))
        heat[cell] += span * gain
        if other >= counted:
            total += span * gain
    return total


@compiled
def draw(
    sinks: Sinks, curves: Singles, ground: Ground, coolant: Floats, running: Floats, low: int, high: int
) -> None:
    """Set the power of the pieces of pipe from `low` to `high`."""
    for piece in range(low, high):
        pipe, fill, seen = sinks.pipe[piece], sinks.fill[piece], _ZERO
        first, last = sinks.piece_starts[piece], sinks.piece_starts[piece + 1]
        if sinks.pure[piece]:
            for n in range(np.uint64(first), np.uint64(last)):
                seen += sinks.piece_weights[n] * ground.potential[sinks.cells[n]]
        else:
            for n in range(np.uint64(first), np.uint64(last)):
                seen += sinks.piece_weights[n] * _potential(curves, fill, ground.temperature[sinks.cells[n]])
        wall, shape, film = coolant[pipe], sinks.shape_factor[piece], sinks.film[piece]
        for _ in range(3 if film else 0):  # Newton's method for the wall's temperature
            ice = min(max((curves[2, fill] - wall) / curves[3, fill], 0.0), 1.0)
            excess = shape * (seen - _potential(curves, fill, np.float32(wall))) - film * (
                wall - coolant[pipe]
            )
            wall += excess / (shape * (curves[0, fill] + ice * curves[1, fill]) + film)
        ground.power[piece] = running[pipe] * shape * (seen - _potential(curves, fill, np.float32(wall)))


@compiled
def _settle(cells: Cells, ground: Ground, low: int, high: int) -> None:
    """From the heat to the temperature."""
    heat, temperature, slopes = ground.heat, ground.temperature, ground.slopes
    latent, middle = cells.latent, cells.middle
    for n in range(np.uint64(low), np.uint64(high)):
        held, half = heat[n], _HALF * latent[n]
        warm = max(held * slopes[1, n], (held - half) * slopes[0, n])
        cold = min(held * slopes[2, n], (held + half) * slopes[3, n])
        temperature[n] = middle[n] + max(warm, _ZERO) + min(cold, _ZERO)


@compiled
def set_potential(cells: Cells, ground: Ground, low: int, high: int) -> None:
    """A run of one fill at a time: a large volume's speed is set by the bytes that are read for each cell."""
    potential, temperature, curves, starts = (
        ground.potential,
        ground.temperature,
        cells.curves,
        cells.run_starts,
    )
    run = np.searchsorted(starts, low, side="right")
    while low < high:
        end, fill = min(starts[run], high), cells.fill[low]
        plain, added, point, width = curves[0, fill], curves[1, fill], curves[2, fill], curves[3, fill]
        for n in range(np.uint64(low), np.uint64(end)):
            potential[n] = plain * temperature[n] + added * _psi(temperature[n] - point, width)
        low, run = end, run + 1


@compiled
def _sensible(cells: Cells, ground: Ground, n: int) -> np.float32:
    over = ground.temperature[n] - cells.middle[n]
    return np.float32(over * (cells.unfrozen[n] if over > 0 else cells.frozen[n]))


@compiled
def advance(
    part: int,
    parts: int,
    arrivals: Counters,
    cells: Cells,
    exchanges: Exchanges,
    flows: Exchanges,
    sinks: Sinks,
    curves: Singles,
    ground: Ground,
    steps: Steps,
) -> None:
    """Take the temperature and the ice through all `steps`."""
    starts, heat, total = steps.starts, ground.heat, len(steps.coolant)
    count, levels, pieces = len(heat), len(steps.periods), len(sinks.pipe)
    drawn = released = surroundings = groundwater = 0.0
    for level in range(levels):
        low, high = _share(starts, level, part, parts)
        set_potential(cells, ground, low, high)
        for n in range(low, high):
            heat[n] = _sensible(cells, ground, n) + cells.latent[n] * (_HALF - ground.ice[n])
            ground.slopes[0, n], ground.slopes[3, n] = _ONE / cells.unfrozen[n], _ONE / cells.frozen[n]
            released += heat[n]
    for step in range(total):
        if part == 0:
            for n in range(steps.surroundings.shape[1]):
                ground.temperature[count + n] = steps.surroundings[step, n]
        wait_for_all(arrivals, parts)
        for level in range(levels):
            period = steps.periods[level]
            if step % period:
                continue
            low, high = _share(starts, level, part, parts)
            span = np.float32(steps.span * min(period, total - step))
            if step // period % _REFIT == 0:
                _fit_front(cells, ground, starts, level, low, high)
            _conduct(cells, ground, low, high, span)
            for n in range(low, high if len(steps.source) else low):
                heat[n] += steps.source[n] * np.float32(span / (steps.span * total))
            for larger in range(2 if level + 1 < levels else 1):
                low, high = _share(starts, level + larger, part, parts)
                low, high = low + larger * count, high + larger * count
                surroundings += _exchange(exchanges, curves, ground, low, high, span, count)
                if len(flows.cell):
                    groundwater += _exchange(flows, curves, ground, low, high, span, count - count)
        low, high = pieces * part // parts, pieces * (part + 1) // parts
        draw(sinks, curves, ground, steps.coolant[step], steps.running[step], low, high)
        for piece in range(low, high):
            drawn += steps.span * ground.power[piece]
        wait_for_all(arrivals, parts)
        low, high = _share(starts, 0, part, parts)
        span = np.float32(steps.span)
        for n in range(np.uint64(sinks.cell_starts[low]), np.uint64(sinks.cell_starts[high])):
            heat[sinks.drawn_cells[n]] -= span * sinks.cell_weights[n] * ground.power[sinks.pieces[n]]
        for level in range(levels):
            if (step + 1) % steps.periods[level] == 0 or step + 1 == total:
                low, high = _share(starts, level, part, parts)
                _settle(cells, ground, low, high)
                set_potential(cells, ground, low, high)
    for level in range(levels):
        low, high = _share(starts, level, part, parts)
        for n in range(low, high):
            ice = _HALF - (heat[n] - _sensible(cells, ground, n)) / cells.latent[n]
            ground.ice[n] = min(max(ice, _ZERO), _ONE)
            released -= heat[n]
    totals = steps.totals
    totals[part, 0], totals[part, 1], totals[part, 2], totals[part, 3] = (
        drawn,
        released,
        surroundings,
        groundwater,
    )
