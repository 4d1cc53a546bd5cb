"""Posted forms. They are read once the visitor is known, so no stranger can make us parse an upload."""

from collections.abc import AsyncIterator
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated

from fastapi import Depends, Request
from fastapi.responses import RedirectResponse
from starlette.datastructures import FormData

from frostwall.errors import BadInput
from frostwall.status.snapshot import Snapshot
from frostwall.web.access import Operator, Visitor, check_csrf
from frostwall.web.views.common import timestamp


@dataclass(frozen=True)
class Form:
    fields: FormData
    visitor: Visitor

    def text(self, name: str) -> str:
        return text_of(self.fields, name)

    @property
    def by(self) -> str:
        return self.visitor.signing(self.text("by"))


def text_of(fields: FormData, name: str) -> str:
    value = fields.get(name)
    return value if isinstance(value, str) else ""


async def _posted(request: Request, visitor: Operator) -> AsyncIterator[Form]:
    async with request.form(max_files=1, max_fields=1100) as fields:
        check_csrf(request, fields.get("csrf"))
        yield Form(fields, visitor)


Posted = Annotated[Form, Depends(_posted)]


def go_to(path: str) -> RedirectResponse:
    """A redirect to `path` if that is one of our own pages, else to the overview."""
    ours = path.startswith("/") and not path.startswith("//") and "\\" not in path and path.isprintable()
    return RedirectResponse(path if ours else "/", 303)


def moment_in(form: Form, shot: Snapshot, name: str = "time") -> float:
    """A time of the form, in the site's zone; left empty it is now."""
    written = form.text(name).strip()
    try:
        return timestamp(shot.site, datetime.fromisoformat(written) if written else None, shot.now)
    except ValueError:
        raise BadInput(f"{written[:40]!r} is not a time; write it like 2027-01-11T08:00") from None
