"""What fills each cell's centre, and each point along each link, at any time. It depends on shapes alone.

Following the links through the shapes keeps round surfaces round, and a thin layer as thin as it is.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np
from numpy.typing import NDArray

from frostwall.thermal import Convection, Floats, Ints, InvalidModel, Mask, TemperatureSeries
from frostwall.thermal.volume.checks import place
from frostwall.thermal.volume.compiled import Fills, Indices, Singles, compiled, thread_count
from frostwall.thermal.volume.description import Body, Layer, Volume, VolumeExcavation
from frostwall.thermal.volume.face import VolumeFace
from frostwall.thermal.volume.octree import Octree
from frostwall.thermal.volume.shapes import Shape, frame

POINTS = 32
"""Along each link, from one centre to the other."""
_MEASURED = 7
"""At so many of them a shape's distance is calculated. It is interpolated between them."""


@dataclass(frozen=True, eq=False)
class Fill:
    """A material or air, as one layer, body or excavation puts it there."""

    material: str | None  # None for air
    ground: bool = False
    air: Convection | None = None
    dug: bool = False
    stage: int = -1
    temperature: float | TemperatureSeries | None = None
    placed: Callable[[Floats], Floats] | None = None  # when, at points (n, 3)


@dataclass(frozen=True, eq=False)
class Layout:
    """Only the links that some shape ever touches have a row of their own. The others share row 0."""

    cells: Fills  # by cell
    rows: Indices  # by link
    paths: Fills  # (rows, POINTS)
    slant: Singles  # by row: the cosine between the link and the normal of the surface that it crosses

    def mixed(self, first: NDArray[np.int32]) -> Ints:
        """The links that hold anything else than the fill of the cell at which they start."""
        links = np.flatnonzero(self.rows)
        words, own = self.paths[1:].view(np.uint64), self.cells[first[links]] * np.uint64(0x0101010101010101)
        return links[np.flatnonzero(reduce(np.bitwise_or, (word ^ own for word in words.T)))]


@dataclass(frozen=True, eq=False)
class _Solid:
    """A fill and the space that it takes. One with a `shape` to follow goes only as far as its `face`."""

    fill: int
    distance: Callable[[Floats], Floats]
    grid: Octree
    replaces: Mask | None = None  # by fill; all if left out
    face: VolumeFace | None = None
    shape: Shape | None = None
    lag: float = 0.0

    def limit(self, time: float) -> float:
        return self.face.at(time, self.lag) if self.face else np.inf

    def along(self, points: Floats) -> Floats:
        return self.shape.local(points)[2] if self.face and self.shape else np.zeros(len(points))

    def _along_links(self, links: Ints, count: int) -> Floats:
        """The distances (count, links) at evenly spaced points."""
        starts, ends = self.grid.link_ends(links)
        return np.array([self.distance(starts + at * (ends - starts)) for at in np.linspace(0, 1, count)])

    def extent(self) -> tuple[Ints, Floats, Ints, Indices, Singles, Floats]:
        """Its cells and their places along the axis; its links, with a bit for each of their points that is
        inside, their slant, and the places (n, 2) of their ends."""
        grid, links = self.grid, self.grid.links
        near = grid.cells_near(self.distance)
        at = np.full(grid.count + 1, np.inf, dtype=np.float32)
        at[near], at[-1] = self.distance(grid.centres[near]), 0  # the last is for the domain's edge
        listed = np.flatnonzero(np.isfinite(at)[links.first])
        first, second = at[links.first[listed]], at[links.second[listed]]
        cut = (np.abs(first) + np.abs(second) < 1.15 * links.length[listed]) | (
            (first < 0) != (second < 0)
        ) & (second != 0)
        crossed, whole = listed[cut], listed[~cut & (first < 0)]
        distances = self._along_links(crossed, _MEASURED)
        bits, slant = _inside(distances, links.length[crossed])
        # A thin part can lie between two of those points, and shows as a kink in the distance.
        step = links.length[crossed] / (_MEASURED - 1)
        kinked = np.abs(np.diff(distances, 2, axis=0)).max(axis=0) > 0.1 * step
        thin = crossed[kinked]
        bits[kinked], slant[kinked] = _inside(self._along_links(thin, POINTS), links.length[thin])
        chosen, cells = np.concatenate([crossed, whole]), np.flatnonzero(at < 0)
        bits = np.concatenate([bits, np.full(len(whole), 2**POINTS - 1, dtype=np.uint32)])
        slant = np.concatenate([slant, np.zeros(len(whole), dtype=np.float32)])
        places = np.zeros((len(chosen), 2))
        if self.face:
            places = np.column_stack([self.along(end) for end in grid.link_ends(chosen)])
        return cells, self.along(grid.centres[cells]), chosen, bits, slant, places


class Layouts:
    """The fills of a volume, and where they are. A `time` counts the stages that start before it."""

    def __init__(self, volume: Volume, grid: Octree) -> None:
        self.grid, self.starts = grid, [stage.start for stage in volume.stages]
        self.fills = [Fill(volume.soil, ground=True)]
        self.faces: list[VolumeFace] = []
        self._solids: list[_Solid] = []
        for layer in volume.layers:
            self._add(Fill(layer.material, ground=True), partial(_layer_distance, layer))
        for body in volume.bodies:
            self._add_body(body, -1)
        for number, stage in enumerate(volume.stages):
            for change in stage.changes:
                if isinstance(change, Body):
                    self._add_body(change, number)
                else:
                    self._add_excavation(change, number)
        self.ground, self.dug = (self._flags(name) for name in ("ground", "dug"))
        self.solid = self._flags("material")
        with ThreadPoolExecutor(thread_count(grid.count)) as pool:
            self._extents = dict(zip(self._solids, pool.map(_Solid.extent, self._solids), strict=True))
        touched = np.zeros(len(grid.links.first), dtype=bool)
        for _, _, links, *_ in self._extents.values():
            touched[links] = True
        rows, count = np.cumsum(touched, dtype=np.uint32) * touched, int(touched.sum()) + 1
        paths, slant = np.zeros((count, POINTS), dtype=np.uint8), np.ones(count, dtype=np.float32)
        self.first = Layout(np.zeros(grid.count, dtype=np.uint8), rows, paths, slant)
        self._paint(self.first, [each for each in self._solids if self.fills[each.fill].stage < 0], 0.0)

    def _flags(self, name: str) -> Mask:
        flags = np.zeros(256, dtype=bool)
        flags[: len(self.fills)] = [bool(getattr(fill, name)) for fill in self.fills]
        return flags

    def _add(self, fill: Fill, distance: Callable[[Floats], Floats], replaces: Mask | None = None) -> None:
        self._solids.append(_Solid(len(self.fills), distance, self.grid, replaces))
        self.fills.append(fill)

    def _add_body(self, body: Body, stage: int) -> None:
        if body.air:
            self._add(Fill(None, air=body.air, stage=stage), body.shape.hollow)
        placed = partial(_at_once, self.starts[stage]) if stage >= 0 else None
        fill = Fill(
            body.material, not body.structure, stage=stage, temperature=body.temperature, placed=placed
        )
        self._add(fill, body.shape.distance, self._flags("ground") if body.only_ground else None)

    def _add_excavation(self, excavation: VolumeExcavation, stage: int) -> None:
        shape, face, ground, air = excavation.shape, None, self._flags("ground"), len(self.fills)
        if excavation.advance is not None or excavation.positions:
            face = VolumeFace(excavation, self.starts[stage], *self._ground_along(shape), self.grid.finest)
            self.faces.append(face)
        self._solids.append(_Solid(air, shape.distance, self.grid, ground, face, shape))
        self.fills.append(Fill(None, air=excavation.air, dug=True, stage=stage))
        depth, fresh_air = 0.0, np.arange(256) == air
        for lining in excavation.linings():
            warmth = excavation.air.temperature if lining.temperature is None else lining.temperature
            placed = (
                partial(_lined_at, face, shape, lining.lag) if face else partial(_at_once, self.starts[stage])
            )
            skin = partial(_skin_distance, shape, depth := depth + lining.thickness)
            self._solids.append(_Solid(len(self.fills), skin, self.grid, fresh_air, face, shape, lining.lag))
            self.fills.append(Fill(lining.material, stage=stage, temperature=warmth, placed=placed))

    def _ground_along(self, shape: Shape) -> tuple[float, float]:
        """The metres along the shape's axis at which it first enters ground, and at which it ends."""
        start, end = shape.axis()
        axes, length = frame(start, end)
        along = np.linspace(0, length, min(int(length / 0.005), 100_000) + 2)
        points = np.asarray(start) + along[:, None] * axes[2]
        inside = ((points >= self.grid.low) & (points <= self.grid.high)).all(axis=1)
        # Earlier faces count as having gone all their way.
        found = inside & self._flags("ground")[self.at_points(points, np.inf)]
        if not found.any():
            raise InvalidModel(f"The excavation from {place(start)} has no ground on its axis for a face.")
        return float(along[found.argmax()]), length

    def _begun(self, time: float) -> list[_Solid]:
        stages = [self.fills[each.fill].stage for each in self._solids]
        return [each for each, n in zip(self._solids, stages, strict=True) if n < 0 or self.starts[n] < time]

    def key(self, time: float) -> tuple[float, ...]:
        """Equal for all times that have the same layout."""
        return sum(start < time for start in self.starts), *(each.limit(time) for each in self._begun(time))

    def at_points(self, points: Floats, time: float) -> Fills:
        fills = np.zeros(len(points), dtype=np.uint8)
        for solid in self._begun(time):
            inside = (solid.distance(points) < 0) & (solid.along(points) < solid.limit(time))
            fills[inside if solid.replaces is None else inside & solid.replaces[fills]] = solid.fill
        return fills

    def in_ground(self, points: Floats) -> Mask:
        """For points (..., 3): whether they are ground before any building work."""
        return self.ground[self.at_points(points.reshape(-1, 3), -np.inf)].reshape(points.shape[:-1])

    def at(self, time: float, dug: bool = True) -> Layout:
        """The layout at `time`; without `dug`, as if only the bodies had been built."""
        later = [each for each in self._begun(time) if self.fills[each.fill].stage >= 0]
        later = [each for each in later if dug or each.shape is None]
        if not later:
            return self.first
        first = self.first
        layout = Layout(first.cells.copy(), first.rows, first.paths.copy(), first.slant.copy())
        self._paint(layout, later, time)
        return layout

    def _paint(self, layout: Layout, solids: list[_Solid], time: float) -> None:
        for solid in solids:
            cells, along, *links = self._extents[solid]
            replaces = np.ones(256, dtype=bool) if solid.replaces is None else solid.replaces
            limit = min(solid.limit(time), 1e30)
            layout.cells[cells[(along < limit) & replaces[layout.cells[cells]]]] = solid.fill
            lengths = self.grid.links.length
            _paint(layout.rows, layout.paths, layout.slant, lengths, solid.fill, replaces, limit, *links)  # type: ignore[arg-type]


def _layer_distance(layer: Layer, points: Floats) -> Floats:
    return np.asarray(np.maximum(max(layer.bottom, -1e9) - points[:, 2], points[:, 2] - min(layer.top, 1e9)))


def _skin_distance(shape: Shape, thickness: float, points: Floats) -> Floats:
    u, v, _ = shape.local(points)
    return np.asarray(np.maximum(shape.distance(points), -thickness - shape.across(u, v)))


def _at_once(time: float, points: Floats) -> Floats:
    return np.full(len(points), time)


def _lined_at(face: VolumeFace, shape: Shape, lag: float, points: Floats) -> Floats:
    return face.lined_at(shape.local(points)[2], lag)


@compiled
def _inside(distances: Floats, lengths: Singles) -> tuple[Indices, Singles]:
    """From distances (n, links): a bit for each point inside, and the slant (0 if none)."""
    bits, slant = np.zeros(len(lengths), np.uint32), np.zeros(len(lengths), np.float32)
    for link in range(len(lengths)):
        for point in range(POINTS):
            position = point * (len(distances) - 1) / (POINTS - 1)
            lower = min(int(position), len(distances) - 2)
            a, b = distances[lower, link], distances[lower + 1, link]
            if a + (position - lower) * (b - a) < 0:
                bits[link] |= 1 << point
            if (a < 0) != (b < 0):
                slant[link] = max(slant[link], min(abs(b - a) * (len(distances) - 1) / lengths[link], 1.0))
    return bits, slant


@compiled
def _paint(
    rows: Indices,
    paths: Fills,
    slants: Singles,
    lengths: Singles,
    fill: int,
    replaces: Mask,
    limit: float,
    links: Ints,
    bits: Indices,
    slant: Singles,
    places: Floats,
) -> None:
    for n in range(len(links)):
        link, start, rise = links[n], places[n, 0], places[n, 1] - places[n, 0]
        if min(start, start + rise) >= limit:
            continue
        changed = halted = False
        row = rows[link]
        for point in range(POINTS):
            if bits[n] >> point & 1 and replaces[paths[row, point]]:
                if start + rise * point / (POINTS - 1) < limit:
                    paths[row, point], changed = fill, True
                else:
                    halted = True
        if changed and halted:
            slants[row] = min(abs(rise) / lengths[link], 1.0)
        elif changed and slant[n] > 0:
            slants[row] = slant[n]
