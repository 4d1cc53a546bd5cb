"""Checks across soils, pipes, sections and the sensors in them."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

from frostwall.site.fields import Location, Point, Problem
from frostwall.site.ground import geometry
from frostwall.site.ground.pipes import MAX_PIPES, Pipe
from frostwall.site.ground.sections import Section, Structure, prefix_of
from frostwall.site.ground.shapes import shown
from frostwall.site.ground.soils import undefined
from frostwall.site.ground.units import MAX_COORDINATE
from frostwall.site.ground.volumes import GroundPart, InsulationBody, VolumeStructure
from frostwall.site.queries.places import position_of, section_at, wall_line
from frostwall.site.references import duplicates, unknown
from frostwall.site.sensors import Quantity, Sensor
from frostwall.site.site import Site

MAX_SECTIONS = 100
MAX_CHAINS = 20_000
_REPEATS = 3  # one wrong number can misplace every pipe of a ring


def check(site: Site) -> Iterator[Problem]:
    if (count := sum(entry.count for entry in site.pipes)) > MAX_PIPES:
        yield Problem(("pipes",), f"{count} pipes are more than the {MAX_PIPES} of one site; split the site")
        return
    if (count := sum(chain.count for chain in site.chains)) > MAX_CHAINS:
        yield Problem(
            ("chains",), f"{count} chains are more than the {MAX_CHAINS} of one site; split the site"
        )
        return
    if len(site.sections) > MAX_SECTIONS:
        yield Problem(("sections",), f"a site takes at most {MAX_SECTIONS} sections; let each speak for more")
        return
    yield from islice(_ids(site), _REPEATS)
    yield from islice(_circuits(site), _REPEATS)
    if site.sections and not site.layout.pipes and (not site.pipes or site.layout.spatial.pipes):
        yield Problem(
            ("sections",), "sections need freeze pipes; add `pipes`" + " with x and y" * bool(site.pipes)
        )
        return
    yield from _stations(site)
    for index, section in enumerate(site.sections):
        here = ("sections", index)
        yield from materials(site, section, here)
        misplaced = list(islice(_pipes(site, section, here), _REPEATS))
        yield from misplaced
        if not misplaced:
            yield from _wall(site, section, (*here, "wall"))
            yield from islice(_sensors_in_pipes(site, section), _REPEATS)
    for index, sensor in enumerate(site.sensors):
        yield from _sensor(site, sensor, ("sensors", index))


def too_many_holes(site: Site) -> bool:
    """Then `check` says so, and no other check should lay them out."""
    pipes, chains = (sum(entry.count for entry in entries) for entries in (site.pipes, site.chains))
    return pipes > MAX_PIPES or chains > MAX_CHAINS


def located_parts(site: Site) -> Iterator[tuple[Location, GroundPart]]:
    """Each section and volume with its place in the file."""
    for key in ("sections", "volumes"):
        yield from (((key, index), part) for index, part in enumerate(getattr(site, key)))


def _ids(site: Site) -> Iterator[Problem]:
    yield from duplicates("pipe", ((("pipes", position), pipe.id) for position, pipe in _listed_pipes(site)))
    chains = [(i, b.id) for i, chain in enumerate(site.chains) for b in chain.boreholes()]
    chains += [(i, hole.id) for i, hole in site.layout.spatial.listed_chains]
    yield from duplicates("chain", ((("chains", position), name) for position, name in chains))


def _listed_pipes(site: Site) -> list[tuple[int, Pipe]]:
    """Each pipe with its entry's position in `pipes`."""
    return [
        *((pipe.position, pipe.at(None)) for pipe in site.layout.pipes),
        *site.layout.spatial.listed_pipes,
    ]


def _circuits(site: Site) -> Iterator[Problem]:
    circuits = {circuit.id for circuit in site.circuits}
    for position, name in dict.fromkeys((at, pipe.circuit) for at, pipe in _listed_pipes(site) if circuits):
        yield from unknown("circuit", name, circuits, ("pipes", position))
    circuit_of = {pipe.id: pipe.circuit for pipe in site.layout.all_pipes}
    for index, circuit in enumerate(site.circuits if circuit_of else ()):
        here = ("circuits", index, "pipes")
        for name in circuit.pipes:
            yield from unknown("pipe", name, circuit_of, here)
            if (other := circuit_of.get(name, circuit.id)) != circuit.id:
                yield Problem(here, f"pipe {name} is also in circuit {other}; put it in one circuit only")


def _stations(site: Site) -> Iterator[Problem]:
    for index, section in enumerate(site.sections):
        if not section.stations and len(site.sections) > 1:
            yield Problem(
                ("sections", index), f"with several sections, {section.id} needs `stations: [from, to]`"
            )
        elif section.stations and not section.stations[0] <= (section.plane or 0.0) <= section.stations[1]:
            yield Problem(("sections", index, "station"), "give a `station` within the section's `stations`")
    spans = sorted((s.stations, index, s.id) for index, s in enumerate(site.sections) if s.stations)
    for (before, _, other), (span, index, name) in pairwise(spans):
        if span[0] < before[1]:
            text = f"the stations of {name} overlap those of {other}; let it begin at {before[1]:g} or later"
            yield Problem(("sections", index, "stations"), text)


def materials(site: Site, section: GroundPart, here: Location) -> Iterator[Problem]:
    yield from undefined("soil", section.soil, site.soils, (*here, "soil"))
    for index, soil_name in enumerate(layer.soil for layer in section.layers):
        yield from undefined("soil", soil_name, site.soils, (*here, "layers", index, "soil"))
    structures: Sequence[Structure | VolumeStructure] = section.structures
    for index, structure in enumerate(structures):
        at = (*here, "structures", index)
        for number, mat in enumerate(structure.insulation if isinstance(structure, VolumeStructure) else ()):
            yield from undefined("material", mat.material, site.soils, (*at, "insulation", number))
        if not isinstance(structure, InsulationBody):
            yield from undefined("material", structure.material, site.soils, (*at, "material"))
    for key in ("layers", "structures"):
        for index, shape in enumerate(getattr(section, key)):
            if not section.domain.meets(shape):
                yield Problem(
                    (*here, key, index), "this lies wholly outside the domain; check its coordinates"
                )
    used = [
        section.soil,
        *(layer.soil for layer in section.layers),
        *(s.material for s in section.structures),
    ]
    ground = {name: soil for name in used if (soil := site.soils.get(name)) and not soil.structure}
    if section.soil in site.soils and section.soil not in ground:
        yield Problem((*here, "soil"), f"{section.soil} is a structure, which never freezes; name a soil")
    if (water := section.groundwater) and water.velocity:
        carrier = water.soil or section.soil
        yield from unknown("soil in this section", water.soil, ground, (*here, "groundwater", "soil"))
        for name, soil in ground.items():
            if soil.permeability is None and len(ground) > 1:
                text = f"water flows through several soils in {section.id}; give {name} a `permeability`"
                yield Problem(("soils", name), text)
            elif soil.permeability == 0 and name == carrier:
                yield Problem((*here, "groundwater"), f"{name} passes no water; name the `soil` that does")


def _pipes(site: Site, section: Section, here: Location) -> Iterator[Problem]:
    placed = [pipe for pipe in site.layout.pipes if pipe.reaches(section.plane)]
    pipes = site.layout.pipes_at(section.plane)
    if not pipes:
        yield Problem(here, f"no pipe reaches section {section.id}; check the `stations` of both")
    for source, pipe in zip(placed, pipes, strict=True):
        at, stations = ("pipes", source.position), source.borehole.stations
        if section.plane is None and not source.borehole.known_at(None):
            yield Problem(
                here, f"the pipes are surveyed by station; give {section.id} a `station` or `stations`"
            )
            return
        if not source.borehole.known_at(section.plane):
            yield Problem(
                at,
                f"pipe {pipe.id} is surveyed from station {stations[0]:g} to {stations[-1]:g}, but section "
                f"{section.id} lies at {section.plane:g}; extend the survey, or give short pipes `stations`",
            )
        elif not section.domain.holds((pipe.x, pipe.y), pipe.radius + 1e-6):
            yield Problem(
                at,
                f"pipe {pipe.id} at {shown((pipe.x, pipe.y))} is outside the domain of section {section.id}; "
                + (_origin_remedy((pipe.x, pipe.y)) or "move the pipe or widen the `domain`"),
            )
    for first, second in geometry.touching([geometry.box_around(p.x, p.y, p.radius) for p in pipes]):
        a, b = pipes[first], pipes[second]
        if (apart := math.hypot(a.x - b.x, a.y - b.y)) <= a.radius + b.radius:
            remedy = "move one, or check the count and the radius"
            if apart < 1e-3 and placed[first].entry.row and placed[second].entry.row:
                remedy = "where two rows meet, begin the second one spacing past the corner"
            yield Problem(
                ("pipes", placed[second].position),
                f"pipes {a.id} and {b.id} overlap in section {section.id}: their centres are {apart:.3f} m "
                f"apart; {remedy}",
            )


def _wall(site: Site, section: Section, here: Location) -> Iterator[Problem]:
    wall = section.wall
    if wall is None:
        if section.requirement or any(phase.bearing for phase in site.phases):
            yield Problem(
                here, f"section {section.id} has to bear but has no `wall`; add ring, row or a line"
            )
        return
    names = [name for p in site.layout.pipes for name in (prefix_of(p.borehole.id), p.borehole.id)]
    known = dict.fromkeys(names)
    if wrong := [name for name in wall.pipes if name not in known]:
        for name in wrong:
            yield from unknown("pipe", name, known, (*here, "pipes"))
        return
    line = wall_line(site, section)
    if len(line) < 2 + wall.closed:
        needs = "a closed wall needs three" if wall.closed else "a wall needs two"
        yield Problem(here, f"{needs} pipes or corners; add more, or draw it with `line`")
    elif outside := [point for point in line if not section.domain.holds(point)]:
        yield Problem(here, f"the wall leaves the domain at {shown(outside[0])}; end it at the edge")
    elif at := geometry.tangle(line, wall.closed):
        remedy = (
            "list its corners in order"
            if wall.line
            else "it follows the pipes in their order, so sort them, use `row` for an open wall, "
            "draw its `line`, or give its pipes a `prefix` and name it, like {pipes: [A], closed: true}"
        )
        yield Problem(here, f"the wall crosses or turns back on itself near {shown(at)}; {remedy}")


def _sensors_in_pipes(site: Site, section: Section) -> Iterator[Problem]:
    pipes = site.layout.pipes_at(section.plane)
    sensors = {place[:2]: name for name, place in site.layout.probes[section.id].items()}
    places = list(sensors)
    boxes = [geometry.box_around(p.x, p.y, p.radius) for p in pipes]
    for first, second in geometry.touching([*boxes, *(geometry.box_around(x, y, 0) for x, y in places)]):
        if first < len(pipes) <= second:
            pipe, place = pipes[first], places[second - len(pipes)]
            if math.dist(place, (pipe.x, pipe.y)) < pipe.radius - 1e-9:
                yield Problem(
                    ("sensors", [sensor.id for sensor in site.sensors].index(sensors[place])),
                    f"sensor {sensors[place]} at {shown(place)} is inside pipe {pipe.id}; "
                    "correct its position, or leave x and y out if it measures the coolant",
                )


def _sensor(site: Site, sensor: Sensor, here: Location) -> Iterator[Problem]:
    if sensor.x is None and sensor.chain and site.chains:
        chain = site.layout.chains.get(sensor.chain)
        if chain is None and sensor.limit is None and not site.layout.spatial.places(sensor):
            known = {**site.layout.chains, **site.layout.spatial.chains}
            yield from unknown("chain", sensor.chain, known, (*here, "chain"))
        elif chain and not chain.known_at(sensor.station):
            yield Problem(
                here,
                f"chain {chain.id} is surveyed from station {chain.stations[0]:g} to {chain.stations[-1]:g}; "
                f"give sensor {sensor.id} a `station` in that range, or its own x and y",
            )
            return
    position = position_of(site, sensor)
    if not (position and site.sections and sensor.quantity is Quantity.TEMPERATURE and sensor.limit is None):
        return
    section = section_at(site, sensor.station)
    if section is None and sensor.station is None:
        yield Problem(
            here, f"sensor {sensor.id} is in no section; with several sections it needs a `station`"
        )
    elif section is None:
        yield Problem(
            here,
            f"sensor {sensor.id} at station {sensor.station:g} is in no section; correct its `station`, "
            "extend a section's `stations`, or give it its own `limit`",
        )
    elif not section.domain.holds(position):
        remedy = _origin_remedy(position) if sensor.x is None else None
        yield Problem(
            here,
            f"sensor {sensor.id} at {shown(position)} is outside the domain of section {section.id}; "
            + (remedy or "correct its position, widen the `domain`, or give it its own `limit`"),
        )


def _origin_remedy(place: Point) -> str | None:
    """The remedy for a borehole that no domain can hold: only a survey gives such places."""
    far = max(map(abs, place)) > MAX_COORDINATE
    return "give its `survey` an `origin: [x, y]` on the site, in the same grid" if far else None
