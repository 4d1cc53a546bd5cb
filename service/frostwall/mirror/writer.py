"""Writing to InfluxDB, and what each of its answers means."""

import base64
import gzip
import json
import time
from collections.abc import Mapping, Sequence
from email.utils import parsedate_to_datetime
from typing import Any

from influxdb_client.client.influxdb_client import InfluxDBClient
from influxdb_client.rest import ApiException
from influxdb_client.service.write_service import WriteService
from urllib3.exceptions import HTTPError

from frostwall.mirror.unavailable import Unavailable
from frostwall.site.storage import InfluxDB

LONGEST_WAIT = 3600.0
_TEXT = "text/plain; charset=utf-8"


class InfluxWriter:
    """Blocking requests only: the client's batching writer reports no failure, not even a 404."""

    def __init__(self, settings: InfluxDB) -> None:
        self._settings = settings
        self._most_lines = 5000
        login = f"{settings.username}:{settings.password.get_secret_value()}" if settings.password else ""
        token = settings.token.get_secret_value() if settings.token else ""
        basic = base64.b64encode(login.encode()).decode()
        self._secrets = [secret for secret in (token, basic, login.partition(":")[2]) if secret]
        self._client = InfluxDBClient(
            settings.url,
            timeout=round(settings.timeout * 1000),
            enable_gzip=True,
            ssl_ca_cert=str(settings.ca_file) if settings.ca_file else None,
        )
        self._api: Any = self._client.api_client
        if token or login:
            self._api.default_headers["Authorization"] = f"Token {token}" if token else f"Basic {basic}"

    def close(self) -> None:
        self._client.close()  # type: ignore[no-untyped-call]

    def write(self, lines: Sequence[str]) -> list[str]:
        """Returns the server's reasons for points that it will never take; all others are stored.

        Raises `Unavailable` if the lines must be sent again.
        """
        refusals, start = [], 0
        while start < len(lines):
            part = lines[start : start + self._most_lines]
            start += len(part)
            refusals += self._write(part)
        return refusals

    def delete(self, measurement: str, tags: Mapping[str, str], first: float, last: float) -> str | None:
        """Delete the points of the milliseconds from `first` to `last`. Returns why the server will not.

        Raises `Unavailable` if it must be asked again.
        """
        settings, span = self._settings, (round(first * 1000) * 10**6, round(last * 1000) * 10**6 + 999_999)
        refusal = None
        if settings.bucket:
            named = {"_measurement": measurement, **tags}
            predicate = " AND ".join(
                f"{key}={json.dumps(text, ensure_ascii=False)}" for key, text in named.items()
            )
            body = {"start": _rfc3339(span[0]), "stop": _rfc3339(span[1]), "predicate": predicate}
            query = [("org", settings.org or "-"), ("bucket", settings.bucket)]
            if not (refusal := self._ask("/api/v2/delete", query, body)):
                return None
        # InfluxDB 1.8 takes a bucket for writing, and knows only this way to delete.
        where = " AND ".join(
            "\"{}\" = '{}'".format(key, text.replace("'", "\\'")) for key, text in tags.items()
        )
        statement = f'DELETE FROM "{measurement}" WHERE {where} AND time >= {span[0]} AND time <= {span[1]}'
        database = settings.database or (settings.bucket or "").partition("/")[0]
        again = self._ask("/query", [("db", database), ("q", statement)])
        return again and (refusal or again)

    def _ask(self, path: str, query: list[tuple[str, str]], body: object = None) -> str | None:
        try:
            answer = self._api.call_api(
                path,
                "POST",
                query_params=query,
                body=body,
                _preload_content=False,
                _return_http_data_only=True,
            )
            text = answer.data.decode(errors="replace")
        except ApiException as error:
            reason = f"{self._settings.url} answered {error.status} ({self._reason(error)})"
            if error.status in (0, 429, 502, 503, 504):
                raise Unavailable(reason, _retry_after(error.retry_after)) from None
            return reason
        except (HTTPError, OSError, UnicodeError) as error:
            raise self._no_answer(error) from None
        return self._clean(text) if '"error"' in text else None

    def _no_answer(self, error: Exception) -> Unavailable:
        return Unavailable(
            f"no answer from {self._settings.url}: {self._clean(str(error.__cause__ or error))}"
        )

    def _write(self, lines: Sequence[str]) -> list[str]:
        try:
            status = self._post("\n".join(lines).encode(errors="replace"))
        except ApiException as error:
            reason = self._reason(error)
            if error.status not in (400, 413, 422):
                raise Unavailable(
                    self._explain(error.status, reason), _retry_after(error.retry_after)
                ) from None
            if len(lines) == 1 or reason.startswith("partial write") or ": partial write" in reason:
                return [reason]
            # All of it was refused: halve it until it fits, or until the bad point stands alone.
            half = (len(lines) + 1) // 2
            if error.status == 413:
                self._most_lines = half
            return self.write(lines[:half]) + self.write(lines[half:])
        except (HTTPError, OSError, UnicodeError) as error:
            raise self._no_answer(error) from None
        if status != 204:  # a hotspot's login page answers 200 to anything
            raise Unavailable(
                f"{self._settings.url} answered {status} where InfluxDB answers 204; check `url`"
            )
        return []

    def _post(self, body: bytes) -> int:
        settings = self._settings
        if settings.bucket:
            service: Any = WriteService
            # Versions 1.8 and 3 have no organisations, but the client insists on one.
            answer = service(self._api).post_write_with_http_info(
                settings.org or "-", settings.bucket, body, precision="ns", content_type=_TEXT
            )
        else:
            query = {"db": settings.database, "rp": settings.retention_policy}
            answer = self._api.call_api(
                "/write",
                "POST",
                query_params=[(key, value) for key, value in query.items() if value],
                header_params={"Content-Type": _TEXT, "Content-Encoding": "gzip"},
                body=gzip.compress(body, 6),
            )
        return int(answer[1])

    def _reason(self, error: ApiException) -> str:
        try:
            answer = json.loads(error.body)
            reason = str(answer.get("message") or answer["error"])
            if (
                isinstance(rejected := answer.get("data"), list) and rejected
            ):  # version 3 names the cause here
                reason += f": {rejected[0].get('error_message')}"
            return self._clean(reason)
        except (ValueError, TypeError, AttributeError, KeyError):
            return self._clean(str(error.body or error.reason))

    def _clean(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return " ".join(text.split())[:300]

    def _explain(self, status: int, reason: str) -> str:
        settings, remedy = self._settings, ""
        if status in (401, 403):
            remedy = "; check `token`, or `username` and `password`, and that they may write"
        elif status == 404 and settings.bucket:
            remedy = (
                f"; create the bucket {settings.bucket} and check `org`. Before InfluxDB 1.8, use `database`"
            )
        elif status == 404:
            remedy = f"; create the database {settings.database}"
        elif 300 <= status < 400:
            remedy = "; give the address that it redirects to as `url`"
        return (
            f"{settings.url} answered {status} ({reason}){remedy}" if status else f"{settings.url}: {reason}"
        )


def _rfc3339(ns: int) -> str:
    return f"{time.strftime('%Y-%m-%dT%H:%M:%S', time.gmtime(ns // 10**9))}.{ns % 10**9:09d}Z"


def _retry_after(header: str | None) -> float | None:
    """The seconds to wait by a Retry-After header, which holds either seconds or a date."""
    if not header:
        return None
    try:
        seconds = (
            int(header) if header.isdecimal() else parsedate_to_datetime(header).timestamp() - time.time()
        )
    except ValueError:
        return None
    return min(max(seconds, 0.0), LONGEST_WAIT)
