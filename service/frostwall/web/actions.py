"""What an operator can do, the same from a page and through the API. Each is journalled by name."""

import asyncio
import tempfile
from collections.abc import AsyncIterable, Iterable, Sequence
from enum import StrEnum
from pathlib import Path

from fastapi import HTTPException
from pydantic import BaseModel

from frostwall.alarms.lifecycle.alarm import Alarm
from frostwall.collect.files import FileReadings, Options
from frostwall.collect.files.fibre.formats import is_trace_file
from frostwall.collect.files.fibre_traces import FileTraces
from frostwall.collect.files.importing import import_readings
from frostwall.collect.quality import calibrated
from frostwall.errors import BadInput, StoreError
from frostwall.locale import N_
from frostwall.notify.alarm_manager import AlarmManager
from frostwall.predict import phase_starts
from frostwall.readings import HandReading, Reading
from frostwall.site import Site
from frostwall.site.fields import parse_duration
from frostwall.site.ground.phases import ConfirmedFace
from frostwall.site.queries.sources import wired_sensors
from frostwall.site.references import suggestion
from frostwall.store import alarms, hand_readings, journal, traces
from frostwall.web.running_daemon import RunningDaemon
from frostwall.web.views.common import MAX_ID, named


class Answer(StrEnum):
    ACKNOWLEDGE = "acknowledge"
    ON_SITE = "on_site"
    SHELVE = "shelve"
    UNSHELVE = "unshelve"
    OUT_OF_SERVICE = "out_of_service"
    RETURN_TO_SERVICE = "return_to_service"


class Upload(BaseModel):
    read: int
    new: int
    faulty: int
    remarks: list[str]
    traces: int = 0  # in a fibre's file; `read` and `new` then count traces too


def find_alarm(live: RunningDaemon, alarm_id: int) -> Alarm:
    if 0 < alarm_id < MAX_ID and (
        alarm := alarms.get(live.alarm_manager.db, alarm_id) or alarms.get(live.db, alarm_id)
    ):
        return alarm
    raise HTTPException(404, N_("There is no such alarm."))


async def answer(
    live: RunningDaemon, ids: Sequence[int], action: Answer, by: str, comment: str, duration: str | None
) -> list[Alarm]:
    def give(manager: AlarmManager) -> list[Alarm]:
        found = [find_alarm(live, alarm_id).id for alarm_id in ids]
        if action is Answer.SHELVE:
            return manager.shelve(found, _seconds(duration), by, comment)
        answered: list[Alarm] = getattr(manager, action.value)(found, by, comment)
        return answered

    answered = await asyncio.to_thread(live.fallback.answer, give)
    live.deliver()
    return answered


async def enter(live: RunningDaemon, readings: Sequence[Reading], by: str, note: str | None) -> None:
    """Store and judge readings. Only a person's get a `note`: a program's would bury the journal.

    A program counts as the device of a sensor that no bus or broker reads.
    """
    site = live.limits().site
    require_sensors(site, (reading.sensor for reading in readings))
    wired = wired_sensors(site)
    marked = [HandReading(*r) if note is not None or r.sensor in wired else r for r in readings]
    await live.accept(marked)
    as_stored = [
        Reading(sensor, time, calibrated(value, site.sensor_at(sensor, time).calibration))
        for sensor, time, value, _ in (reading for reading in marked if type(reading) is HandReading)
        if value is not None
    ]

    def sign() -> None:
        with live.db.write():
            hand_readings.mark(live.db, as_stored, live.clock.now(), by)
            if note is not None:
                subject = ", ".join(dict.fromkeys(reading.sensor for reading in readings))[:200]
                journal.append(live.db, live.clock.now(), "readings_entered", by, subject, note)

    if as_stored or note is not None:
        await asyncio.to_thread(sign)


def require_sensors(site: Site, names: Iterable[str]) -> None:
    for name in names:
        if name not in site.sensors_by_id:
            slip = name[:120]
            raise BadInput(f"the site has no sensor {slip!r}; {suggestion(slip, site.sensors_by_id)}")


async def upload(
    live: RunningDaemon, content: AsyncIterable[bytes], name: str, options: Options, by: str
) -> Upload:
    name = file_name(name)
    # In the record's folder, since a hardened service may have little other room.
    try:
        # Even making and closing files waits for a disk that hangs, which the event loop must not.
        folder = await asyncio.to_thread(tempfile.TemporaryDirectory, prefix="upload-", dir=live.db.folder)
        try:
            path = Path(folder.name, "file")
            await receive(content, path)
            return await asyncio.to_thread(import_file, live, path, name, options, by)
        finally:
            await asyncio.to_thread(folder.cleanup)
    except OSError as error:
        raise StoreError(f"{name} cannot be kept in {live.db.folder}: {error.strerror}") from error


def file_name(sent: str) -> str:
    """Without its folder, and fit to be shown."""
    return "".join(filter(str.isprintable, sent.replace("\\", "/").rpartition("/")[2]))[-120:] or "upload"


async def receive(content: AsyncIterable[bytes], path: Path) -> None:
    file = await asyncio.to_thread(path.open, "wb")
    try:
        async for chunk in content:
            await asyncio.to_thread(file.write, chunk)
    finally:
        await asyncio.to_thread(file.close)


def start_phase(live: RunningDaemon, phase_id: str, time: float, by: str) -> None:
    site = live.limits().site
    phase_starts.confirm(live.db, site, named("phase", site.phases, phase_id).id, time, live.clock.now(), by)


def place_face(
    live: RunningDaemon, phase_id: str, number: int | None, dug: float | None, time: float, by: str
) -> None:
    """Confirm the metres dug in a phase's excavation. Without `dug`, take its latest position back."""
    site, now = live.limits().site, live.clock.now()
    phase = named("phase", site.phases, phase_id).id
    index = phase_starts.advancing_excavation(site, phase, number)
    if dug is None:
        phase_starts.withdraw_face(live.db, site, phase, index, now, by)
    else:
        phase_starts.confirm_face(live.db, site, ConfirmedFace(phase, index, float(int(time)), dug), now, by)


def import_file(live: RunningDaemon, path: Path, name: str, options: Options, by: str) -> Upload:
    if is_trace_file(path):
        return _import_traces(
            live, FileTraces(path, live.limits().site, options, live.clock.now(), name=name), name, by
        )
    source = FileReadings(path, live.limits().site, options, name=name)
    done = import_readings(live.db, source, live.clock.now())
    journal.append(live.db, live.clock.now(), "file_imported", by, name, f"{done.read} read, {done.new} new")
    return Upload(read=done.read, new=done.new, faulty=done.faults.total(), remarks=source.remarks())


def _import_traces(live: RunningDaemon, source: FileTraces, name: str, by: str) -> Upload:
    count, new = len(source.traces), traces.add(live.db, source.traces)
    journal.append(live.db, live.clock.now(), "file_imported", by, name, f"{count} traces read, {new} new")
    return Upload(read=count, new=new, faulty=0, remarks=source.remarks(), traces=count)


def _seconds(duration: str | None) -> float:
    try:
        return parse_duration(duration or "")
    except ValueError as error:
        raise BadInput(f"a shelf needs a duration: {error}") from None
