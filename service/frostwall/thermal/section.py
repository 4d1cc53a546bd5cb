"""What is to be calculated: ground, pipes, construction stages and the places to watch. SI units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from frostwall.thermal.arrays import Floats
from frostwall.thermal.series import DAY, Series

Point = tuple[float, float]


@dataclass(frozen=True)
class Material:
    """A soil or a building material.

    Its water freezes evenly between `freezing_point` and `freezing_range` kelvin below it.
    """

    frozen_conductivity: float  # W/(m·K)
    unfrozen_conductivity: float
    frozen_capacity: float  # J/(m³·K)
    unfrozen_capacity: float
    latent_heat: float = 0.0  # J/m³
    freezing_point: float = 0.0
    freezing_range: float = 0.0
    hydraulic_conductivity: float = 1e-4  # m/s; only the ratios between materials matter
    impedance: float = 10.0  # powers of ten that ice takes off the hydraulic conductivity
    wall: bool = True  # counts as frozen wall where it is cold enough
    watertight: bool = False  # passes no water, and closes a wall whose line touches it
    hydration_heat: float = 0.0  # J/m³, released after a stage places it
    hydration_time: float = DAY  # by when 63 % of that is out
    stepped_conductivity: bool = False  # the mean of the two all through the range, as in Lunardini's model


@dataclass(frozen=True)
class Air:
    """Air on an excavation's face or on the ground surface."""

    temperature: float | Series
    heat_transfer: float  # W/(m²·K); 0 insulates


@dataclass(frozen=True)
class Fixed:
    """An edge held at a temperature: the ground's own unless one is given."""

    temperature: float | Series | None = None


@dataclass(frozen=True)
class Insulated:
    """An edge that conducts no heat."""


Edge = Fixed | Insulated | Air


@dataclass(frozen=True)
class Edges:
    left: Edge = Fixed()
    right: Edge = Fixed()
    bottom: Edge = Fixed()
    top: Edge = Fixed()


@dataclass(frozen=True)
class Domain:
    x: tuple[float, float]
    y: tuple[float, float]
    edges: Edges = Edges()


@dataclass(frozen=True)
class Pipe:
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
class Excavation:
    """A polygon dug out. Whatever borders on it exchanges heat with its air."""

    outline: Sequence[Point]
    air: Air
    holes: Sequence[Sequence[Point]] = ()


@dataclass(frozen=True)
class Stage:
    """Building work, done at once just after `start`: results at exactly `start` do not show it yet.

    `changes` apply in order and stay. A lining, or insulation, is a `Region` placed in an excavation.
    `air` replaces the air in all earlier excavations; `edges` replaces the domain's edges.
    """

    start: float
    changes: Sequence[Region | Excavation] = ()
    air: Air | None = None
    edges: Edges | None = None


@dataclass(frozen=True)
class Groundwater:
    """The undisturbed filter velocity (m/s) in `material`, by default the section's soil.

    `direction` is where it flows to, in degrees from +x. The head that drives it stays fixed on
    the domain's edges; ground surfaces and edges along the flow pass no water.
    """

    velocity: float
    direction: float = 0.0
    material: str | None = None


@dataclass(frozen=True)
class Wall:
    """The line that a frozen wall follows, and the isotherm that is its `edge`.

    For a double row, draw the line along either row or between them. A wall that ends on a
    structure has its line drawn up to, or into, a watertight material.
    """

    line: Sequence[Point]
    closed: bool = False
    edge: float = -2.0


@dataclass(frozen=True, eq=False)
class Patches:
    """Patchy ground: factors on the materials' values, one for each of `Model.nodes`."""

    conductivity: Floats | None = None
    capacity: Floats | None = None
    latent_heat: Floats | None = None
    hydraulic_conductivity: Floats | None = None


@dataclass(frozen=True)
class Section:
    """A plane across the pipes. `soil` names the material wherever no region lies."""

    domain: Domain
    materials: Mapping[str, Material]
    soil: str
    ground_temperature: float
    pipes: Sequence[Pipe] = ()
    regions: Sequence[Region] = ()
    stages: Sequence[Stage] = ()
    groundwater: Groundwater | None = None
    probes: Sequence[Point] = ()
    walls: Sequence[Wall] = ()

    def areas(self) -> list[Region | Excavation]:
        """All polygons, of the ground and of every stage."""
        return [*self.regions, *(change for stage in self.stages for change in stage.changes)]

    def conditions(self) -> list[Edge]:
        """Every condition that is ever on an edge or a face."""
        all_edges = [self.domain.edges, *(stage.edges for stage in self.stages if stage.edges)]
        return [
            *(edge for edges in all_edges for edge in (edges.left, edges.right, edges.bottom, edges.top)),
            *(area.air for area in self.areas() if isinstance(area, Excavation)),
            *(stage.air for stage in self.stages if stage.air),
        ]
