"""The fibres, and the profile along each borehole or path."""

import math
from datetime import datetime

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, Field

from frostwall.fibre.thinning import thinned
from frostwall.status.fibre_pictures import profiles_at
from frostwall.status.fibres import FibreView, LineView, of_fibres, of_lines
from frostwall.store import past_limits
from frostwall.web.access import AnyVisitor
from frostwall.web.api.parameters import When
from frostwall.web.snapshot import Now
from frostwall.web.views.common import timestamp

router = APIRouter(tags=["fibres"])
MOST_STATIONS = 20_000


class Fibres(BaseModel):
    fibres: list[FibreView]
    lines: list[LineView] = Field(description="The boreholes and paths that they run through.")


class LineProfile(BaseModel):
    """Each list has an item for each station. Values are corrected, and the mean of all runs of fibre."""

    time: datetime | None = Field(description="Of the trace; null if none stood at the time asked for.")
    stations: list[float]
    values: list[float | None]
    expected: list[float | None]
    warning: list[float | None]
    limit: list[float | None]


@router.get("/fibres")
def list_fibres(_: AnyVisitor, shot: Now) -> Fibres:
    """Each fibre's state, and each borehole's least margin."""
    return Fibres(fibres=of_fibres(shot), lines=of_lines(shot))


@router.get("/fibres/lines/{line:path}")
def line_profile(_: AnyVisitor, shot: Now, line: str, time: When = None) -> LineProfile:
    """The temperatures along a borehole or path, now or at a time."""
    layout, moment = shot.site.layout.fibres, timestamp(shot.site, time, shot.now)
    if line not in layout.lines:
        raise HTTPException(404, f"No fibre of the site runs through {line[:120]!r}.")
    found = profiles_at(shot.db, shot.site, layout.fibres_in(line), moment)
    then = past_limits.at(shot.db, shot.limits, moment)
    limits = then if then.site.fibres == shot.site.fibres else shot.limits
    stations, values, thresholds = thinned(limits, line, found, moment, MOST_STATIONS)
    columns = {
        "values": values,
        "expected": thresholds.expected,
        "warning": thresholds.warning,
        "limit": thresholds.alarm,
    }
    return LineProfile(
        time=shot.local(max((each.time for each in found.values()), default=None)),
        stations=stations.round(3).tolist(),
        **{
            name: [None if math.isnan(v) else v for v in each.round(2).tolist()]
            for name, each in columns.items()
        },
    )
