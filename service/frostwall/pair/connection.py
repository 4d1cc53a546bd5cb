"""The standby's requests to the first. Calls block."""

import os
from typing import Any
from urllib.parse import urlsplit

from pydantic import SecretStr, ValidationError

from frostwall.errors import BadInput
from frostwall.pair.messages import HEADER, PATH, Reply, Request, Watch

TOKEN_VARIABLE = "FROSTWALL_STANDBY_TOKEN"
CONNECT_TIMEOUT = 4.0  # real seconds; a longer attempt would be late in noticing that the first is back
_MAKE_ONE = "make one on the first with `frostwall token add standby --role operator`"
_REFUSALS = {
    401: f"the first does not know the token in {TOKEN_VARIABLE}, which is wrong or has been removed",
    404: "the address of --standby-for is not that of a first computer, or its frostwall is too old",
}


class NoExchange(Exception):
    """The text says why, and holds no secret."""


class Refused(NoExchange):
    """It will not pass by itself."""


class Connection:
    def __init__(self, url: str) -> None:
        """Raises `BadInput` for an address that cannot be the first's, and without a token."""
        try:
            parts = urlsplit(url)
            sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            sound = False
        if not sound or "@" in parts.netloc or parts.query or parts.fragment:
            raise BadInput(
                "--standby-for takes the address of the first's pages, such as https://first.example.org"
            )
        token = os.environ.get(TOKEN_VARIABLE, "").strip()
        if not token:
            raise BadInput(f"a standby needs a token in {TOKEN_VARIABLE}; {_MAKE_ONE}")
        if not (token.isascii() and token.isprintable()):
            raise BadInput(f"{TOKEN_VARIABLE} holds something other than a token; {_MAKE_ONE}")
        self.url, self.token = url.rstrip("/"), SecretStr(token)

    def look(self, timeout: float) -> Watch | None:
        """None if no frostwall answers. This needs no token, so a wrong one causes no takeover."""
        try:
            response = self._request("GET", "/healthz", timeout)
            if HEADER in response.headers:
                return Watch.model_validate_json(response.headers[HEADER])
            judging = "the rules are not running" not in response.json()["obstacles"]  # an older version
        except (NoExchange, ValueError, LookupError, TypeError):
            return None
        return Watch(idle=0.0 if judging else 1e9, polling=None)

    def exchange(self, request: Request, timeout: float) -> Reply:
        response = self._request("POST", PATH, timeout, request.model_dump_json(warnings=False).encode())
        status = response.status_code
        if status == 200:
            try:
                return Reply.model_validate_json(response.content)
            except ValidationError:
                raise Refused(_REFUSALS[404]) from None
        try:
            detail = f": {str(response.json()['detail'])[:200]}"
        except (ValueError, LookupError, TypeError):
            detail = ""
        kind = Refused if status < 500 else NoExchange
        raise kind(_REFUSALS.get(status, f"the first answers with status {status}{detail}"))

    def _request(self, method: str, path: str, timeout: float, body: bytes | None = None) -> Any:
        import requests

        def sign(request: Any) -> Any:
            if body:
                request.headers["Authorization"] = f"Bearer {self.token.get_secret_value()}"
                request.headers["Content-Type"] = "application/json"
            return request

        # A proxy for the way out must not stand between the two, nor see the token.
        direct: Any = dict.fromkeys(("http", "https", "all"))
        try:
            return requests.request(
                method,
                self.url + path,
                data=body,
                auth=sign,
                timeout=(min(timeout, CONNECT_TIMEOUT), timeout),
                proxies=direct,
                allow_redirects=False,
            )
        except requests.exceptions.SSLError:
            raise NoExchange("the first's certificate is not accepted; see REQUESTS_CA_BUNDLE") from None
        except OSError as error:  # which the errors of `requests` are
            raise NoExchange(f"the first cannot be reached ({type(error).__name__})") from None
