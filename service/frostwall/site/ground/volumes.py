"""Volumes: the pieces of ground that are calculated in three dimensions. Lengths are in metres."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from frostwall.site.fields import Entry, Name, Point3, one_or_more
from frostwall.site.ground import space
from frostwall.site.ground.sections import (
    MAX_SHAPES,
    Air,
    Edge,
    Edges,
    Groundwater,
    Requirement,
    Section,
    edge_word,
)
from frostwall.site.ground.solids import Bounded, Cylinder, Solid
from frostwall.site.ground.units import Ambient, Angle, Coordinate, Stations, Thickness

_ARC_STEP = 3.0  # degrees between the corners of a mat's outline


class VolumeEdges(Edges):
    """`left` and `right` bound x, `front` and `back` y, and `bottom` and `top` z; the lower comes first."""

    front: Annotated[Edge, BeforeValidator(edge_word)] | None = None
    back: Annotated[Edge, BeforeValidator(edge_word)] | None = None


class VolumeDomain(Bounded):
    edges: VolumeEdges | None = None

    def holds(self, point: Point3) -> bool:
        return self.distance(point) <= 0

    def meets(self, shape: Solid) -> bool:
        """Whether the shape's bounding box overlaps the domain."""
        return space.overlap(shape.body.bounds, self.bounds)


class Surface(Entry):
    level: Coordinate
    air: Air


class VolumeLayer(Solid):
    soil: Name


class InsulationMat(Entry):
    """Insulation on the inner face of a tunnel's or shaft's lining."""

    material: Name
    thickness: Thickness
    stations: Stations | None = None  # along the lining's axis; all of it unless given
    angles: tuple[Angle, Angle] | None = None  # anticlockwise from the first; all round unless given

    def on(self, lining: Cylinder) -> "VolumeStructure":
        outer, axis = lining.inner_radius or 0.0, lining.axis
        if (inner := outer - self.thickness) <= 0:
            raise ValueError(f"{self.thickness:g} m of insulation fill the lining; give it in metres")
        first, last = self.stations or (0.0, axis.length)
        if first < 0 or last > axis.length + 1e-3:
            raise ValueError(f"the insulation's `stations` must lie along the lining, 0 to {axis.length:g}")
        ends = {"from": axis.place((0, 0), first), "to": axis.place((0, 0), last)}
        if not self.angles or not (sweep := (self.angles[1] - self.angles[0]) % 360):
            shape = {"cylinder": {**ends, "radius": outer, "inner_radius": inner}}
        else:
            steps = int(sweep / _ARC_STEP) + 1
            angles = [self.angles[0] + sweep * step / steps for step in range(steps + 1)]
            # A little into the lining, so that the chords leave no air between the two.
            outline = [space.on_circle(outer * 1.0004, angle) for angle in angles]
            outline += [space.on_circle(inner, angle) for angle in reversed(angles)]
            shape = {"extrusion": {**ends, "outline": outline}}
        return InsulationBody.model_validate({"material": self.material, **shape})


class VolumeStructure(Solid):
    id: Name | None = None  # by which holes and messages name it
    material: Name
    temperature: Ambient | None = None  # at the start; the ground's unless given
    air: Air | None = None  # fills its hollow; without it, the hollow keeps what was there
    insulation: Annotated[tuple[InsulationMat, ...], one_or_more(dict)] = Field((), max_length=20)

    @model_validator(mode="after")
    def _has_inside(self) -> Self:
        if self.air and not self.hollow:
            raise ValueError("`air` fills a hollow; give an `inner_radius`, `inner_outline` or `thickness`")
        if self.insulation and not (self.cylinder and self.air):
            raise ValueError(
                "`insulation` lies inside a hollow `cylinder` with `air`; elsewhere, list it as a structure"
            )
        self.mats()
        return self

    def mats(self) -> list["VolumeStructure"]:
        return [mat.on(self.cylinder) for mat in self.insulation] if self.cylinder else []

    def takes_up(self, point: Point3) -> bool:
        """Whether the point is in it or in its air, and so not in ground."""
        return self.body.distance(point, filled=self.air is not None) < 0


class InsulationBody(VolumeStructure):
    """The structure that an `InsulationMat` stands for."""


class Volume(Entry):
    """Layers and then structures are laid in their order, each over those before it.

    As it is read, a `surface` becomes the domain's top with its air, and each structure's `insulation`
    becomes a further structure at the list's end. So no model needs to know either key.
    """

    id: Name
    soil: Name
    ground_temperature: Ambient
    surface: Surface | None = None
    domain: VolumeDomain
    layers: tuple[VolumeLayer, ...] = Field((), max_length=MAX_SHAPES)
    structures: tuple[VolumeStructure, ...] = Field((), max_length=MAX_SHAPES)
    groundwater: Groundwater | None = None  # it flows level
    opening: Solid | None = None
    requirement: Requirement | None = None
    resolution: Literal["coarse", "default", "fine"] = "default"

    @field_validator("domain")
    @classmethod
    def _up_to_the_surface(cls, domain: VolumeDomain, info: ValidationInfo) -> VolumeDomain:
        if (surface := info.data.get("surface")) is None:
            return domain
        if not domain.z[0] < surface.level <= domain.z[1]:
            raise ValueError(f"the `surface` at {surface.level:g} is outside its z; let the domain reach it")
        edges = domain.edges or VolumeEdges()
        if edges.top:
            raise ValueError("the `surface` is its top edge; remove `top`")
        edges = edges.model_copy(update={"top": Edge(**dict(surface.air))})
        return domain.model_copy(update={"z": (domain.z[0], surface.level), "edges": edges})

    @field_validator("structures")
    @classmethod
    def _with_mats(cls, structures: tuple[VolumeStructure, ...]) -> tuple[VolumeStructure, ...]:
        return (*structures, *(mat for structure in structures for mat in structure.mats()))

    @property
    def wall(self) -> Solid | None:
        """True if it has a wall to judge, as a section's `wall` is: the opening that the wall protects."""
        return self.opening

    def structure_at(self, point: Point3) -> VolumeStructure | None:
        """The structure that has the point in it or in its air; None in ground."""
        return next((each for each in reversed(self.structures) if each.takes_up(point)), None)

    def in_air(self, point: Point3) -> bool:
        """Whether the point is in the air of a hollow structure, by more than a millimetre."""
        structure = self.structure_at(point)
        return structure is not None and structure.body.distance(point) > 1e-3


GroundPart = Section | Volume
"""A piece of ground that is calculated by itself. Both kinds have `id`, `soil`, `ground_temperature`,
`domain`, `layers`, `structures`, `groundwater`, `wall`, `requirement` and `resolution`."""
