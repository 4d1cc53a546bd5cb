"""What is to be calculated: ground, pipes, building work and the places to watch. SI units; z points up."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate

from frostwall.thermal import Convection, EdgeCondition, Fixed, GroundwaterFlow, Material, Point
from frostwall.thermal.conditions import AirTemperatures
from frostwall.thermal.volume.shapes import Shape


@dataclass(frozen=True)
class VolumeEdges:
    """The domain's faces at the low and high x, y and z. A ground surface is `top` with `Convection`."""

    left: EdgeCondition = Fixed()
    right: EdgeCondition = Fixed()
    front: EdgeCondition = Fixed()
    back: EdgeCondition = Fixed()
    bottom: EdgeCondition = Fixed()
    top: EdgeCondition = Fixed()

    def all(self) -> tuple[EdgeCondition, ...]:
        return self.left, self.right, self.front, self.back, self.bottom, self.top


@dataclass(frozen=True)
class VolumeDomain:
    x: tuple[float, float]
    y: tuple[float, float]
    z: tuple[float, float]
    edges: VolumeEdges = VolumeEdges()


@dataclass(frozen=True)
class VolumePipe:
    """A freeze pipe along a `path` of two or more points, in the ground or in or on a lining.

    It draws heat from `cooled[0]` to `cooled[1]` metres along the path (all of it if left out), except where
    it is in air or outside the domain. Its wall is at the coolant's temperature unless `heat_transfer`
    (W/(m²·K), over its whole girth) is given.
    """

    path: Sequence[Point]
    radius: float
    heat_transfer: float | None = None
    cooled: tuple[float, float] | None = None


@dataclass(frozen=True)
class Layer:
    """Soil between two levels, which may be infinite. Later layers cover earlier ones."""

    material: str
    bottom: float
    top: float


@dataclass(frozen=True)
class Body:
    """A solid of one material. Later bodies cover earlier ones, and all cover the layers.

    A `structure` is watertight, is never dug and never counts as wall; anything else is ground.
    `air` fills a hollow shape's inside, which otherwise stays as it is. Insulation is a thin structure.
    `temperature` is what it starts with. Left out, that is the ground's, or in a stage that of whatever it
    replaces (ground or air). With `only_ground` it replaces no structure and no air, as when soil changes.
    """

    shape: Shape
    material: str
    structure: bool = True
    air: Convection | None = None
    temperature: float | None = None
    only_ground: bool = False


@dataclass(frozen=True)
class FollowingLining:
    """A structure of this `thickness` inside an excavation's side, built `lag` metres behind the face.

    Once the face has reached its end, the lining goes on to it at the face's last speed.
    """

    material: str
    thickness: float
    lag: float = 0.0
    temperature: float | None = None


@dataclass(frozen=True)
class VolumeExcavation:
    """The ground in a shape, dug out; structures stay. Whatever borders on it exchanges heat with its air.

    With neither `advance` nor `positions` it is dug at once. Otherwise its face starts where the shape's axis
    first enters ground, and moves towards the axis' end: through the known `positions`, which are pairs of
    (time, metres from where it started), and after the last of them at `advance` m/s.
    `inner_linings` are further layers, each inside the one before.
    """

    shape: Shape
    air: Convection
    advance: float | None = None
    positions: Sequence[tuple[float, float]] = ()
    lining: FollowingLining | None = None
    inner_linings: Sequence[FollowingLining] = ()

    def linings(self) -> list[FollowingLining]:
        """From the outside in. None is built before those that it lies on, whatever its own `lag`."""
        given = [*([self.lining] if self.lining else []), *self.inner_linings]
        lags = accumulate((each.lag for each in given), max)
        return [replace(each, lag=lag) for each, lag in zip(given, lags, strict=True)]


@dataclass(frozen=True)
class VolumeStage:
    """Building work that begins just after `start`: results at exactly `start` do not show it yet.

    `changes` apply in order and stay. `air` replaces the air in all earlier excavations (not that in hollow
    bodies); `edges` replaces the domain's edges.
    """

    start: float
    changes: Sequence[Body | VolumeExcavation] = ()
    air: Convection | None = None
    edges: VolumeEdges | None = None


@dataclass(frozen=True)
class VolumeWall:
    """The frozen wall round an `opening`, and the isotherm that is its `edge`."""

    opening: Shape
    edge: float = -2.0


@dataclass(frozen=True)
class Volume:
    """A block of ground. `soil` names the material wherever no layer or body lies.

    Groundwater flows level, in its `direction` from +x towards +y.
    """

    domain: VolumeDomain
    materials: Mapping[str, Material]
    soil: str
    ground_temperature: float
    pipes: Sequence[VolumePipe] = ()
    layers: Sequence[Layer] = ()
    bodies: Sequence[Body] = ()
    stages: Sequence[VolumeStage] = ()
    groundwater: GroundwaterFlow | None = None
    probes: Sequence[Point] = ()
    walls: Sequence[VolumeWall] = ()
    air: AirTemperatures = field(default_factory=dict)  # in place of those of the airs with these names

    def solids(self) -> list[Body | VolumeExcavation]:
        """All shapes, of the ground and of every stage."""
        return [*self.bodies, *(change for stage in self.stages for change in stage.changes)]

    def conditions(self) -> list[EdgeCondition]:
        """Every condition that is ever on an edge or a face."""
        all_edges = [self.domain.edges, *(stage.edges for stage in self.stages if stage.edges)]
        return [
            *(edge for edges in all_edges for edge in edges.all()),
            *(solid.air.varied(self.air) for solid in self.solids() if solid.air),
            *(stage.air.varied(self.air) for stage in self.stages if stage.air),
        ]

    def outlines(self, time: float) -> list[Sequence[Point]]:
        """The rings at both ends of the bodies, and of what has been begun before `time`."""
        built = [change for stage in self.stages if stage.start < time for change in stage.changes]
        return [ring for solid in (*self.bodies, *built) for ring in solid.shape.borders()]
