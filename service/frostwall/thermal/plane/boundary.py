"""The pipes' walls, the domain's edges and the excavations' faces as they act during one step."""

from dataclasses import dataclass

import numpy as np

from frostwall.thermal import Floats, Mask
from frostwall.thermal.conditions import Convection, Fixed
from frostwall.thermal.plane.schedule import PlaneTemperatures
from frostwall.thermal.plane.section import PlaneSection
from frostwall.thermal.plane.stage_mesh import BORE, StageMesh


@dataclass(frozen=True, eq=False)
class Boundary:
    """By node, in °C and W/m. A `free` node loses `film`·T − `supply`; the others are at `held`."""

    free: Mask
    held: Floats
    film: Floats
    supply: Floats
    coolant: Floats  # by pipe; NaN where it is off


class Boundaries:
    def __init__(self, section: PlaneSection, layout: StageMesh) -> None:
        self.layout = layout
        self.ground_temperature = section.ground_temperature
        self._varied = section.air
        self.walls = layout.mesh.pipe_nodes
        transfer = np.array([pipe.heat_transfer or np.inf for pipe in section.pipes], dtype=float)
        arc = 2 * np.pi * np.array([pipe.radius for pipe in section.pipes]) / self.walls.shape[1]
        self.bare = np.isinf(transfer)
        self.pipe_film = np.where(self.bare, 0, transfer * arc)[:, None] * layout.active[self.walls]
        self.air = np.zeros(layout.size, dtype=np.intp)
        dug = layout.painted < BORE
        self.air[layout.mesh.triangles[dug]] = BORE - 1 - layout.painted[dug, None]

    def during(self, schedule: PlaneTemperatures, start: float, end: float) -> Boundary:
        layout = self.layout
        free, (held, film, supply) = layout.active.copy(), np.zeros((3, layout.size))
        if layout.airs:
            airs = [air.varied(self._varied).temperature for air in layout.airs]
            held = np.array([schedule.value(air, start, end) for air in airs])[self.air]
        for face in layout.faces:
            if isinstance(condition := face.condition, Convection):
                conductance = condition.heat_transfer * face.lengths
                film[face.nodes] += conductance
                air = condition.varied(self._varied).temperature
                supply[face.nodes] += conductance * schedule.value(air, start, end)
            elif isinstance(condition, Fixed):
                given = self.ground_temperature if condition.temperature is None else condition.temperature
                free[face.nodes], held[face.nodes] = False, schedule.value(given, start, end)
        coolant = schedule.coolant(start, end)
        on = ~np.isnan(coolant)
        free[self.walls[on & self.bare]] = False
        held[self.walls[on & self.bare]] = coolant[on & self.bare, None]
        film[self.walls[on]] += self.pipe_film[on]
        supply[self.walls[on]] += self.pipe_film[on] * coolant[on, None]
        return Boundary(free, held, film, supply, coolant)

    def exchange(self, boundary: Boundary, temperature: Floats, residual: Floats) -> tuple[Floats, float]:
        """The W/m that each pipe draws, and that all the other boundaries bring in.

        What a held node's balance lacks is what its boundary must be supplying.
        """
        reaction = np.where(boundary.free, 0, residual)
        through_film = self.pipe_film * np.nan_to_num(temperature[self.walls] - boundary.coolant[:, None])
        power = (through_film - reaction[self.walls]).sum(axis=1)
        gained = (reaction + boundary.supply - boundary.film * temperature).sum()
        return power, float(gained + power.sum())
