"""The query parameters that routes share."""

from datetime import datetime
from typing import Annotated

from fastapi import Query

from frostwall.locale import LanguageCode
from frostwall.web.views.common import MAX_ID, MAX_PAGE

Cursor = Annotated[int, Query(ge=0, le=MAX_ID, description="The `next` of the page before.")]
Limit = Annotated[int, Query(ge=1, le=MAX_PAGE)]
LanguageQuery = Annotated[LanguageCode, Query()]
When = Annotated[datetime | None, Query(description="ISO 8601; without an offset it is in the site's zone.")]
