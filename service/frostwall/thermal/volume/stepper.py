"""One step of a run, from a state to the next, and what can be read from a state."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from frostwall.thermal import Field, Floats, Ints, InvalidModel, NotConverged, Patches, totals
from frostwall.thermal.volume import kernel
from frostwall.thermal.volume.compiled import Singles, compiled, in_threads, thread_count
from frostwall.thermal.volume.description import Volume
from frostwall.thermal.volume.geometry import Geometry
from frostwall.thermal.volume.network import Cells, Network
from frostwall.thermal.volume.schedule import VolumeTemperatures, value_at
from frostwall.thermal.volume.seepage import Flow, VolumeSeepage
from frostwall.thermal.volume.state import VolumeState

_SAFETY = 0.95
"""The share taken of the longest step in which no cell overshoots its neighbours."""


@compiled
def _fastest_rates(cells: Cells, conductance: Singles, pipes: Floats, rates: Singles) -> None:
    """Fill in each cell's conductance over its capacity in 1/s, unfrozen or frozen."""
    for n in range(len(rates)):
        warm, cold, fill = conductance[0, n], conductance[1, n], cells.fill[n]
        if n < len(pipes):
            # A pipe acts on smooth fields, and the links on rough ones, so their rates do not simply add up.
            warm = max(warm, warm / 2 + 0.7 * pipes[n] * cells.curves[0, fill])
            cold = max(cold, cold / 2 + 0.7 * pipes[n] * (cells.curves[0, fill] + cells.curves[1, fill]))
        rates[n] = max(warm / cells.unfrozen[n], cold / cells.frozen[n])


class VolumeStepper:
    """For the layout at `time`. It does not change, so threads may share it."""

    def __init__(
        self, volume: Volume, patches: Patches, geometry: Geometry, schedule: VolumeTemperatures, time: float
    ) -> None:
        self.volume, self.geometry, self.schedule, self.grid = volume, geometry, schedule, geometry.grid
        self.network = network = Network(volume, patches, geometry.layouts, time)
        if not network.solid.any():
            raise InvalidModel("Air takes up the whole domain. Enlarge the domain.")
        self.sinks, pipes = geometry.pieces.sinks(volume, network, patches.conductivity)
        self._rates = np.empty(self.grid.count, dtype=np.float32)
        _fastest_rates(network.cells, network.conductance, pipes, self._rates)
        self._still, self._still_pace = Flow.still(0), self._pace(self._rates)
        self._air_fills = network.layout.cells[network.air].astype(np.intp)

    def pace(self, flow: Flow | None = None) -> tuple[float, Ints]:
        """The longest step in s of the finest cells, and by level how many of those it takes as one."""
        return (
            self._pace(self._rates + flow.carried / self.network.cells.frozen) if flow else self._still_pace
        )

    def _pace(self, rates: Singles) -> tuple[float, Ints]:
        starts = self.grid.starts
        fastest = np.array([rates[a:b].max(initial=1e-12) for a, b in pairwise(starts)])
        longest = np.minimum.accumulate(_SAFETY / fastest[::-1])[::-1].astype(float)
        return float(longest[0]), (2 ** np.floor(np.log2(longest / longest[0]).clip(0, 20))).astype(np.intp)

    def undisturbed(self) -> VolumeState:
        ground = np.full(self.grid.count, self.volume.ground_temperature, dtype=np.float32)
        off, walls = np.full(len(self.volume.pipes), np.nan), (None,) * len(self.volume.walls)
        bare = np.zeros(self.grid.count, dtype=np.uint8)
        state = VolumeState(
            0.0, self.grid.checksum, 0.0, bare, ground, self._ice(ground), None, off, 0.0, 0.0, walls
        )
        return self.filled(state)

    def _ice(self, temperature: Singles) -> Singles:
        cells = self.network.cells
        share = 0.5 - (temperature - cells.middle + 1e-5) / np.maximum(2 * cells.half_range, 1e-5)
        return np.asarray(np.clip(share, 0, 1), dtype=np.float32)

    def filled(self, state: VolumeState) -> VolumeState:
        """The state in the present layout: what has been placed since has its own temperature."""
        fills = self.network.layout.cells
        if state.fills is fills:
            return state
        changed = np.flatnonzero(fills != state.fills)
        given = [fill.temperature for fill in self.geometry.layouts.fills]
        placed = np.array([np.nan if each is None else value_at(each, state.time) for each in given])
        temperature, ice = state.temperature.copy(), state.ice.copy()
        temperature[changed] = np.where(np.isnan(new := placed[fills[changed]]), temperature[changed], new)
        self._fill_air(temperature, state.time)
        ice[changed] = self._ice(temperature)[changed]
        return replace(state, fills=fills, temperature=temperature, ice=ice)

    def surroundings(self, time: float) -> Floats:
        return np.array([value_at(each, time) for each in self.network.surroundings])

    def _fill_air(self, temperature: Singles, time: float) -> None:
        temperature[self.network.air] = self.surroundings(time).astype(np.float32).take(self._air_fills)

    def _ground(self, state: VolumeState) -> kernel.Ground:
        temperature = np.concatenate([state.temperature, self.surroundings(state.time)], dtype=np.float32)
        power = np.zeros(len(self.sinks.pipe), dtype=np.float32)
        work = np.empty((6, self.grid.count), dtype=np.float32)
        return kernel.Ground(temperature, state.ice.copy(), work[0], work[1], work[2:], power)

    def advance(
        self, state: VolumeState, end: float, seepage: VolumeSeepage | None
    ) -> tuple[VolumeState, Floats]:
        """From a `filled` state: the state at `end`, and the step's terms of `Energy`."""
        network, count = self.network, self.grid.count
        flow = seepage.flow(network, state) if seepage else None
        longest, periods = self.pace(flow)
        times = np.linspace(state.time, end, int(np.ceil((end - state.time) / longest)) + 1)
        source, parts = network.hydration(state.time, end), thread_count(count)
        steps = kernel.Steps(
            float(times[1] - times[0]),
            self.grid.starts,
            periods,
            *self.schedule.coolant(times),
            self.schedule.means(network.surroundings, times).astype(np.float32),
            source,
            np.zeros((parts, 4)),
        )
        ground, flows = self._ground(state), (flow or self._still).exchanges
        arguments = network.cells, network.exchanges, flows, self.sinks, network.curves, ground, steps
        in_threads(kernel.advance, parts, *arguments)
        energy, temperature = np.append(steps.totals.sum(axis=0), source.sum(dtype=float)), ground.temperature
        if not (np.isfinite(energy).all() and -1e4 < temperature.min() <= temperature.max() < 1e4):
            raise NotConverged("The temperatures ran away. Check the materials' values and the pipes' radii.")
        self._fill_air(temperature, end)
        after = replace(
            state,
            time=end,
            temperature=temperature[:count],
            ice=ground.ice,
            heads=flow.heads if flow else None,
            coolant=self.schedule.coolant_at(end),
            drawn=state.drawn + float(energy[0]),
        )
        return after, energy

    def readings(self, state: VolumeState) -> tuple[Floats, Floats]:
        """The probes in °C, and the W that each pipe draws."""
        network, sinks, ground, geometry = self.network, self.sinks, self._ground(state), self.geometry
        kernel.set_potential(network.cells, ground, 0, int(self.grid.starts[1]))
        running = 1.0 - np.isnan(state.coolant)
        kernel.draw(sinks, network.curves, ground, np.nan_to_num(state.coolant), running, 0, len(sinks.pipe))
        plain, fills = geometry.sample(network, state.temperature, state.time, geometry.probes)
        # Close to a pipe, put back the depth of its funnel, which the cells cannot hold.
        unfrozen, added, point, width = network.curves[:, fills]
        over = plain - (point - width / 2)
        potential = over * (unfrozen + added * (over < 0)) - geometry.unspread @ ground.power
        probes = plain - over + potential / (unfrozen + added * (potential < 0))
        probes = np.where(geometry.layouts.solid[fills], probes, plain)
        return probes, totals(sinks.pipe, ground.power.astype(float), len(self.volume.pipes))

    def field(self, state: VolumeState) -> Field:
        layouts = self.geometry.layouts
        wet = (
            np.array([m.latent_heat > 0 for m in self.network.materials])
            & layouts.solid[: len(layouts.fills)]
        )
        ice = (state.ice.clip(0, 1) * wet[state.fills]).astype(float)
        none = np.empty((0, 3), dtype=np.intp)
        return Field(state.time, self.grid.centres, none, state.temperature.astype(float), ice, None)
