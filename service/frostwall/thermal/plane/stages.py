"""The pieces of a model for each stage of building work, made when first needed.

`MeshedSection` depends on shapes alone, so all variations of a model share it. `StagePhysics` adds values.
"""

import zlib
from functools import cached_property

import numpy as np

from frostwall.thermal import Field, Floats, Ints, InvalidModel, Patches, WallMeasures
from frostwall.thermal.plane.boundary import Boundaries
from frostwall.thermal.plane.cell_size import CellSizes
from frostwall.thermal.plane.cells import build_cells
from frostwall.thermal.plane.checks import check_size
from frostwall.thermal.plane.closure import FlowPaths, WallClosure
from frostwall.thermal.plane.enthalpy import GroundProperties
from frostwall.thermal.plane.front import Front
from frostwall.thermal.plane.mesh import build_mesh
from frostwall.thermal.plane.section import PlaneSection
from frostwall.thermal.plane.seepage import Seepage
from frostwall.thermal.plane.stage_mesh import StageMesh
from frostwall.thermal.plane.state import PlaneState
from frostwall.thermal.plane.thickness import Normals, Samples
from frostwall.thermal.plane.wall_line import WallLine


class MeshedSection:
    def __init__(self, section: PlaneSection, resolution: float) -> None:
        self._section = section
        self.sizing = CellSizes(section, resolution)
        check_size(self.sizing)
        self.mesh = build_mesh(section, self.sizing)
        self.checksum = zlib.crc32(self.mesh.nodes.round(6).tobytes())
        self._cells = build_cells(self.mesh, self.sizing)
        cell, self._probe_weights = self.mesh.locate(np.array(section.probes, dtype=float).reshape(-1, 2))
        self._probe_nodes = self.mesh.triangles[cell]
        self.lines = [WallLine(wall, self.mesh, self.sizing) for wall in section.walls]
        self._stages: dict[int, tuple[StageMesh, Front, list[FlowPaths]]] = {}

    def stage(self, built: int) -> tuple[StageMesh, Front, list[FlowPaths]]:
        if built not in self._stages:
            layout = StageMesh(self._section, self.mesh, self._cells, built)
            self._stages[built] = layout, Front(layout), [FlowPaths(line, layout) for line in self.lines]
        return self._stages[built]

    @cached_property
    def samples(self) -> list[Samples]:
        return [Samples(line, self.mesh) for line in self.lines]

    def probes(self, temperature: Floats) -> Floats:
        return np.asarray((temperature[self._probe_nodes] * self._probe_weights).sum(axis=1))


class StagePhysics:
    def __init__(self, section: PlaneSection, patches: Patches, geometry: MeshedSection, built: int) -> None:
        self.geometry = geometry
        self.layout, self.front, passages = geometry.stage(built)
        if not self.layout.active.any():
            raise InvalidModel("An excavation takes up the whole domain. Enlarge the domain.")
        self.ground = GroundProperties(section, self.layout, patches)
        self.boundaries = Boundaries(section, self.layout)
        water = section.groundwater
        self.seepage = Seepage(section, water, self.ground) if water and water.velocity else None
        self.closures = [WallClosure(each, self.ground) for each in passages]

    @cached_property
    def _normals(self) -> list[Normals]:
        return [Normals(samples, self.ground) for samples in self.geometry.samples]

    def heat(self, state: PlaneState) -> Floats:
        """The enthalpy in J/m by node, without `state.owed`."""
        return self.layout.by_node(self.ground.heat(self.layout.by_part(state.temperature), state.ice))

    def walls(self, state: PlaneState) -> tuple[WallMeasures, ...]:
        if not self.closures:
            return ()
        states, temperature = [], self.front.frozen_side(self.ground, state.temperature)
        for closure, normals in zip(self.closures, self._normals, strict=True):
            crossing = closure.crossing(closure.margin(state.temperature, state.ice) > 0)
            openings = closure.openings(crossing) if crossing.any() else ()
            measures = normals.measure(temperature)
            states.append(WallMeasures(not crossing.any(), openings, normals.feet, *measures))
        return tuple(states)

    def sample(self, temperature: Floats, nodes: Ints, weights: Floats) -> Floats:
        """Interpolate within triangles, keeping the kink at the frost front."""
        middle, width, _ = self.ground.node_range
        plain, frozen_side, freezing_point = (
            (values[nodes] * weights).sum(axis=1)
            for values in (temperature, self.front.frozen_side(self.ground, temperature), middle + width / 2)
        )
        return np.asarray(np.minimum(frozen_side, np.maximum(plain, freezing_point)))

    def field(self, state: PlaneState) -> Field:
        layout = self.layout
        ice = layout.by_node(state.ice * layout.volumes) / (layout.by_node(layout.volumes) + ~layout.active)
        velocity = self.seepage.velocity(state.temperature, state.ice) if self.seepage else None
        return Field(state.time, layout.mesh.nodes, layout.triangles, state.temperature, ice, velocity)
