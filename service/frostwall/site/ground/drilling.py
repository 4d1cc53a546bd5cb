"""A driller's table: each hole's collar, direction and length, and its deviation by depth."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import BeforeValidator, PrivateAttr, model_validator

from frostwall.errors import BadInput
from frostwall.site.fields import Entry, Name, Point3, SitePath, one_or_more
from frostwall.site.ground import space
from frostwall.site.ground.holes import Hole
from frostwall.site.ground.sections import prefix_of
from frostwall.site.ground.shapes import MAX_CORNERS, shown
from frostwall.site.ground.survey import COLUMNS, MAX_BOREHOLES, circuit_in, hole_name, metres_per_unit
from frostwall.site.ground.units import MAX_COORDINATE, Angle

if TYPE_CHECKING:
    from frostwall.tables.named_columns import NamedRow, NamedTable

Convention = Literal["up", "down", "from_vertical"]

LONGEST = 2000.0  # m
_SAG = 0.002  # m by which the straight pieces may cut a bend
_SHARPEST = 30.0  # degrees between two readings; more is a slip of sign or unit


def _either_way(firsts: tuple[str, ...], lasts: tuple[str, ...]) -> list[str]:
    return [name for a in firsts for b in lasts for name in (f"{a} {b}", f"{b} {a}")]


_AXES = {
    "x": ("x", *COLUMNS["x"], "e"),
    "y": ("y", *COLUMNS["y"], "n"),
    "z": ("z", "elevation", "elev", "level", "rl", "height", "höhe", "hoehe", "kote"),
}
_START, _END = ("collar", "start", "from", "ansatz", "ansatzpunkt", "1"), ("end", "toe", "to", "ende", "2")
_OFF = ("deviation", "dev", "offset", "abweichung", "abw")
_ANGLES = {
    "azimuth": (
        "azimuth",
        "azimut",
        "azi",
        "azim",
        "az",
        "bearing",
        "direction",
        "richtung",
        "richtungswinkel",
    ),
    "inclination": ("inclination", "incl", "inc", "pitch", "neigung", "neigungswinkel", "inklination"),
    "dip": ("dip", "plunge", "einfallen"),
}
_COLUMNS = {
    "id": [*COLUMNS["id"], "bhid", "bohrloch"],
    "circuit": COLUMNS["circuit"],
    **{axis: [*names, *_either_way(names, _START)] for axis, names in _AXES.items()},
    **{f"end {axis}": _either_way(names, _END) for axis, names in _AXES.items()},
    "length": [
        "total length", "drilled length", "total depth", "max depth", "länge", "laenge", "bohrlänge",
        "endteufe",
    ],
    "depth": ["measured depth", "md", "station", "along hole", "tiefe", "teufe", "bohrtiefe"],
    # A heading's `(gon)` is no unit that tables know, so it stays part of the name.
    **{f"{key} gon": _either_way(names, ("gon", "in gon")) for key, names in _ANGLES.items()},
    **{
        key: [*names, *(f"{n} {u}" for n in names for u in ("deg", "degrees", "in degrees"))]
        for key, names in _ANGLES.items()
    },
    **{f"d{axis}": [f"Δ{axis}", f"delta {axis}", *_either_way((axis,), _OFF)] for axis in _AXES},
    "right": ["rechts", *_either_way(("right", "horizontal", "rechts"), _OFF)],
    "up": _either_way(("up", "vertical", "oben", "vertikal"), _OFF),
}  # fmt: skip
_LENGTHS = [key for key in _COLUMNS if key.split()[0] not in ("id", "circuit", *_ANGLES)]
_DEGREES = {"": 1.0, "°": 1.0, "º": 1.0, "deg": 1.0, "degrees": 1.0, "gon": 0.9, "rad": 180 / math.pi}


class Drilling(Entry):
    table: SitePath
    deviations: SitePath | None = None  # a second table, with the readings by depth
    only: Annotated[tuple[Name, ...], one_or_more(str)] = ()  # ids or prefixes
    origin: Point3 = (0.0, 0.0, 0.0)  # the table's coordinates of the site's zero
    north: Angle = 0.0  # the table's azimuth of +y
    inclination: Convention | None = None  # what a positive one means; `up` unless given
    _holes: tuple[Hole, ...] = PrivateAttr(())

    @model_validator(mode="after")
    def _read(self) -> Self:
        try:
            logs: dict[str, _Log] = {}
            for path in filter(None, (self.table, self.deviations)):
                _read_into(logs, path, self, adds_holes=not logs)
            for name in self.only:
                if not any(name in (hole, prefix_of(hole)) for hole in logs):
                    raise BadInput(f"{self.table} has no hole {name!r}; give `only` ids or prefixes from it")
            wanted = (log for n, log in logs.items() if not self.only or {n, prefix_of(n)} & {*self.only})
            self._holes = tuple(log.hole() for log in wanted)
        except BadInput as error:
            raise ValueError(str(error)) from None
        return self

    def turned(self, offset: Point3) -> Point3:
        """From the table's axes to the site's."""
        x, y = (space.dot(offset, space.heading(self.north + turn, 0.0)) for turn in (90, 0))
        return (x, y, offset[2]) if self.north else offset

    @property
    def holes(self) -> tuple[Hole, ...]:
        """In the order in which the table first names them."""
        return self._holes


DrillersTable = Annotated[Drilling, BeforeValidator(lambda v: {"table": v} if isinstance(v, str) else v)]
"""May be written as just the table's name."""


@dataclass
class _Log:
    """What the tables say of one hole. The dictionaries go by depth; `row` is its first."""

    id: str
    row: "NamedRow"
    circuit: str | None = None
    length: float | None = None
    end: Point3 | None = None
    deepest: float = 0.0
    points: list[tuple[float | None, Point3]] = field(default_factory=list)
    directions: dict[float, Point3] = field(default_factory=dict)
    offsets: dict[float, tuple[float, ...]] = field(default_factory=dict)  # dx, dy, dz, right, up

    def hole(self) -> Hole:
        if not self.points:
            raise self.row.error(f"{self.id} has no collar. Give its x, y and z.")
        if all(depth is not None for depth, _ in self.points):
            self.points.sort()
        points = list(dict.fromkeys(point for _, point in self.points))
        if len(points) == 1:
            points = list(self._from_collar(points[0]))
        elif self.offsets or self.end:
            raise self.row.error(f"{self.id} has more than one collar. Correct one, or give it another name.")
        elif self.directions and self.points[0][0] != 0:
            raise self.row.error(f"{self.id} has two positions. Delete one, or give each its depth from 0.")
        if len(points) > MAX_CORNERS:
            raise self.row.error(f"{self.id} has over {MAX_CORNERS} points. Keep one for every metre.")
        if max(map(abs, points[0])) > MAX_COORDINATE:
            raise self.row.error(
                f"{self.id} starts at {shown(points[0])}. Give `drilled` an `origin: [x, y, z]` on the site."
            )
        hole = Hole(self.id, tuple(points), self.circuit)
        if not 0.01 <= hole.length <= LONGEST:
            raise self.row.error(f"{self.id} is {hole.length:g} m long. Check its numbers and their unit.")
        return hole

    def _from_collar(self, collar: Point3) -> Iterator[Point3]:
        directions, length = dict(self.directions), max(self.length or 0.0, self.deepest)
        if self.end and self.end != collar and not any(directions):
            directions = {0.0: space.unit(space.minus(self.end, collar))}
            length = max(math.dist(collar, self.end), self.deepest)
        if not directions:
            raise self.row.error(f"{self.id} has no direction. Give its azimuth and inclination, or its end.")
        if not length:
            raise self.row.error(f"{self.id} has no length. Give it in a column 'length'.")
        if self.offsets and len(set(directions.values())) > 1:
            raise self.row.error(f"{self.id} has its deviation both as angles and as offsets. Keep one.")
        readings = sorted(directions.items())
        readings = sorted(({0.0: readings[0][1], length: readings[-1][1]} | directions).items())
        yield from (
            self._offset(collar, readings[0][1], length) if self.offsets else self._bent(collar, readings)
        )

    def _bent(self, point: Point3, readings: list[tuple[float, Point3]]) -> Iterator[Point3]:
        """By minimum curvature: a circular arc joins each two readings."""
        yield point
        for (first, a), (last, b) in pairwise(readings):
            bend = 2 * math.asin(min(math.dist(a, b) / 2, 1.0))
            if math.degrees(bend) > _SHARPEST:
                raise self.row.error(
                    f"{self.id} turns by {math.degrees(bend):.0f}° between {first:g} and {last:g} m. "
                    "Check the signs; every row takes the hole's whole direction, not its change."
                )
            start, length = point, last - first
            if bend < 1e-7:
                yield (point := space.moved(start, a, length))
                continue
            inward, radius = space.unit(space.moved(b, a, -math.cos(bend))), length / bend
            pieces = math.ceil(math.sqrt(length * bend / (8 * _SAG)))
            for turned in (bend * piece / pieces for piece in range(1, pieces + 1)):
                ahead = space.moved(start, a, radius * math.sin(turned))
                yield (point := space.moved(ahead, inward, 2 * radius * math.sin(turned / 2) ** 2))

    def _offset(self, collar: Point3, direction: Point3, length: float) -> Iterator[Point3]:
        """Past the last reading the deviation goes on growing as it did."""
        axis = space.axis_between(collar, space.moved(collar, direction, 1.0))
        offsets = dict(sorted(({0.0: (0.0,) * 5} | self.offsets).items()))
        depths = list(offsets)
        if length > depths[-1]:
            before, last = ([0.0, *depths])[-2:]
            share = (length - last) / (last - before) if last else 0.0
            offsets[length] = tuple(
                b + share * (b - a) for a, b in zip(offsets[before], offsets[last], strict=True)
            )
        for depth, (dx, dy, dz, right, up) in offsets.items():
            yield space.moved(axis.place((right, up), depth), (dx, dy, dz), 1.0)


def _read_into(logs: dict[str, _Log], path: Path, drilling: Drilling, adds_holes: bool) -> None:
    from frostwall.tables.named_columns import read_table

    table = read_table(path, _COLUMNS, required=("id", "x", "y", "z") if adds_holes else ("id", "depth"))
    convention = _convention(path, table, drilling)
    scale = {key: metres_per_unit(path, key, table.units.get(key) or "m") for key in _LENGTHS}
    name = ""
    for row in table.rows:
        # Drillers name a hole once, above its readings.
        name = hole_name(row, name if "depth" in table.columns else "")
        if name not in logs and not adds_holes:
            raise row.error(f"{drilling.table.name} has no hole {name}. Correct the name, or add its collar.")
        if len(logs) >= MAX_BOREHOLES and name not in logs:
            raise row.error(f"more than {MAX_BOREHOLES} boreholes. Check that the first column names them.")
        log = logs.setdefault(name, _Log(name, row))
        log.circuit = circuit_in(row, name, log.circuit)
        found = ((key, row.optional_number(key)) for key in _LENGTHS)
        metres = {key: value * scale[key] for key, value in found if value is not None}
        _take(log, row, metres, _direction(row, convention, drilling.north), drilling)


def _take(
    log: _Log, row: "NamedRow", metres: dict[str, float], direction: Point3 | None, drilling: Drilling
) -> None:
    depth, length = metres.get("depth"), metres.get("length", log.length)
    if not all(0 <= (value or 0) <= LONGEST for value in (depth, length)):
        raise row.error(
            f"depth and length count along the hole, from 0 to {LONGEST:g} m. Check sign and unit."
        )
    if log.length not in (None, length):
        raise row.error(f"{log.id} has two lengths. Give one, and its readings in a column 'depth'.")
    if depth and length and depth > length + 1:
        raise row.error(f"{log.id} is {length:g} m long, but has a reading at {depth:g} m. Correct one.")
    log.length, log.deepest = length, max(log.deepest, depth or 0.0)
    point, end = (_point(row, metres, prefix, drilling) for prefix in ("", "end "))
    log.end = end or log.end
    offsets = tuple(metres.get(key) for key in ("dx", "dy", "dz", "right", "up"))
    has_offset = any(value is not None for value in offsets)
    is_new = point is not None and all(point != known for _, known in log.points[:1])
    if depth and row is not log.row and not (is_new or direction or has_offset):
        raise row.error(f"{log.id} has no reading at {depth:g} m. Give its angles, offsets or position.")
    if point:
        log.points.append((depth, point))
    # A reading at the collar corrects the direction that the table of collars planned.
    if direction and (log.row.file != row.file or (depth or 0.0) not in log.directions):
        log.directions[depth or 0.0] = direction
    elif direction and log.directions[depth or 0.0] != direction:
        raise row.error(f"{log.id} has two directions at {depth or 0:g} m. Delete one, or give its depth.")
    if has_offset:
        dx, dy, dz, right, up = (value or 0.0 for value in offsets)
        offset, at = (*drilling.turned((dx, dy, dz)), right, up), (length or 0.0) if depth is None else depth
        if math.hypot(*offset) > 0.5 + 0.25 * at:
            raise row.error(f"{log.id} is {math.hypot(*offset):g} m off its line. Head the unit, like (mm).")
        if log.offsets.setdefault(at, offset) != offset:
            raise row.error(f"{log.id} has two deviations at {at:g} m. Delete one.")


def _point(row: "NamedRow", metres: dict[str, float], prefix: str, drilling: Drilling) -> Point3 | None:
    x, y, z = (metres.get(prefix + axis) for axis in "xyz")
    if x is not None and y is not None and z is not None:
        return drilling.turned(space.minus((x, y, z), drilling.origin))
    if (x, y, z) != (None, None, None):
        raise row.error(f"{prefix}x, y and z belong together. Give all three.")
    return None


def _convention(path: Path, table: "NamedTable", drilling: Drilling) -> Convention:
    """Also refuses a deviation that would be passed over."""
    where = f"{path}, line {table.header_line}"
    for other in table.others:
        if any(word in other.casefold() for word in ("devia", "abweich", "offset")) and not (
            {"dx", "dy", "dz", "right", "up"} & {*table.columns}
        ):
            raise BadInput(
                f"{where}: {other!r} does not say which way. Head deviations 'right' and 'up', or 'dx', 'dy' "
                "and 'dz'."
            )
    if drilling.inclination is None and {"dip", "dip gon"} & {*table.columns}:
        raise BadInput(
            f"{where}: a dip is counted either way. Say which is positive, like "
            f"drilled: {{table: {drilling.table.name}, inclination: down}}."
        )
    return drilling.inclination or "up"


def _direction(row: "NamedRow", convention: Convention, north: float) -> Point3 | None:
    azimuth, angle = _degrees(row, "azimuth"), _degrees(row, "inclination")
    angle = _degrees(row, "dip") if angle is None else angle
    if angle is None:
        if azimuth is not None:
            raise row.error("the azimuth needs an inclination beside it. Write 0 for a level hole.")
        return None
    rise = {"up": angle, "down": -angle, "from_vertical": angle - 90}[convention]
    if abs(rise) > 90 + 1e-9:
        raise row.error(
            f"an inclination of {angle:g}° is not possible when counted `{convention}`. Correct it, or give "
            "`drilled` an `inclination` of up, down or from_vertical."
        )
    if azimuth is None and abs(rise) < 90 - 1e-9:
        raise row.error("the inclination needs an azimuth beside it. Fill it in.")
    if abs(azimuth or 0.0) > 360:
        raise row.error(f"an azimuth of {azimuth:g}° is not possible. If it is in gon, head it so.")
    return space.heading((azimuth or 0.0) - north, rise)


def _degrees(row: "NamedRow", key: str) -> float | None:
    if (gon := row.optional_number(f"{key} gon")) is not None:
        return 0.9 * gon
    if (value := row.optional_number(key)) is None:
        return None
    unit = row.units.get(key, "").casefold()
    if unit == "%" and key != "azimuth":
        return math.degrees(math.atan(value / 100))
    if unit not in _DEGREES:
        raise row.error(f"{key} is in {unit!r}. Give it in ° or gon.")
    return value * _DEGREES[unit]
