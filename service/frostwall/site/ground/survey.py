"""Boreholes as drilled: a surveyor's table of positions by station, all in metres."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

from pydantic import PlainValidator, ValidationInfo

from frostwall.curves import interpolate
from frostwall.errors import BadInput
from frostwall.site.fields import Point, beside_site_file
from frostwall.tables.units import conversion

if TYPE_CHECKING:
    from frostwall.tables.named_columns import NamedRow

MAX_BOREHOLES = 5000
REACH = 1.0
"""The metres past its first and last surveyed station for which a borehole's position is taken as known."""

COLUMNS = {
    "id": [
        *("pipe", "borehole", "hole", "chain", "name", "bohrung", "rohr", "gefrierrohr"),
        *(f"{word} {label}" for word in ("pipe", "borehole", "hole") for label in ("id", "no")),
        *("bohrung nr", "rohr nr", "nr", "no"),
    ],
    "station": ["depth", "chainage", "tiefe", "teufe"],
    "x": ["east", "easting", "rechtswert", "ost"],
    "y": ["north", "northing", "hochwert", "nord"],
    "circuit": ["kreis", "kreislauf"],
}
_SUMS = ("total", "totals", "sum", "summe", "gesamt", "mean", "average", "mittel", "mittelwert")


@dataclass(frozen=True)
class Borehole:
    """Straight between its surveyed stations. With only one, its position is the same at every station."""

    id: str
    stations: tuple[float, ...]
    x: tuple[float, ...]
    y: tuple[float, ...]
    circuit: str | None = None

    def at(self, station: float | None) -> Point:
        station = self.stations[0] if station is None else station
        return interpolate(self.stations, self.x, station), interpolate(self.stations, self.y, station)

    def known_at(self, station: float | None) -> bool:
        if len(self.stations) == 1:
            return True
        return station is not None and self.stations[0] - REACH <= station <= self.stations[-1] + REACH

    def moved(self, origin: Point) -> "Borehole":
        """In coordinates that start from `origin`."""
        x, y = tuple(x - origin[0] for x in self.x), tuple(y - origin[1] for y in self.y)
        return Borehole(self.id, self.stations, x, y, self.circuit)


class Surveyed(NamedTuple):
    path: Path
    boreholes: tuple[Borehole, ...]


def straight(name: str, at: Point) -> Borehole:
    return Borehole(name, (0.0,), (at[0],), (at[1],))


def read_survey(path: Path) -> tuple[Borehole, ...]:
    """The boreholes in the order in which the table first names them."""
    from frostwall.tables.named_columns import read_table

    table = read_table(path, COLUMNS, required=("id", "x", "y"))
    scale = {key: metres_per_unit(path, key, table.units.get(key) or "m") for key in ("station", "x", "y")}
    by_station = "station" in table.columns
    places: dict[str, dict[float, Point]] = {}
    circuits: dict[str, str | None] = {}
    name = ""
    for row in table.rows:
        # Surveyors name a borehole once, above its stations.
        name = hole_name(row, name if by_station else "")
        station = row.number("station") * scale["station"] if by_station else 0.0
        place = row.number("x") * scale["x"], row.number("y") * scale["y"]
        if places.setdefault(name, {}).setdefault(station, place) != place:
            if not by_station:
                raise row.error(f"{name} has two positions. Delete one, or head a column 'station'.")
            raise row.error(f"{name} has two positions at station {station:g}. Delete one.")
        circuits[name] = circuit_in(row, name, circuits.get(name))
        if len(places) > MAX_BOREHOLES:
            raise row.error(f"more than {MAX_BOREHOLES} boreholes. Check that the first column names them.")
    return tuple(_borehole(name, found, circuits.get(name)) for name, found in places.items())


def hole_name(row: "NamedRow", above: str) -> str:
    """The row's own, or else that of the row above."""
    name = row.text("id") or above
    if not name or len(name) > 120 or not name.isprintable():
        raise row.error("the borehole needs a name of 1 to 120 characters on one line.")
    if name.casefold().rstrip(":") in _SUMS:
        raise row.error(f"{name!r} reads as a row of sums, not a borehole. Delete the row.")
    return name


def circuit_in(row: "NamedRow", name: str, known: str | None) -> str | None:
    """The hole's circuit after this row."""
    circuit = row.text("circuit")
    if not circuit.strip("-–—"):
        return known
    if known not in (None, circuit):
        raise row.error(f"{name} is in the circuits {known} and {circuit}. Give it one.")
    return circuit


def _borehole(name: str, places: dict[float, Point], circuit: str | None) -> Borehole:
    stations = tuple(sorted(places))
    x, y = zip(*(places[station] for station in stations), strict=True)
    return Borehole(name, stations, x, y, circuit)


def metres_per_unit(path: Path, column: str, unit: str) -> float:
    with suppress(ValueError):
        if found := conversion(unit, "m"):
            return found[0]
    raise BadInput(f"{path}: {column} is in {unit!r}. Give it in m, cm, mm or ft.")


def _read(name: object, info: ValidationInfo) -> Surveyed:
    if not isinstance(name, str) or not name.strip():
        raise ValueError("give the name of the surveyor's table, like pipes.csv")
    path = beside_site_file(name, info)
    read = (info.context or {}).setdefault("surveys", {})  # many entries may name one table
    if path not in read:
        try:
            read[path] = Surveyed(path, read_survey(path))
        except BadInput as error:
            read[path] = str(error)
    if not isinstance(found := read[path], Surveyed):
        raise ValueError(found)
    return found


Survey = Annotated[Surveyed, PlainValidator(_read)]
"""Written as the name of a file beside the site file, and read with it."""
