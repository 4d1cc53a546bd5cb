"""What a fibre-optic instrument reports of the true ground, and the files that it writes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np

from frostwall.simulator.faults import FibreBreak, FibreDrift, SimulatedFault, of_kind
from frostwall.simulator.plant import AMBIENT
from frostwall.site import Site
from frostwall.site.ground.fibre_layout import PlacedStretch
from frostwall.site.ground.fibres import Fibre
from frostwall.traces import Floats, Trace

LEAD = 20.0  # m of trace before the connector, and of fibre and then of noise behind the last stretch
OWN_LIMIT_MARGIN = 5.0  # K
_NO_SIGNAL = 80.0  # K of noise


@dataclass(frozen=True)
class FibreInstrument:
    spacing: float = 0.25  # m between points
    resolution: float = 1.0  # m over which each point is a mean, of the temperature and of the noise
    noise: float = 0.1  # K, a standard deviation
    offset: float = 0.0  # K
    loss: float = 0.0  # K by which it reads warmer for each km


def trace_of(
    site: Site,
    fibre: Fibre,
    true: Mapping[str, float],
    time: float,
    instrument: FibreInstrument,
    faults: Sequence[SimulatedFault],
    random: np.random.Generator,
) -> Trace:
    """`true` has the °C of the sensors and of the fibres' nodes."""
    baths = [(each.distances, each) for each in fibre.references if each.distances]
    ends = [*(stretch.distances[-1] for stretch in fibre.stretches), *(far for (_, far), _ in baths)]
    end = max(ends, default=0.0) + LEAD
    distances = np.arange(-LEAD, end + LEAD, instrument.spacing)
    values, margin = np.full(len(distances), AMBIENT), instrument.resolution
    for (near, far), bath in baths:
        inside = (distances >= near - margin) & (distances <= far + margin)
        values[inside] = true[bath.sensor] if bath.sensor else bath.temperature
    own = [placed for placed in site.layout.fibres.stretches if placed.fibre.id == fibre.id]
    for reach in (margin, 0.0):  # a borehole goes on a little past the stretch that is judged
        for placed in own:
            along, stations = zip(*placed.stretch.marks, strict=True)
            inside = (distances >= along[0] - reach) & (distances <= along[-1] + reach)
            values[inside] = _ground(site, placed, np.interp(distances[inside], along, stations), true, time)
    count = 2 * round(instrument.resolution / instrument.spacing / 2) + 1
    noise = random.normal(0.0, instrument.noise * count**0.5, len(values))
    values = np.convolve(np.pad(values + noise, count // 2, "edge"), np.ones(count) / count, "valid")
    values += instrument.offset + instrument.loss * distances / 1000
    for drift in of_kind(faults, FibreDrift):
        if drift.fibre == fibre.id and drift.active(time):
            values += drift.by * (min(drift.lasted(time) / drift.over, 1.0) if drift.over else 1.0)
    if fibre.calibration:
        values = (values - fibre.calibration.offset) / fibre.calibration.scale
    breaks = (
        each.distance for each in of_kind(faults, FibreBreak) if each.fibre == fibre.id and each.active(time)
    )
    dark = (distances < -LEAD / 2) | (distances >= min([end, *breaks]))
    values[dark] = random.normal(AMBIENT, _NO_SIGNAL, dark.sum())
    return Trace(fibre.id, time, distances.round(3), values.round(3))


def _ground(
    site: Site, placed: PlacedStretch, stations: Floats, true: Mapping[str, float], time: float
) -> Floats:
    """Outside the model it is well within its own limit, or else like the air."""
    nodes = [node for piece in placed.pieces for node in piece.nodes]
    limit = site.own_limit(nodes[0].sensor, time)
    outside = AMBIENT if limit is None else limit - OWN_LIMIT_MARGIN
    found: Floats = np.interp(
        stations, [node.station for node in nodes], [true.get(node.sensor.id, outside) for node in nodes]
    )
    return found


def write_trace_file(folder: Path, site: Site, trace: Trace) -> Path:
    """As a WITSML log, which appears whole under its name."""
    fibre, moment = site.layout.fibres.by_id[trace.fibre], site.local(trace.time)
    rows = "".join(
        f"<data>{at},{value}</data>\n"
        for at, value in zip(trace.distances.tolist(), trace.temperatures.tolist(), strict=True)
    )
    path = folder / f"fibre-{site.fibres.index(fibre) + 1}_{round(trace.time * 1000)}.xml"
    path.with_suffix(".part").write_text(
        '<?xml version="1.0" encoding="utf-8"?>\n<logs xmlns="http://www.witsml.org/schemas/1series"><log>\n'
        f"<nameWell>{escape(fibre.instrument or '')} simulated</nameWell>\n"
        f"<startDateTimeIndex>{moment.isoformat()}</startDateTimeIndex>\n"
        f"<customData><channelNumber>{escape(fibre.channel)}</channelNumber></customData>\n"
        f"<logData><mnemonicList>LAF,TEMP</mnemonicList><unitList>m,degC</unitList>\n{rows}</logData>\n"
        "</log></logs>\n",
        encoding="utf-8",
    )
    return path.with_suffix(".part").replace(path)
