"""The daily report, and who gets it by mail."""

from datetime import time
from typing import Annotated

from pydantic import Field, SecretStr, model_validator

from frostwall.site.fields import MINUTE, Entry, Language, Name, Period, TimeOfDay, one_or_more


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
    at: TimeOfDay = time(6)  # by the site's clock
    signatures: Annotated[tuple[Name, ...], one_or_more(str, dict)] = Field((), max_length=6)
