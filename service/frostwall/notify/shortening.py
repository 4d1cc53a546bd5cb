"""The title and the body of a message for one service, shortened until they fit its limits.

Apprise knows most limits but counts characters, where many services count bytes. Bytes are counted here for
all of them: a message that is shorter than it need be still arrives.
"""

import json
from collections.abc import Callable, Iterator
from typing import Any
from urllib.parse import quote

from frostwall.notify import sms
from frostwall.notify.message import Message
from frostwall.site.people.oncall import Channel

# Services go by Apprise's names for them.
_WEBHOOKS = {"JSON", "XML", "Form"}  # what is behind them may read only the body
_SMS_BODY = 200  # a service that takes no longer text is an SMS or a pager
_SMS_PARTS = 3  # the most that some gateways and routers will join
# These send a long SMS in parts, also where Apprise gives the length of one as their limit.
_LONG_SMS = {
    "46elks", "800.com", "BulkSMS", "ClickSend", "Clickatell", "CM.com", "Exotel", "Infobip", "Kaleyra",
    "Kavenegar", "MessageBird", "Mobile Message", "Octopush", "Plivo", "seven", "Sinch", "SMPP", "SMSC",
    "Sparetext", "Telesign", "Telnyx", "Teltonika", "textbee", "Twilio", "Vonage",
}  # fmt: skip
_BODY_BYTES = {"ntfy": 4095}  # it takes a longer text only as an attachment
# For title and body as escaped JSON, with room left for the rest of the request. Apprise turns more than
# 8,000 bytes for ntfy into an attachment, and a phone's push service takes 4 kB.
_JSON_BYTES = {"ntfy": 7500, "DingTalk": 19_000, "Feishu": 19_000, "Lark (Feishu)": 19_000} | dict.fromkeys(
    ("Bark", "Firebase Cloud Messaging", "Gorush", "OneSignal", "Pinglet", "Pushy"), 3400
)
_QUERY_BYTES = 6000  # for a GET; web servers take an address of about 8 kB
_SHORTEST_LINE = 50  # characters; with fewer left to say what is wrong, the link gives way


def title_and_body(channel: Channel, service: Any, message: Message) -> tuple[str, str]:
    """`service` is the channel's Apprise plugin. The title is empty for an SMS and where there is none."""
    name = str(service.service_name)
    is_long_sms = name in _LONG_SMS and not service.title_maxlen  # Twilio's voice call has a title
    is_sms = is_long_sms or "sms" in name.lower() or service.body_maxlen <= _SMS_BODY
    if is_sms if channel.sms is None else channel.sms:
        return "", _line_and_link(message, lambda body: _fits_sms(channel, service, body))
    title_bytes = min(service.title_maxlen, (channel.max_bytes or service.body_maxlen) // 2)
    title = _line(message, lambda line: _bytes(line) <= title_bytes)
    lead = f"{message.first_line}\n\n" if not title or name in _WEBHOOKS else ""
    for text in _texts(message):
        if _fits(channel, service, title, lead + text):
            return title, lead + text
    title = title if _fits(channel, service, title, f"{message.first_line}\n{message.link}") else ""
    return title, _line_and_link(message, lambda body: _fits(channel, service, title, body))


def _texts(message: Message) -> Iterator[str]:
    """Ever shorter. A text with neither shorter versions nor a link, as a report's, loses its last lines."""
    yield from (message.text, *message.shorter_texts)
    if not (message.shorter_texts or message.link):
        lines = message.text.splitlines()
        yield from ("\n".join([*lines[:count], "..."]) for count in range(len(lines) - 1, 0, -1))


def _line_and_link(message: Message, fits: Callable[[str], bool]) -> str:
    if message.link:
        line = _line(message, lambda line: fits(f"{line}\n{message.link}"))
        if len(line) >= min(_SHORTEST_LINE, len(message.short_line or message.first_line)):
            return f"{line}\n{message.link}"
    return _line(message, fits)


def _line(message: Message, fits: Callable[[str], bool]) -> str:
    line = message.first_line if fits(message.first_line) else message.short_line or message.first_line
    return sms.shorten(line, message.more, fits)


def _fits_sms(channel: Channel, service: Any, body: str) -> bool:
    if str(service.service_name) in _LONG_SMS:
        return sms.parts(body) <= _SMS_PARTS and _bytes(body) <= (channel.max_bytes or _bytes(body))
    most = _SMS_PARTS if service.body_maxlen > _SMS_BODY else 1
    return sms.parts(body) <= most and _fits(channel, service, "", body)


def _fits(channel: Channel, service: Any, title: str, body: str) -> bool:
    from apprise.conversion import convert_between

    name = str(service.service_name)
    if name != "Telegram":  # which counts the text that it shows, not the markup
        body = convert_between("text", service.resolve_format("text"), body)  # type: ignore[no-untyped-call]
    both = f"{title}\r\n{body}" if title else body
    sizes_and_limits = (
        (_bytes(both if service.overflow_amalgamate_title else body), service.body_maxlen),
        (_bytes(body), _BODY_BYTES.get(name)),
        (len(json.dumps(both)), _JSON_BYTES.get(name)),
        (
            len(quote(both, errors="replace")),
            _QUERY_BYTES if getattr(service, "method", "") == "GET" else None,
        ),
        (_bytes(both), channel.max_bytes),
    )
    return all(limit is None or size <= limit for size, limit in sizes_and_limits)


def _bytes(text: str) -> int:
    return len(text.encode(errors="replace"))
