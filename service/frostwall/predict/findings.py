"""A design in words: its plan, what it misses, and what its engineer should know before running."""

from collections.abc import Iterator, Sequence

from frostwall.curves import Shortfall, Source, VolumeShortfall
from frostwall.predict import hole_notes
from frostwall.predict.plan import plan_of, probe_numbers
from frostwall.site import Quantity, Sensor, Site
from frostwall.site.fields import DAY, HOUR
from frostwall.site.ground.phases import Phase
from frostwall.site.ground.sections import Requirement
from frostwall.site.ground.soils import Soil
from frostwall.site.ground.volumes import Volume
from frostwall.site.plant import sensors_of
from frostwall.site.queries.places import part_of, place_of
from frostwall.site.queries.stand_time import bearing_spans

_WIDE = 3.0  # K of a sensor's tolerance

SOURCES = {
    Source.CALCULATED: "the just-sufficient field",
    Source.TOLERANCE: "expected + the sensor's tolerance, as the limit is too close to tell apart",
    Source.EXPECTED: "expected + the sensor's tolerance, as there is no just-sufficient field",
    Source.ENGINEER: "the engineer's own limit, from the site file",
}


def cooling(phase: Phase) -> str:
    parts = ["off" if phase.coolant is None else f"{phase.coolant:g} °C"]
    if phase.ramp:
        parts.append(f"reached in {phase.ramp / HOUR:g} h")
    if phase.cycle:
        parts.append(f"{phase.cycle.on / HOUR:g} h on, {phase.cycle.off / HOUR:g} h off")
    if others := len({*phase.coolants, *phase.off}):
        parts.append(f"{others} set apart")
    return ", ".join(parts)


def works(phase: Phase) -> str:
    return ", ".join(key for key in ("bearing", "excavation", "lining", "insulation") if getattr(phase, key))


def required(requirement: Requirement | None) -> str:
    parts = ["closed"]
    if requirement and requirement.thickness is not None:
        parts.append(f"at least {requirement.thickness:g} m colder than {requirement.edge:g} °C")
    if requirement and requirement.mean_temperature is not None:
        parts.append(f"a mean of {requirement.mean_temperature:g} °C or colder")
    if requirement and requirement.stress and requirement.time_of_use:
        parts.append(
            f"so that it bears {requirement.stress:g} kPa{' of tension' if requirement.tension else ''} "
            f"for {requirement.safety:g} times its use of {requirement.time_of_use / DAY:g} days"
        )
    return ", ".join(parts)


def coordinates(point: Sequence[float]) -> str:
    return f"({', '.join(f'{round(value, 2) + 0:.12g}' for value in point)})"


def closure(days: float | None, openings: Sequence[Sequence[float]]) -> str:
    if days is not None:
        return "the wall closes after " + (f"{days:.2f} days" if days >= 1 else f"{days * 24:.1f} h")
    places = listed([*map(coordinates, openings)])
    return "the wall never closes" + (f"; it stays open at {places}" if openings else "")


def missed(shortfall: Shortfall) -> str:
    found, wanted = shortfall.found, shortfall.required
    kind, place = "section", f"at {coordinates((shortfall.x, shortfall.y))}"
    if isinstance(shortfall, VolumeShortfall):
        kind, place = (
            "volume",
            shortfall.place or f"at {coordinates((shortfall.x, shortfall.y, shortfall.z))}",
        )
    text = f"{kind} {shortfall.section}, phase {shortfall.phase}, day {round(shortfall.day, 1):g}: the wall "
    if found is None or wanted is None:
        text += "is open"
    elif shortfall.measure == "thickness":
        text += f"is {found:.2f} m thick, {max(wanted - found, 0.01):.2f} m short of {wanted:g} m,"
    else:
        text += f"has a mean of {found:.1f} °C, {max(found - wanted, 0.1):.1f} K warmer than {wanted:g} °C,"
    text += f" {place}"
    first, last = (round(day, 1) for day in shortfall.period or (0, 0))
    return text + (f"; missed from day {first:g} to day {last:g}" if last > first else "")


def listed(names: Sequence[str], most: int = 6) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def notes(site: Site, now: float) -> Iterator[str]:
    """A sentence on each thing that the site file allows, but that leaves something unwatched."""
    yield from _sensor_notes(site)
    yield from _circuit_notes(site)
    if site.ground_parts and not any(phase.bearing for phase in site.phases):
        yield (
            "no phase is `bearing`, so nothing is required of the wall and there are no limit temperatures; "
            "sensors are held against expected + tolerance"
        )
    soils: dict[str, Soil] = {}
    for section in site.sections:
        plan = plan_of(site, section)
        if plan.bearing and section.requirement is None:
            yield f"section {section.id} has no `requirement`, so its limits only keep the wall closed"
        bears = sum(plan.ends[index] - plan.starts[index] for index in plan.bearing)
        if bears > (plan.requirement.time_of_use or bears):
            yield f"section {section.id} bears for {bears / DAY:g} days, longer than its `time_of_use`"
        if not plan.probes and not site.layout.fibres.nodes_in(section.id):
            yield f"no temperature sensor lies in section {section.id}, so nothing watches its wall"
        places = {name: plan.probes[number] for name, number in probe_numbers(site, plan).items()}
        if dug := [name for name, place in places.items() if plan.dug_out(place) is not None]:
            yield f"these sensors are dug out, and have no calculated limit from then on: {listed(dug)}"
        if cut := [pipe.id for pipe in plan.pipes if {*map(plan.dug_out, plan.axis(pipe))} != {None}]:
            yield f"the excavation in section {section.id} cuts through pipes: {listed(cut)}"
        soils |= plan.soils
    for volume in site.volumes:
        yield from _volume_notes(site, volume)
        soils |= {name: site.soils[name] for name in (volume.soil, *(each.soil for each in volume.layers))}
    yield from (f"{text}: {listed(names)}" for text, names in hole_notes.notes(site) if names)
    for name, soil in soils.items():
        fine = soil.typical in ("silt", "clay") or (soil.lab and soil.lab.grain == "fine")
        if fine and not soil.freezing_range:
            yield f"{name} is a fine soil but has no `freezing_range`, so it is taken to freeze at once"
    if site.ground_parts and site.end and site.end < now and site.has_limits_at(site.end):
        days = (now - site.end) / DAY
        yield f"the calculated period ended {days:.0f} days ago; check `freeze_start`, or raise `end_day`"


def _volume_notes(site: Site, volume: Volume) -> Iterator[str]:
    bears = sum(end - start for start, end in bearing_spans(site, site.end or site.start))
    if bears and volume.opening is None:
        yield f"volume {volume.id} has no `opening`, so it gives temperatures only, and no wall is judged"
    elif bears and volume.requirement is None:
        yield f"volume {volume.id} has no `requirement`, so its limits only keep the wall closed"
    if volume.requirement and bears > (volume.requirement.time_of_use or bears):
        yield f"volume {volume.id} bears for {bears / DAY:g} days, longer than its `time_of_use`"
    if not site.layout.probes[volume.id] and not site.layout.fibres.nodes_in(volume.id):
        yield f"no temperature sensor lies in volume {volume.id}, so nothing watches its wall"


def _sensor_notes(site: Site) -> Iterator[str]:
    if not site.sensors and not site.fibres:
        yield "the site has no `sensors`"
    if unjudged := [
        f"{placed.stretch.line} {piece.nodes[0].station:g} to {piece.nodes[-1].station:g} m"
        for placed in site.layout.fibres.stretches
        for piece in placed.pieces
        if piece.part is None and placed.stretch.limit is None
    ]:
        yield f"fibre lies here in no section's or volume's ground, and has no limit: {listed(unjudged)}"
    if site.fibres and not site.folders:
        yield "no folder is watched, so the fibres alarm unless an import or upload brings their traces"
    read = {name for source in site.sources for name in source.sensor_ids}
    if unread := [sensor.id for sensor in site.sensors if sensor.id not in read]:
        other = (
            "a watched file" if any(s.reads_unnamed_sensors for s in site.sources) else "a file or the API"
        )
        yield f"no bus or broker reads these, so they alarm unless {other} brings them: {listed(unread)}"
    if wide := [sensor.id for sensor in site.sensors if sensor.tolerance > _WIDE and sensor.limit is None]:
        yield f"a `tolerance` of over {_WIDE:g} K lets these pass their limits unnoticed: {listed(wide)}"
    rule = site.rules.no_data
    after = rule.after if "after" in rule.model_fields_set else float("inf")
    for source in site.sources:
        waits = (site.sensors_by_id[name].no_data_after or after for name in source.sensor_ids)
        if source.poll_interval and any(wait <= source.poll_interval for wait in waits):
            yield f"no_data would call between the polls of {source.id}; make it wait longer than `every`"
    used = {name for plant in site.plants for name in sensors_of(plant).values()}
    used |= {name for circuit in site.circuits for name in sensors_of(circuit).values()}
    used |= {watch.sensor for watch in site.watches} | site.waterfront.sensors
    used |= {name for pour in site.concrete for name in pour.sensors}
    used |= {sensor.id for sensor in site.sensors if sensor.quantity is Quantity.DISPLACEMENT}
    idle = [
        sensor
        for sensor in site.sensors
        if sensor.id not in used and sensor.limit is None and sensor.quantity is not Quantity.OXYGEN
        if not (sensor.quantity is Quantity.TEMPERATURE and part_of(site, sensor))
    ]
    if placed := [s.id for s in idle if s.quantity is Quantity.TEMPERATURE and place_of(site, s)]:
        yield f"these are in the ground but have no limit; add `sections` or a `limit`: {listed(placed)}"
    if thawed := [sensor.id for sensor in site.sensors if _allows_thaw(site, sensor)]:
        yield f"these are in the ground, and their `limit` is above 0 °C; check its sign: {listed(thawed)}"
    if others := [sensor.id for sensor in idle if sensor.id not in placed]:
        yield f"these sensors are recorded, but have no limit, circuit or watch: {listed(others)}"


def _allows_thaw(site: Site, sensor: Sensor) -> bool:
    """Where a section or volume holds the sensor, the model is the better judge of its own limit."""
    in_ground = sensor.quantity is Quantity.TEMPERATURE and (sensor.chain or place_of(site, sensor))
    warm = isinstance(sensor.limit, float) and sensor.limit > 0
    return bool(in_ground and warm and not part_of(site, sensor))


def _circuit_notes(site: Site) -> Iterator[str]:
    watched = {c.id for c in site.circuits if c.return_ or c.flow or c.exhaust}
    if unwatched := [circuit.id for circuit in site.circuits if circuit.id not in watched]:
        yield f"these circuits have no return, flow or exhaust sensor to show a blockage: {listed(unwatched)}"
    if loose := [pipe.id for pipe in site.layout.by_circuit.get(None, ())]:
        yield f"limits hold only while every pipe cools, and these are in no circuit: {listed(loose)}"
    if site.pipes and (empty := [c.id for c in site.circuits if c.id not in site.layout.by_circuit]):
        yield f"these circuits have no pipes, so a failure cannot be placed on the wall: {listed(empty)}"
    nitrogen = any(plant.coolant == "nitrogen" for plant in site.plants)
    if nitrogen and all(sensor.quantity is not Quantity.OXYGEN for sensor in site.sensors):
        yield "nitrogen displaces air, and no sensor has `quantity: oxygen`"
