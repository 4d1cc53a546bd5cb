"""The units that files are written in, and how to turn one into another."""

import re

from frostwall.tables.cells import tidy

# Spellings -> what it measures, and scale and offset to that kind's base: °C, m³/h, bar, m, %, days.
_KNOWN: dict[str, tuple[str, float, float]] = {
    "c с celsius ° 摄氏度": ("temperature", 1, 0),
    "f fahrenheit": ("temperature", 5 / 9, -160 / 9),
    "k kelvin": ("temperature", 1, -273.15),
    "m3/h m3/hr cbm/h m3h": ("flow", 1, 0),
    "m3/s": ("flow", 3600, 0),
    "m3/min": ("flow", 60, 0),
    "m3/d": ("flow", 1 / 24, 0),
    "l/s l/sec lps": ("flow", 3.6, 0),
    "l/min lpm": ("flow", 0.06, 0),
    "l/h l/hr": ("flow", 0.001, 0),
    "gpm gal/min": ("flow", 0.003785411784 * 60, 0),  # US gallons
    "bar barg bara": ("pressure", 1, 0),
    "mbar hpa": ("pressure", 0.001, 0),
    "pa": ("pressure", 1e-5, 0),
    "kpa": ("pressure", 0.01, 0),
    "mpa": ("pressure", 10, 0),
    "psi psig psia": ("pressure", 0.06894757293, 0),
    "mh2o mws mwc": ("pressure", 0.0980665, 0),
    "cmh2o cmws cmwc": ("pressure", 0.000980665, 0),
    "mmh2o mmws mmwc": ("pressure", 0.0000980665, 0),
    "fth2o feeth2o ftofh2o feetofh2o ftwc": ("pressure", 0.0980665 * 0.3048, 0),
    "inh2o inchh2o inchesh2o inchesofh2o inwc": ("pressure", 0.0980665 * 0.0254, 0),
    "m meter meters metre metres 米": ("length", 1, 0),
    "cm centimeter centimeters centimetre centimetres 厘米": ("length", 0.01, 0),
    "mm millimeter millimeters millimetre millimetres 毫米": ("length", 0.001, 0),
    "ft feet": ("length", 0.3048, 0),
    "in inch inches": ("length", 0.0254, 0),
    "% vol% %vol": ("share", 1, 0),
    "ppm": ("share", 1e-4, 0),
    "d day days tag tage": ("duration", 1, 0),
    "h hour hours": ("duration", 1 / 24, 0),
    "ohm ohms ω kohm kω v mv volt volts ma hz digit digits": ("raw signal", 1, 0),
}
_UNITS = {name: meaning for names, meaning in _KNOWN.items() for name in names.split()}
# A degree sign that went through the wrong code page may have become anything.
_DEGREES = re.compile(r"^(?:deg(?:rees?)?|grad|o|[^a-z0-9%]+|â°)[_.]?(?=[cfkс]$|celsius|fahrenheit)")


def conversion(written: str, wanted: str) -> tuple[float, float] | None:
    """Scale and offset from one unit to another, or None if either is unknown.

    Raises ValueError when they measure different things.
    """
    source, target = (_UNITS.get(_spelling(unit)) for unit in (written, wanted))
    if source is None or target is None or source[0] == target[0] == "raw signal":
        return None
    if (source[0], target[0]) == ("pressure", "length") and _spelling(written).endswith(("h2o", "ws", "wc")):
        source = ("length", source[1] / _UNITS["mws"][1], 0)  # a head of water is a level
    if source[0] != target[0]:
        raise ValueError(f"{written} is a {source[0]}, not a {target[0]}")
    return source[1] / target[1], (source[2] - target[2]) / target[1]


def kind_of(unit: str | None) -> str | None:
    """What a unit measures, like "length". None if it is unknown."""
    known = _UNITS.get(_spelling(unit or ""))
    return known[0] if known else None


def _spelling(unit: str) -> str:
    return _DEGREES.sub("", re.sub(r"[ ^]", "", tidy(unit).casefold()))
