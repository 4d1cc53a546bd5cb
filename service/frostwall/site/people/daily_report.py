"""The daily report, and who gets it by mail."""

import re
from datetime import time
from typing import Annotated

from pydantic import BeforeValidator, Field, SecretStr, model_validator

from frostwall.site.fields import MINUTE, Entry, Language, Name, Period, one_or_more


def _time_of_day(value: object) -> time:
    match = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", str(value).strip())
    if not match:
        raise ValueError(f"{str(value)[:40]!r} is not a time of day; write it like 06:00")
    return time(int(match[1]), int(match[2]))


class Recipient(Entry):
    url: SecretStr  # of an Apprise service that takes attachments
    language: Language | None = None
    timeout: Period = 2 * MINUTE

    @model_validator(mode="before")
    @classmethod
    def _plain_url(cls, value: object) -> object:
        return {"url": value} if isinstance(value, str) else value


class Report(Entry):
    send: Annotated[tuple[Recipient, ...], one_or_more(str, dict)] = Field((), max_length=50)
    at: Annotated[time, BeforeValidator(_time_of_day)] = time(6)  # by the site's clock
    signatures: Annotated[tuple[Name, ...], one_or_more(str, dict)] = Field((), max_length=6)
