"""Each sensor's last reading against its limit."""

from datetime import datetime
from enum import StrEnum

from pydantic import BaseModel, Field

from frostwall.curves import Source, Threshold
from frostwall.readings import HandReading, Quality, Reading
from frostwall.site import Quantity, Sensor
from frostwall.site.queries.heave import heave_estimate
from frostwall.status.snapshot import Snapshot


class SensorStatus(StrEnum):
    """The worst first."""

    BREACH = "breach"  # beyond the alarm value
    WARNING = "warning"
    FAULTY = "faulty"
    SILENT = "silent"
    GOOD = "good"  # within its limits
    UNJUDGED = "unjudged"  # a good reading with no limit to hold it against


class SensorView(BaseModel):
    id: str
    quantity: Quantity
    unit: str
    where: str | None
    chain: str | None
    station: float | None
    status: SensorStatus
    time: datetime | None = Field(description="Of the last reading.")
    value: float | None = Field(description="Of the last reading, whatever its quality and age.")
    quality: Quality | None
    expected: float | None
    warning: float | None
    limit: float | None = Field(description="The value beyond which it alarms.")
    limit_source: Source | None
    margin: float | None = Field(description="Kelvin below the limit; null without a good, fresh reading.")
    by_hand: bool = Field(False, description="Whether a person took the last reading.")

    @property
    def usable(self) -> bool:
        return self.status not in (SensorStatus.FAULTY, SensorStatus.SILENT)


def of_sensor(shot: Snapshot, sensor: Sensor) -> SensorView:
    reading, threshold = shot.latest.get(sensor.id), shot.limits.at(sensor.id, shot.now)
    if reading and shot.now - reading.time > shot.allowed_silence[sensor.id]:
        status = SensorStatus.SILENT
    else:
        status = _status(reading, threshold)
    if status is SensorStatus.UNJUDGED and sensor.quantity is Quantity.OXYGEN and reading:
        low = (reading.value or 0.0) < shot.site.rules.low_oxygen.below
        status = SensorStatus.BREACH if low else status
    value = reading.value if reading and reading.value is not None and abs(reading.value) < 1e300 else None
    judged = threshold and value is not None and status not in (SensorStatus.SILENT, SensorStatus.FAULTY)
    return SensorView(
        id=sensor.id,
        quantity=sensor.quantity,
        unit=sensor.shown_unit,
        where=sensor.where,
        chain=sensor.chain,
        station=sensor.station,
        status=status,
        time=shot.local(reading.time) if reading else None,
        value=value,
        quality=reading.quality if reading else None,
        by_hand=type(reading) is HandReading,
        expected=expected(shot, sensor, [shot.now])[0],
        warning=threshold.warning if threshold else None,
        limit=threshold.alarm if threshold else None,
        limit_source=threshold.source if threshold else None,
        margin=threshold.alarm - value if judged and threshold and value is not None else None,
    )


def expected(shot: Snapshot, sensor: Sensor, times: list[float]) -> list[float | None]:
    """The design's temperature, or the estimate of heave."""
    if sensor.quantity is Quantity.DISPLACEMENT:
        return heave_estimate(shot.site, sensor.id, times)
    return [shot.limits.expected(sensor.id, time) for time in times]


def of_all(shot: Snapshot) -> list[SensorView]:
    return [of_sensor(shot, sensor) for sensor in shot.site.sensors]


def of_id(shot: Snapshot, sensor_id: str | None) -> SensorView | None:
    return None if sensor_id is None else of_sensor(shot, shot.site.sensors_by_id[sensor_id])


def worst_first(view: SensorView) -> tuple[int, float]:
    return _RANKS[view.status], view.margin or 0.0


_RANKS = {status: rank for rank, status in enumerate(SensorStatus)}


def _status(reading: Reading | None, threshold: Threshold | None) -> SensorStatus:
    if reading is None:
        return SensorStatus.SILENT
    if reading.quality is not Quality.GOOD or reading.value is None:
        return SensorStatus.FAULTY
    if threshold is None:
        return SensorStatus.UNJUDGED
    if reading.value > threshold.alarm:
        return SensorStatus.BREACH
    return (
        SensorStatus.WARNING
        if threshold.warning is not None and reading.value > threshold.warning
        else SensorStatus.GOOD
    )
