"""Heat flow, freezing and seepage: the protocol of a model, and the values that go in and come out.

The solvers are sub-packages; `plane` is for a section across the pipes, and `volume` for three dimensions.
Everything is in SI units: m, s, °C, W/(m·K), J/m³, J/(m³·K), m/s. In a plane, power and energy are per metre
along the pipes; in a volume they are whole, in W and J. Time runs from 0, when the ground is undisturbed.
"""

from frostwall.thermal.arrays import Floats, Ints, Mask, Point, interpolate_rows, totals
from frostwall.thermal.conditions import Convection, EdgeCondition, Fixed, Insulated
from frostwall.thermal.errors import InvalidModel, NotConverged, ThermalError, TooLarge
from frostwall.thermal.materials import GroundwaterFlow, Material, Patches
from frostwall.thermal.protocol import COARSE, DEFAULT, FINE, ThermalModel
from frostwall.thermal.results import Energy, Field, ModelRun, ModelState, TimeStep, WallHistory, WallMeasures
from frostwall.thermal.series import DAY, HOUR, OFF, TemperatureSeries

__all__ = [
    "COARSE", "DAY", "DEFAULT", "FINE", "HOUR", "OFF", "Convection", "EdgeCondition", "Energy", "Field",
    "Fixed", "Floats", "GroundwaterFlow", "Insulated", "Ints", "InvalidModel", "Mask", "Material", "ModelRun",
    "ModelState", "NotConverged", "Patches", "Point", "TemperatureSeries", "ThermalError", "ThermalModel",
    "TimeStep", "TooLarge", "WallHistory", "WallMeasures", "interpolate_rows", "totals",
]  # fmt: skip
