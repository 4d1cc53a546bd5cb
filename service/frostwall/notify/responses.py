"""Judges from a service's HTTP answers whether it took the message.

Apprise follows any redirect, and for most services it looks at the status alone. It offers no hook, so
`watch_requests` adds one to the `requests` library, which acts only in a thread inside `watching`.
An answer may repeat a secret of the URL, so no reason given here quotes one.
"""

import json
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from frostwall.site.people.oncall import Expected

_MOST_READ = 100_000  # bytes of an answer
_FAILED = (
    r"(?:fail(?:ed|ure)?|err(?:or)?|fatal|rejected|refused|denied|invalid|undeliver(?:ed|able)|unauthori[sz]ed"
    r"|wrong|forbidden|unsuccessful|not[ _]?(?:ok|sent)|nok|ko|fehler|fehlgeschlagen|ошибка)(?![^\W_])"
    r"|(?:发送)?失败|错误"
)
_NO_ERROR = r"|0+|2\d\d|false|null|none|no|ok|success|no[ _]errors?"
# For a field's name, without case, - and _: the values that say that sending failed.
_FAILING_FIELDS = {
    r"status|state|result|outcome": rf"(?:{_FAILED}).*|false",
    r"(?:is)?success(?:ful)?|ok|sent|accepted": r"false|no",
    r"success|ok": r"0",
    r"status|(?:status)?code": r"[45]\d\d",
    r"err(?:ors?)?(?:code|no)?|failed": rf"(?!(?:{_NO_ERROR})$).*",
}
# "ERR 12" or "Message not sent", but neither "Error: 0" nor "Sent 1 failed 0" nor "No error".
_FAILING_TEXT = (
    rf"\W*(?:(?!no |without |kein |ohne )[^\W\d]+ ){{0,2}}(?:{_FAILED})(?!(?: ?code)?\W*(?:0+|none|false)\b)"
)
_current = threading.local()


@dataclass
class ResponseCheck:
    """The `requests` responses to one attempt at sending."""

    expected: Expected | None
    responses: list[Any] = field(default_factory=list)
    lost_at_redirect: int | None = None  # its status

    def refusal(self, taken: bool) -> str | None:
        """Why the message does not count as sent, if the answers show a reason. `taken` is Apprise's view."""
        if status := self.lost_at_redirect:
            return (
                f"the service answered with a redirect (status {status}), which drops the message; give its "
                "new address, or set `expect` if it only shows a result page"
            )
        if not self.responses:
            return None
        last = self.responses[-1]
        if 300 <= last.status_code < 400 or (last.status_code >= 400 and not taken):
            return f"the service answered with status {last.status_code}"
        # One request for each recipient goes to the last one's address; others log in or look something up.
        sending = (r for r in self.responses if urlsplit(r.url).path == urlsplit(last.url).path)
        return next(filter(None, map(self._refusal_in, sending)), None)

    def _refusal_in(self, response: Any) -> str | None:
        text = _text(response.content)
        if response.status_code >= 300:  # a redirect that was followed, or an error that Apprise has judged
            return None
        if not isinstance(self.expected, dict) and _says_failed(text, _text(response.request.body)):
            return f"the service answered with status {response.status_code}, but says that sending failed"
        if self.expected and not _holds(text, self.expected):
            return f"the service answered with status {response.status_code}, but not with what `expect` says"
        return None

    def _note(self, response: Any, **_: object) -> None:
        """Raises where a redirect would lose the message, so that it is not followed."""
        self.responses.append(response)
        may_be_result_page = self.expected and response.status_code in (302, 303)
        # Sending again to the new address would repeat the message at a receiver that has taken it.
        if response.is_redirect and _drops_message(response) and not may_be_result_page:
            import requests

            self.lost_at_redirect = response.status_code
            response.close()
            raise requests.RequestException


@contextmanager
def watching(expected: Expected | None) -> Iterator[ResponseCheck]:
    """Collects the answers to this thread's requests, once `watch_requests` has been called."""
    _current.answers = answers = ResponseCheck(expected)
    try:
        yield answers
    finally:
        _current.answers = None


@cache
def watch_requests() -> None:
    import requests

    send = requests.Session.send

    def send_watched(self: Any, request: Any, **options: Any) -> Any:
        answers = getattr(_current, "answers", None)
        if answers and answers._note not in request.hooks["response"]:  # a redirect keeps its hooks
            request.register_hook("response", answers._note)
        return send(self, request, **options)

    requests.Session.send = send_watched  # type: ignore[method-assign]


def _drops_message(redirect: Any) -> bool:
    request = redirect.request
    if request.body:
        return redirect.status_code not in (307, 308)
    old, new = (set(parse_qsl(urlsplit(url).query)) for url in (request.url, redirect.headers["location"]))
    return not old <= new


def _says_failed(answer: str, request: str) -> bool:
    fields = _fields(answer) - _fields(request)  # a receiver may repeat what it was sent
    return any(
        re.fullmatch(names, name) and re.fullmatch(values, value, re.DOTALL)
        for name, value in fields
        for names, values in _FAILING_FIELDS.items()
    ) or (not answer.startswith(("{", "[")) and bool(re.match(_FAILING_TEXT, _untagged(answer).lower())))


def _holds(answer: str, expected: Expected) -> bool:
    if isinstance(expected, str):  # as whole words, so that TOKEN does not hold OK, and however it is spaced
        pattern = r"\s*".join(map(re.escape, re.findall(r"\w+|\S", expected)))
        start, end = (
            r"\b" if re.match(r"\w", char, re.ASCII) else "" for char in (expected[0], expected[-1])
        )
        return bool(re.search(start + pattern + end, answer, re.IGNORECASE | re.ASCII))
    fields = _fields(answer)
    for wanted, good in expected.items():
        found = {value for name, value in fields if name == _field_name(wanted)}
        if not found or not found <= {value.lower() for value in good}:
            return False
    return True


def _fields(text: str) -> set[tuple[str, str]]:
    """Lower-case names and values, from any depth of JSON or XML, or from `name=value` or `name: value`."""
    try:
        pairs = list(_json_fields("", json.loads(text)))
    except (ValueError, RecursionError):
        if re.match(r"(?i)<(?:!doctype )?html", text):  # its scripts and styles say nothing of the message
            pairs = []
        elif text.startswith("<"):
            pairs = re.findall(r"<(?:\w+:)?(\w+)(?: [^<>]*)?>([^<>]*)</", text)
            pairs += re.findall(r'\s(\w+)="([^"<>]*)"', text)
        else:
            pairs = re.findall(r"(?<![\w-])([\w-]+) *[=:] *([^\s&;,|]+)", text)
    return {(_field_name(name), value.strip().lower()) for name, value in pairs}


def _json_fields(name: str, value: object) -> Iterator[tuple[str, str]]:
    if isinstance(value, list):
        for item in value:
            yield from _json_fields(name, item)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield from _json_fields(key, item)
        if name.lower() in ("error", "errors") and value:  # such as {"code": 0} or {"message": "no credit"}
            yield name, str(value.get("code", any(value.values())))
    else:
        yield name, str(value)


def _field_name(name: str) -> str:
    return re.sub("[-_]", "", name.lower())


def _untagged(text: str) -> str:
    return re.sub(r"<[^<>]*>", " ", text).strip()


def _text(content: object) -> str:
    if isinstance(content, bytes):
        content = content[:_MOST_READ].decode("utf-8-sig", "replace")
    return content.strip() if isinstance(content, str) else ""
