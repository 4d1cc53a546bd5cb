"""The HTTP API under /api/v1."""

from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel

from frostwall.web import export_download, report_download
from frostwall.web.api import alarms, fibres, leaks, readings, record, site, standby


class Refusal(BaseModel):
    detail: str


_REFUSALS: dict[int | str, dict[str, Any]] = {
    status: {"model": Refusal, "description": description}
    for status, description in {
        400: "The request cannot be carried out; `detail` says why.",
        401: "No valid login or token.",
        403: "Not allowed for this account, or from this origin.",
        404: "The site has no such thing.",
        413: "Past the limit on size.",
        422: "A parameter or the body does not fit its schema.",
        503: "The record cannot be read or written.",
    }.items()
}

router = APIRouter(prefix="/api/v1", responses=_REFUSALS)
for part in (site, fibres, alarms, leaks, readings, record, standby):
    router.include_router(part.router)
router.include_router(report_download.api)
router.include_router(export_download.api)
