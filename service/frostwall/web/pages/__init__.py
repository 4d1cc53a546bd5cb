"""The pages for phones and larger screens."""

from fastapi import APIRouter

from frostwall.web.pages import (
    accounts,
    alarms,
    changes,
    charts,
    confirm,
    fibres,
    hand_round,
    leaks,
    login,
    past,
    readings,
    rota,
    settings,
    site,
    stored,
    uploads,
)

router = APIRouter(include_in_schema=False)
for part in (
    fibres,
    site,
    charts,
    alarms,
    readings,
    uploads,
    hand_round,
    stored,
    past,
    leaks,
    login,
    confirm,
    rota,
    settings,
    changes,
    accounts,
):
    router.include_router(part.router)
