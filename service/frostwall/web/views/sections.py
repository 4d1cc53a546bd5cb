"""A section at one moment: its field, what has been dug, its pipes and its sensors."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, Field

from frostwall.predict.frames import LEVELS, FieldFrame, Frames, VolumeFrame
from frostwall.site.fields import DAY, Point
from frostwall.site.ground.phases import pipe_coolant
from frostwall.site.ground.pipes import Pipe
from frostwall.site.ground.sections import Section
from frostwall.site.ground.shapes import Shape
from frostwall.site.queries.places import pipes_at, position_of, section_of
from frostwall.status.circuits import CircuitState, of_circuits
from frostwall.status.sensors import SensorView, of_sensor
from frostwall.status.snapshot import Snapshot
from frostwall.status.walls import WallView, of_wall
from frostwall.store import alarms, readings, wall_states
from frostwall.wall_state import WallState

Outline = list[float]
Frame = TypeVar("Frame", FieldFrame, VolumeFrame)


class FieldView(BaseModel):
    """An outline is x, y, x, y, … in metres."""

    source: Literal["design", "fitted"]
    time: datetime
    view: list[float] = Field(description="Left, right, bottom and top.")
    levels: list[int]
    colder_than: list[list[Outline]] = Field(description="For each level, outlines to be filled even-odd.")
    lines: dict[str, list[Outline]] = Field(description="Isotherms by their temperature.")


class PipeView(BaseModel):
    id: str
    x: float
    y: float
    circuit: str | None
    state: CircuitState


class PlacedSensor(BaseModel):
    x: float
    y: float
    sensor: SensorView


class SectionView(BaseModel):
    id: str
    time: datetime
    day: float
    phase: str | None
    field: FieldView | None
    field_problem: str | None = Field(
        description="With neither a field nor a problem, it is being calculated."
    )
    boundaries: list[Outline] = Field(description="Of layers and structures.")
    excavations: list[list[Outline]]
    pipes: list[PipeView]
    sensors: list[PlacedSensor]
    wall: WallView


def at_time(shot: Snapshot, time: float) -> Snapshot:
    """The site as the record shows it at an earlier time. A later one has no readings yet."""
    if time > shot.now:
        return replace(shot, now=time, latest={}, conditions=())
    stood = alarms.history(shot.db, time, time + 0.001, limit=alarms.MAX_PAGE)
    conditions = [a.condition for a in stood if a.raised <= time and (a.cleared is None or a.cleared > time)]
    return replace(
        shot, now=time, latest=readings.latest(shot.db, at=time, within=7 * DAY), conditions=conditions
    )


def of_section(present: Snapshot, section: Section, frames: Frames, time: float | None) -> SectionView:
    snapshot, site = present if time is None else at_time(present, time), present.site
    found, phase = frames.of(site, section), site.phase_at(snapshot.now)
    begun = [p for p in site.phases if site.phase_starts[p.id] <= snapshot.now]
    dug = [shape for p in begun for shape in p.excavation if shape.applies_to(section)]
    state, frame = assessed(present, section.id, time)
    fitted = field_view(snapshot, "fitted", frame) if frame else None
    pipes = pipes_at(site, section.plane)
    return SectionView(
        id=section.id,
        time=snapshot.local(snapshot.now),
        day=site.day_of(snapshot.now),
        phase=phase.id if phase else None,
        field=fitted
        or (field_view(snapshot, "design", frame_at(snapshot, found)) if isinstance(found, list) else None),
        field_problem=str(found) if isinstance(found, Exception) else None,
        boundaries=[o for shape in (*section.layers, *section.structures) for o in _outlines(section, shape)],
        excavations=[_outlines(section, shape) for shape in dug],
        pipes=[
            PipeView(id=pipe.id, x=pipe.x, y=pipe.y, circuit=pipe.circuit, state=standing)
            for pipe, standing in zip(pipes, pipe_states(snapshot, pipes), strict=True)
        ],
        sensors=[
            PlacedSensor(x=point[0], y=point[1], sensor=of_sensor(snapshot, sensor))
            for sensor in site.sensors
            if section_of(site, sensor) is section and (point := position_of(site, sensor))
        ],
        wall=of_wall(snapshot, section, state),
    )


def pipe_states(snapshot: Snapshot, pipes: Sequence[Pipe]) -> Iterator[CircuitState]:
    site, states = snapshot.site, {circuit.id: circuit.state for circuit in of_circuits(snapshot)}
    begun = sum(start <= snapshot.now for start in site.phase_starts.values())
    for pipe in pipes:
        known = states.get(pipe.circuit or "", CircuitState.UNKNOWN)
        off = not begun or pipe_coolant(site.phases, begun - 1, pipe) is None
        yield CircuitState.OFF if off and known is not CircuitState.FAILED else known


def frame_at(snapshot: Snapshot, frames: Sequence[Frame]) -> Frame:
    """The design's last field up to the snapshot's time. A later one would show too thick a wall."""
    elapsed = snapshot.now - snapshot.site.start
    return next((frame for frame in reversed(frames) if frame["time"] <= elapsed + 1), frames[0])


def assessed(present: Snapshot, part: str, time: float | None) -> tuple[WallState | None, Any]:
    """The wall's state at a time that has come, and for the present (None) its fitted field."""
    if time is not None:
        return wall_states.at(present.db, part, time) if time <= present.now else None, None
    state = wall_states.at(present.db, part, present.now)
    current = state and state.thickness and state.fresh(present.now)
    return state, wall_states.field(present.db, part) if current else None


def field_view(snapshot: Snapshot, source: Literal["design", "fitted"], frame: FieldFrame) -> FieldView:
    return FieldView(
        source=source,
        time=snapshot.local(snapshot.site.start + frame["time"]),
        view=frame["view"],
        levels=list(LEVELS),
        colder_than=frame["colder_than"],
        lines=frame["lines"],
    )


def _outlines(section: Section, shape: Shape) -> list[Outline]:
    rings: list[list[Point]] = [shape.outline(section.domain.x, section.domain.y), *shape.holes()]
    return [[round(value, 3) for point in ring for value in point] for ring in rings]
