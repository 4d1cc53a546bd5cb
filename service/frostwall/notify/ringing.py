"""Messages that go on ringing on a phone after they are sent, and the requests that stop them.

Apprise only sends, so these requests are our own. They are made from the plugin's settings and the service's
answer, and kept in memory: after a restart a phone rings until its owner stops it, or the service gives up.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any
from urllib.parse import quote, urljoin

from frostwall.notify import waking
from frostwall.site.fields import HOUR, MINUTE


@dataclass(frozen=True)
class Ringing:
    """One message on one phone. Its functions block, and raise nothing."""

    lasts: float  # real seconds after which the service has stopped by itself
    stop: Callable[[], bool]  # whether the service took the request
    answered: Callable[[], bool] | None = None  # whether it was acknowledged in the service's own app


def of_answers(service: Any, responses: Sequence[Any]) -> list[Ringing]:
    """What rings after an Apprise plugin has sent, from the `requests` responses that it got."""
    found = []
    for response in responses:
        answer = _json(response)
        login = {name: value for name, value in response.request.headers.items() if name == "Authorization"}
        ask = partial(_request, service, response.url, login)
        if service.service_name == "ntfy" and answer.get("id") and answer.get("topic"):
            clear = partial(ask, "PUT", f"/{_part(answer['topic'])}/{_part(answer['id'])}/clear")
            found.append(Ringing(12 * HOUR, partial(_taken, clear)))
        elif service.service_name == "Pushover" and answer.get("receipt"):
            receipt, token = f"receipts/{_part(answer['receipt'])}", {"token": service.token}
            cancel = partial(ask, "POST", f"{receipt}/cancel.json", data=token)
            look = partial(ask, "GET", f"{receipt}.json", params=token)
            # It can still be acknowledged in the app when the ringing has ended.
            found.append(
                Ringing(service.expire + HOUR, partial(_taken, cancel), partial(_acknowledged, look))
            )
        elif waking.is_voice_call(service) and answer.get("sid"):
            # `canceled` ends a call that waits or rings, and leaves one alone that somebody listens to.
            cancel = partial(ask, "POST", f"Calls/{_part(answer['sid'])}.json", data={"Status": "canceled"})
            found.append(Ringing(2 * MINUTE, partial(_taken, cancel)))
    return found


def wake_up_call(service: Any, seconds: float) -> str | None:
    """Has an SMSEagle ring its URL's numbers. None if it will, else the reason."""
    port = f":{service.port}" if service.port else ""
    address = f"http{'s' * service.secure}://{service.host}{port}/"
    call = {"to": service.target_phones, "duration": round(seconds)}
    response = _request(
        service, address, {"access-token": service.token}, "POST", "api/v2/calls/ring", json=call
    )
    try:
        if (
            response is not None
            and response.ok
            and {each["status"] for each in response.json()} == {"queued"}
        ):
            return None
    except (ValueError, TypeError, KeyError):
        pass
    return "the SMS left, but the gateway makes no wake-up call; give its user the right to calls in API v2"


def _request(
    service: Any, beside: str, headers: dict[str, str], method: str, path: str, **options: Any
) -> Any:
    """The response, or None if there is none. An error would quote the address, so it is not logged."""
    import requests

    try:
        return requests.request(
            method,
            urljoin(beside, path),
            headers=headers,
            verify=service.verify_certificate,
            timeout=service.request_timeout,
            allow_redirects=False,
            **options,
        )
    except requests.RequestException:
        return None


def _taken(request: Callable[[], Any]) -> bool:
    """A refusal counts too, as asking again would not change it: the call is over, or the server is old."""
    response = request()
    return response is not None and response.status_code < 500 and response.status_code != 429


def _acknowledged(request: Callable[[], Any]) -> bool:
    return _json(request()).get("acknowledged") == 1


def _json(response: Any) -> dict[str, Any]:
    try:
        answer = response.json() if response is not None and response.ok else None
    except ValueError:
        return {}
    return answer if isinstance(answer, dict) else {}


def _part(value: object) -> str:
    return quote(str(value), safe="")
