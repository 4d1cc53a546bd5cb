"""The pages for phones and larger screens."""

from fastapi import APIRouter

from frostwall.web.pages import alarms, charts, confirm, login, readings, site

router = APIRouter(include_in_schema=False)
for part in (site, charts, alarms, readings, login, confirm):
    router.include_router(part.router)
