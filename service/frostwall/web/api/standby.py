"""Where the standby of a pair exchanges its changes with the first."""

import asyncio

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import ValidationError

from frostwall.errors import BadInput
from frostwall.pair import messages
from frostwall.pair.first import NotTheStandby
from frostwall.web.access import ApiOperator
from frostwall.web.snapshot import TheDaemon

router = APIRouter(include_in_schema=False)


@router.post("/standby")
async def exchange(request: Request, visitor: ApiOperator, live: TheDaemon) -> Response:
    if live.first is None:
        raise HTTPException(404)
    if visitor.proof != "token" or not visitor.name:
        raise HTTPException(403, "Only an operator's token may follow the site.")
    try:
        asked = await asyncio.to_thread(messages.Request.model_validate_json, await request.body())
    except ValidationError:
        raise BadInput("this is not what a standby of this version of frostwall sends") from None
    try:
        reply = await live.first.exchange(asked, visitor.name, request.client.host if request.client else "")
    except NotTheStandby as error:
        raise HTTPException(403, str(error)) from None
    live.deliver()
    return Response(
        await asyncio.to_thread(reply.model_dump_json, warnings=False), media_type="application/json"
    )
