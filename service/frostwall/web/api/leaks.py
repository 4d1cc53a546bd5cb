"""Leaks that leave the wall unproven, and the engineer's release."""

from fastapi import APIRouter
from pydantic import BaseModel, Field

from frostwall.status.leaks import LeakView, of_site
from frostwall.store import leaks
from frostwall.web.access import AnyVisitor, ApiOperator
from frostwall.web.snapshot import Now, TheDaemon

router = APIRouter(tags=["site"])


class Release(BaseModel):
    reason: str = Field(description="What shows that the wall is sound.")
    by: str | None = Field(None, description="The engineer. Needed only while the site has no accounts.")


@router.get("/leaks")
def list_leaks(_: AnyVisitor, shot: Now) -> list[LeakView]:
    """The leaks after which no engineer has released the wall, one for each plant."""
    return of_site(shot)


@router.post("/leaks/{id:path}/release", status_code=204)
def release_wall(visitor: ApiOperator, live: TheDaemon, id: str, body: Release) -> None:
    """Release the wall after this plant's leak has ended. The journal keeps who did so, and why."""
    leaks.release(live.db, id, live.clock.now(), visitor.signing(body.by), body.reason)
