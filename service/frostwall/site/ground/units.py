"""Ground values with the range that each can have, so that one in another unit is caught."""

from typing import Annotated

from pydantic import AfterValidator

MAX_DAYS = 3660


def within(low: float, high: float, unit: str, remedy: str) -> AfterValidator:
    def check(value: float) -> float:
        if not low <= value <= high:
            raise ValueError(f"{value:.12g} is outside {low:g} to {high:g}{unit and ' '}{unit}; {remedy}")
        return value

    return AfterValidator(check)


MAX_COORDINATE = 1e4
Coordinate = Annotated[
    float, within(-MAX_COORDINATE, MAX_COORDINATE, "m", "give metres from a point on the site")
]
Place = tuple[Coordinate, Coordinate]
Place3 = tuple[Coordinate, Coordinate, Coordinate]
Angle = Annotated[float, within(-360, 360, "degrees", "give it in degrees")]
Inclination = Annotated[
    float, within(-90, 90, "degrees", "count from the horizontal, with -90 straight down")
]
Thickness = Annotated[float, within(0.005, 5, "m", "give it in metres, like 0.25")]
Length = Annotated[float, within(0.001, 500, "m", "give it in metres")]
PipeRadius = Annotated[float, within(0.005, 0.5, "m", "give the outer radius in metres, like 0.045")]
HeatTransfer = Annotated[float, within(0, 1e5, "W/(m²·K)", "give it in that unit")]
Ambient = Annotated[float, within(-60, 70, "°C", "give it in °C, not in kelvin or °F")]
Coolant = Annotated[float, within(-200, 95, "°C", "give it in °C, like -35, or write off")]
Share = Annotated[float, within(0, 1, "", "give a share, like 0.35, not a percentage")]
Day = Annotated[float, within(0, MAX_DAYS, "days", "count days from `freeze_start`")]


def _rising(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] >= span[1]:
        raise ValueError("write it as [from, to] with the lower value first")
    return span


Span = Annotated[tuple[Coordinate, Coordinate], AfterValidator(_rising)]
Stations = Annotated[tuple[float, float], AfterValidator(_rising)]
