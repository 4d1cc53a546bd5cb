"""What is to be calculated: ground, pipes, construction stages and the places to watch. SI units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from frostwall.thermal import Convection, EdgeCondition, Fixed, GroundwaterFlow, Material, Point
from frostwall.thermal.conditions import AirTemperatures


@dataclass(frozen=True)
class PlaneEdges:
    left: EdgeCondition = Fixed()
    right: EdgeCondition = Fixed()
    bottom: EdgeCondition = Fixed()
    top: EdgeCondition = Fixed()


@dataclass(frozen=True)
class PlaneDomain:
    x: tuple[float, float]
    y: tuple[float, float]
    edges: PlaneEdges = PlaneEdges()


@dataclass(frozen=True)
class PlanePipe:
    """A freeze pipe. Its wall is at the coolant's temperature unless `heat_transfer` (W/(m²·K)) is given."""

    x: float
    y: float
    radius: float
    heat_transfer: float | None = None


@dataclass(frozen=True)
class Region:
    """A polygon of one material, which may reach past the domain. Later regions cover earlier ones.

    `temperature` is what it starts with. Left out, that is the ground's, or in a stage that of
    whatever it replaces (ground or air).
    """

    outline: Sequence[Point]
    material: str
    holes: Sequence[Sequence[Point]] = ()
    temperature: float | None = None


@dataclass(frozen=True)
class PlaneExcavation:
    """A polygon dug out. Whatever borders on it exchanges heat with its air."""

    outline: Sequence[Point]
    air: Convection
    holes: Sequence[Sequence[Point]] = ()


@dataclass(frozen=True)
class Stage:
    """Building work, done at once just after `start`: results at exactly `start` do not show it yet.

    `changes` apply in order and stay. A lining, or insulation, is a `Region` placed in an excavation.
    `air` replaces the air in all earlier excavations; `edges` replaces the domain's edges.
    """

    start: float
    changes: Sequence[Region | PlaneExcavation] = ()
    air: Convection | None = None
    edges: PlaneEdges | None = None


@dataclass(frozen=True)
class PlaneWall:
    """The line that a frozen wall follows, and the isotherm that is its `edge`.

    For a double row, draw the line along either row or between them. A wall that ends on a
    structure has its line drawn up to, or into, a watertight material.
    """

    line: Sequence[Point]
    closed: bool = False
    edge: float = -2.0


@dataclass(frozen=True)
class PlaneSection:
    """A plane across the pipes. `soil` names the material wherever no region lies."""

    domain: PlaneDomain
    materials: Mapping[str, Material]
    soil: str
    ground_temperature: float
    pipes: Sequence[PlanePipe] = ()
    regions: Sequence[Region] = ()
    stages: Sequence[Stage] = ()
    groundwater: GroundwaterFlow | None = None
    probes: Sequence[Point] = ()
    walls: Sequence[PlaneWall] = ()
    air: AirTemperatures = field(default_factory=dict)  # in place of those of the airs with these names

    def areas(self) -> list[Region | PlaneExcavation]:
        """All polygons, of the ground and of every stage."""
        return [*self.regions, *(change for stage in self.stages for change in stage.changes)]

    def conditions(self) -> list[EdgeCondition]:
        """Every condition that is ever on an edge or a face."""
        all_edges = [self.domain.edges, *(stage.edges for stage in self.stages if stage.edges)]
        return [
            *(edge for edges in all_edges for edge in (edges.left, edges.right, edges.bottom, edges.top)),
            *(area.air.varied(self.air) for area in self.areas() if isinstance(area, PlaneExcavation)),
            *(stage.air.varied(self.air) for stage in self.stages if stage.air),
        ]

    def outlines(self, time: float) -> list[Sequence[Point]]:
        """The borders of the regions, and of what has been dug or built before `time`."""
        built = [change for stage in self.stages if stage.start < time for change in stage.changes]
        return [ring for area in (*self.regions, *built) for ring in (area.outline, *area.holes)]
