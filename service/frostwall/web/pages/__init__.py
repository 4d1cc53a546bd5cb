"""The pages for phones and larger screens."""

from fastapi import APIRouter

from frostwall.web.pages import (
    accounts,
    alarms,
    changes,
    charts,
    confirm,
    fibres,
    leaks,
    login,
    readings,
    rota,
    settings,
    site,
)

router = APIRouter(include_in_schema=False)
for part in (
    fibres,
    site,
    charts,
    alarms,
    readings,
    leaks,
    login,
    confirm,
    rota,
    settings,
    changes,
    accounts,
):
    router.include_router(part.router)
