"""How the record is kept, and the InfluxDB that mirrors it."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, SecretStr, model_validator

from frostwall.site.fields import DAY, MINUTE, Entry, Name, Period, SitePath, is_web_address

SHORTEST_RETENTION = 30 * DAY


def _retention(seconds: float) -> float:
    if seconds < SHORTEST_RETENTION:
        raise ValueError(
            "readings are kept for at least 30d; note that m means minutes, so write 365d for a year"
        )
    return seconds


def _often(seconds: float) -> float:
    if seconds > MINUTE:
        raise ValueError("give at most 1m: the dashboards take a site that sends less often for silent")
    return seconds


def _url(text: str) -> str:
    if not is_web_address(text.strip()) and not text.startswith("${"):
        raise ValueError("this is not a server's address; write it like http://127.0.0.1:8086")
    if "@" in text or "?" in text:
        raise ValueError("give only the server's address here, and the login as `token` or `password`")
    return text.strip().rstrip("/")


def _one_line(secret: SecretStr) -> SecretStr:
    text = secret.get_secret_value().strip()
    if not text.isascii() or not text.isprintable():
        raise ValueError("a token is one line of plain characters; copy it again")
    return SecretStr(text)


class RecordSettings(Entry):
    retention: Annotated[Period, AfterValidator(_retention)] | None = None
    min_free_mb: float = Field(500, ge=0)


class InfluxDB(Entry):
    """`bucket` chooses /api/v2/write (InfluxDB 1.8, 2 and 3), `database` chooses 1.x's /write."""

    url: Annotated[str, AfterValidator(_url)]
    bucket: Name | None = None
    org: Name | None = None
    token: Annotated[SecretStr, AfterValidator(_one_line)] | None = None
    database: Name | None = None
    retention_policy: Name | None = None
    username: Name | None = None
    password: SecretStr | None = None
    ca_file: SitePath | None = None
    site_tag: Name | None = None
    every: Annotated[Period, AfterValidator(_often)] = 10.0
    timeout: Period = 30.0

    @model_validator(mode="after")
    def _one_route(self) -> Self:
        if (self.bucket is None) == (self.database is None):
            raise ValueError("give either `bucket` (InfluxDB 2 or 3) or `database` (InfluxDB 1)")
        if self.bucket and self.retention_policy:
            raise ValueError("`retention_policy` goes with `database`; a bucket has its own")
        if (self.username is None) != (self.password is None) or (self.token and self.username):
            raise ValueError("log in with either `token`, or `username` and `password`")
        return self
