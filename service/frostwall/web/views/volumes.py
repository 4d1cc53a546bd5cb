"""A volume at one moment: its field, its pipes and its sensors."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from frostwall.predict.frames import Cut, Frames, SliceFrame, VolumeFrame
from frostwall.predict.plan import viewing_axis
from frostwall.site.fields import Point3
from frostwall.site.ground.sections import Requirement
from frostwall.site.ground.space import Axis
from frostwall.site.ground.volumes import Volume
from frostwall.site.queries.places import pipes_in
from frostwall.status.circuits import CircuitState
from frostwall.status.sensors import SensorView, of_sensor
from frostwall.status.snapshot import Snapshot
from frostwall.status.walls import WallView, of_wall
from frostwall.web.views.sections import (
    FieldView,
    Outline,
    PipeView,
    PlacedSensor,
    assessed,
    at_time,
    field_view,
    frame_at,
    pipe_states,
)


class SpatialPipeView(BaseModel):
    id: str
    path: list[Point3] = Field(description="Of the stretch that cools.")
    circuit: str | None
    state: CircuitState


class SpatialSensor(BaseModel):
    at: Point3
    sensor: SensorView


class SliceView(BaseModel):
    """Along the axis, x is the station. Across it, x points to 0° and y to 90°."""

    kind: Literal["upright", "level", "across"]
    station: float | None
    field: FieldView
    boundaries: list[Outline] = Field(description="Of structures.")
    excavations: list[list[Outline]] = Field(description="Air, in tunnels and in what has been dug.")
    pipes: list[PipeView] = Field(description="Where they cross the slice.")
    sensors: list[PlacedSensor] = Field(description="Those within half a metre of it.")


class SurfaceView(BaseModel):
    origin: list[float]
    points: str = Field(description="Base64 of x, y and z from the origin, as little-endian float32.")
    triangles: str = Field(description="Base64 of three points' numbers each, as little-endian uint16.")


class VolumeField(BaseModel):
    """Fitted to the readings where the wall has a current assessment, or else what the design expects."""

    source: Literal["design", "fitted"] = "design"
    time: datetime
    slices: list[SliceView]
    stations: list[float] = Field(description="The first and last of the cover.")
    cover: list[list[int]] = Field(description="In cm, by angle from 0° to 360° and station; -1 for none.")
    edge: float = Field(description="The °C at the front.")
    front: SurfaceView
    structures: SurfaceView
    opening: SurfaceView | None


class VolumeView(BaseModel):
    id: str
    time: datetime
    day: float
    phase: str | None
    field: VolumeField | None
    field_problem: str | None = Field(
        description="With neither a field nor a problem, it is being calculated."
    )
    pipes: list[SpatialPipeView]
    sensors: list[SpatialSensor]
    wall: WallView


def of_volume(present: Snapshot, volume: Volume, frames: Frames, time: float | None) -> VolumeView:
    shot, site = present if time is None else at_time(present, time), present.site
    found, phase, own = frames.of_volume(site, volume), site.phase_at(shot.now), pipes_in(site, volume)
    pipes = [
        SpatialPipeView(id=pipe.id, path=list(pipe.path), circuit=pipe.circuit, state=state)
        for pipe, state in zip(own, pipe_states(shot, own), strict=True)
    ]
    sensors = [
        SpatialSensor(at=(x, y, z), sensor=of_sensor(shot, site.sensors_by_id[name]))
        for name, (x, y, z) in site.layout.probes[volume.id].items()
    ]
    field, (state, fitted) = None, assessed(present, volume.id, time)
    frame: VolumeFrame | None = fitted or (frame_at(shot, found) if isinstance(found, list) else None)
    if frame:
        source: Literal["design", "fitted"] = "fitted" if fitted else "design"
        axis = viewing_axis(volume, own)
        field = VolumeField(
            source=source,
            time=shot.local(site.start + frame["time"]),
            slices=[_slice(shot, source, each, axis, pipes, sensors) for each in frame["slices"]],
            stations=frame["stations"],
            cover=frame["cover"],
            edge=(volume.requirement or Requirement()).edge,
            front=SurfaceView(**frame["front"]),
            structures=SurfaceView(**frame["structures"]),
            opening=SurfaceView(**frame["opening"]) if frame["opening"] else None,
        )
    return VolumeView(
        id=volume.id,
        time=shot.local(shot.now),
        day=site.day_of(shot.now),
        phase=phase.id if phase else None,
        field=field,
        field_problem=str(found) if isinstance(found, Exception) else None,
        pipes=pipes,
        sensors=sensors,
        wall=of_wall(shot, volume, state),
    )


def _slice(
    shot: Snapshot,
    source: Literal["design", "fitted"],
    frame: SliceFrame,
    axis: Axis,
    pipes: list[SpatialPipeView],
    sensors: list[SpatialSensor],
) -> SliceView:
    cut = Cut(frame["kind"], frame["station"])
    return SliceView(
        kind=cut.kind,
        station=cut.station if cut.kind == "across" else None,
        field=field_view(shot, source, frame["field"]),
        boundaries=frame["structures"],
        excavations=[frame["air"]] if frame["air"] else [],
        pipes=[
            PipeView(id=pipe.id, x=x, y=y, circuit=pipe.circuit, state=pipe.state)
            for pipe in pipes
            for x, y in cut.crossings(axis, pipe.path)
        ],
        sensors=[
            PlacedSensor(x=place[0], y=place[1], sensor=each.sensor)
            for each in sensors
            if (place := cut.near(axis, each.at))
        ],
    )
