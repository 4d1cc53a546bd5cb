"""Heat flow, freezing and seepage in a plane section across the freeze pipes.

Everything is in SI units: m, s, °C, W/(m·K), J/m³, J/(m³·K), m/s. Power and energy are per metre
along the pipes. Time runs from 0, when the ground is undisturbed.

    sand = Material(3.2, 2.0, 2.0e6, 2.9e6, latent_heat=120e6)
    section = Section(
        domain=Domain(x=(-8, 8), y=(-8, 8)), materials={"sand": sand}, soil="sand", ground_temperature=12,
        pipes=[Pipe(-0.4, 0, 0.045), Pipe(0.4, 0, 0.045)], probes=[(0, 0.5)],
        walls=[Wall([(-0.4, 0), (0.4, 0)])],
    )
    model = Model(section)
    run = model.run(Series.constant(-35), until=30 * DAY, times=[10 * DAY])
    run.probes[run.index(10 * DAY)], run.walls[0].closure_time, run.fields[0].temperature
    run = model.run(Series.constant(OFF), until=40 * DAY, start=run.state)
"""

from frostwall.thermal.errors import BadSection, NotConverged, ThermalError, TooLarge
from frostwall.thermal.model import COARSE, DEFAULT, FINE, Model
from frostwall.thermal.results import Energy, Field, Run, Step, WallHistory, WallState
from frostwall.thermal.section import (
    Air,
    Domain,
    Edge,
    Edges,
    Excavation,
    Fixed,
    Groundwater,
    Insulated,
    Material,
    Patches,
    Pipe,
    Point,
    Region,
    Section,
    Stage,
    Wall,
)
from frostwall.thermal.series import DAY, HOUR, OFF, Series
from frostwall.thermal.state import State

__all__ = [
    "COARSE", "DAY", "DEFAULT", "FINE", "HOUR", "OFF",
    "Air", "BadSection", "Domain", "Edge", "Edges", "Energy", "Excavation", "Field", "Fixed", "Groundwater",
    "Insulated", "Material", "Model", "NotConverged", "Patches", "Pipe", "Point", "Region", "Run", "Section",
    "Series", "Stage", "State", "Step", "ThermalError", "TooLarge", "Wall", "WallHistory", "WallState",
]  # fmt: skip
