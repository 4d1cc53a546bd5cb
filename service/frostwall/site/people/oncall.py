"""People, their channels and rotations, and the steps in which an alarm escalates."""

from datetime import time
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, model_validator

from frostwall.site.fields import (
    DAY,
    HOUR,
    MINUTE,
    Duration,
    Entry,
    Language,
    Moment,
    Name,
    Period,
    Severity,
    SitePath,
    TimeOfDay,
    is_web_address,
    one_or_more,
)
from frostwall.site.people.addresses import Phone, dialled


def _web_address(text: str) -> str:
    good = is_web_address(text)
    if not (good and text.isascii() and text.isprintable() and " " not in text) and "${" not in text:
        raise ValueError("this is not a web address; write it like https://example.org/path")
    return text


def _public_url(text: str) -> str:
    if set(_web_address(text)) & set("?#@,;"):
        raise ValueError("give only the address of the pages, like https://site.example.org")
    return text.rstrip("/")


def _secret_web_address(url: SecretStr) -> SecretStr:
    _web_address(url.get_secret_value())
    return url


def _expected(value: object) -> object:
    """A text, or for each field the texts of its good values."""

    def text(one: object) -> str:
        if not isinstance(one, str | int | float | None) or not str(one).strip():
            raise ValueError("say what a good answer holds: a text like OK, or fields like {status: queued}")
        return str(one).strip()

    if isinstance(value, dict) and value:
        return {
            text(name): tuple(map(text, good if isinstance(good, list | tuple) and good else [good]))
            for name, good in value.items()
        }
    return None if value is None else text(value)


Expected = str | dict[str, tuple[str, ...]]
Names = Annotated[tuple[Name, ...], one_or_more(str)]
PublicUrl = Annotated[str, AfterValidator(_public_url)]


class Channel(Entry):
    url: SecretStr
    severity: Severity = Severity.NOTICE  # the lowest that it carries
    sms: bool | None = None  # only the first line and the link; by default as the service needs
    timeout: Period = 30.0  # for one attempt
    deadline: Period = DAY  # for one message, with all its retries
    expect: Annotated[Expected | None, BeforeValidator(_expected)] = None  # in a good HTTP answer
    max_bytes: Annotated[int, Field(ge=70)] | None = None  # of title and text together, in UTF-8
    ring: Annotated[Period, Field(le=MINUTE)] | None = None  # an SMSEagle's wake-up call after a critical SMS

    @model_validator(mode="before")
    @classmethod
    def _plain_url(cls, value: object) -> object:
        return {"url": value} if isinstance(value, str) else value


class Person(Entry):
    id: Name
    name: Name | None = None  # as a calendar writes it
    language: Language | None = None
    notify: Annotated[tuple[Channel, ...], one_or_more(str)]
    phone: Phone | None = None  # for others to ring; frostwall itself dials nobody

    @property
    def phone_link(self) -> str | None:
        return f"tel:{number}" if self.phone and (number := dialled(self.phone)) else None


class Override(Entry):
    person: Name
    start: Moment = Field(alias="from")
    end: Moment = Field(alias="to")


class Rotation(Entry):
    """People in turn, each for one `shift` of the site's wall clock from `start`; or a calendar."""

    id: Name
    people: Names = ()
    start: Moment | None = None
    shift: Period = 7 * DAY
    calendar: SitePath | None = None
    overrides: tuple[Override, ...] = ()
    handover_notice: Duration | None = None  # how long before a handover both sides are told


class EscalationStep(Entry):
    after: Duration = 0.0  # from the alarm
    notify: Names  # people and rotations
    severity: Severity = Severity.NOTICE  # the lowest that takes this step


class CriticalPaging(Entry):
    repeat: Period = 15 * MINUTE  # while unacknowledged
    remind: Period = 4 * HOUR  # once acknowledged


class WarningPaging(Entry):
    repeat: Period = HOUR
    remind: Period = 12 * HOUR


class Paging(Entry):
    critical: CriticalPaging = CriticalPaging()
    warning: WarningPaging = WarningPaging()
    longest_shelf: Period = 3 * DAY  # for which an alarm may be shelved
    link_lifetime: Period = DAY


class DrillSchedule(Entry):
    """Each of these people gets a test call at `at` on a day when their last one is `every` ago."""

    every: Period = 7 * DAY
    at: TimeOfDay = time(10)  # by the site's clock
    within: Period = 30 * MINUTE  # for the acknowledgement
    notify: Names = ()  # people and rotations; by default whom a critical alarm calls first


class HeartbeatSettings(Entry):
    url: Annotated[SecretStr, AfterValidator(_secret_web_address)]
    every: Period = MINUTE
