"""The solver for a plane section across the pipes. docs/model.md has its equations and an example."""

from frostwall.thermal.conditions import Convection, EdgeCondition, Fixed, Insulated
from frostwall.thermal.plane.model import PlaneModel
from frostwall.thermal.plane.section import (
    PlaneDomain,
    PlaneEdges,
    PlaneExcavation,
    PlanePipe,
    PlaneSection,
    PlaneWall,
    Region,
    Stage,
)

__all__ = [
    "Convection", "EdgeCondition", "Fixed", "Insulated", "PlaneDomain", "PlaneEdges", "PlaneExcavation",
    "PlaneModel", "PlanePipe", "PlaneSection", "PlaneWall", "Region", "Stage",
]  # fmt: skip
