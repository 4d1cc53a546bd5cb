"""Sending through Apprise. A channel's URL is a secret: nothing that leaves this module quotes it."""

import asyncio
import logging
import re
import threading
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from frostwall.notify import responses, ringing, shortening, waking
from frostwall.notify.message import Message
from frostwall.site import Site
from frostwall.site.fields import Severity, is_web_address
from frostwall.site.loading.repeats import FEW
from frostwall.site.people.addresses import MAIL_SERVER, is_phone_number, mail_address
from frostwall.site.people.oncall import Channel
from frostwall.threads import in_thread, log_failure

BAD_URL = "its URL is not one that Apprise can use; compare it with Apprise's page on that service"
NO_MAIL_SERVER = (
    "a mail address needs a server that sends the mail; add this line to the site file, with your own "
    f"server and login: mail: {MAIL_SERVER}"
)
NO_SMS_GATEWAY = (
    "a phone number belongs under the person's `phone`; an SMS needs a gateway's URL, like "
    '"smseagle://${SMS_TOKEN}@192.168.1.20/+491700000000"'
)
NO_RING = "`ring` is the wake-up call of an SMSEagle to a phone number; remove it from this channel"
UNUSABLE = (BAD_URL, NO_MAIL_SERVER, NO_SMS_GATEWAY, NO_RING)
NO_FILES = "its service takes no attachments; give a mail address, like mailtos://user:password@example.org"
_TYPES = {None: "success", Severity.NOTICE: "info", Severity.WARNING: "warning", Severity.CRITICAL: "failure"}
_FILE_SETTING = re.compile(r"^template$|file$|^pgp_.*key$|cert")
_LOCAL_SERVICES = ("dbus", "gio", "glib", "gnome", "kde", "macosx", "qt", "syslog", "windows")
_loading = threading.Lock()


class _LogCapture(logging.Filter):
    """Keeps Apprise's log lines, which quote the URL, out of the log, and collects them for each thread."""

    def __init__(self) -> None:
        super().__init__()
        self.thread = threading.local()

    def filter(self, record: logging.LogRecord) -> bool:
        getattr(self.thread, "lines", []).append(record.getMessage())
        return False  # no handler ever sees it


_log_capture = _LogCapture()


def problem(channel: Channel, *, with_file: bool = False) -> str | None:
    """Why the channel can never work. Connects to nothing; the first call loads Apprise's plugins."""
    service = _service(channel)
    if service is None:
        return _why_unusable(channel)
    if channel.ring and not (service.service_name == "SMS Eagle" and service.target_phones):
        return NO_RING
    return NO_FILES if with_file and not service.attachment_support else None


def problems(site: Site) -> list[str]:
    """A line for each unusable channel, or one for many alike. A URL that still holds `${NAME}` passes."""
    unusable: dict[str, list[str]] = {}
    for person in site.people:
        for number, channel in enumerate(person.notify, 1):
            if "${" not in channel.url.get_secret_value() and (why := problem(channel)):
                unusable.setdefault(why, []).append(f"channel {number} of {person.id}")
    return [
        f"{named}: {why}"
        for why, names in unusable.items()
        for named in (names if len(names) <= FEW else [", ".join(names)])
    ]


def uses_this_computer(channel: Channel) -> bool:
    """Whether its URL names a file for Apprise to read, or a program of this computer. Opens nothing."""
    with _loading:
        try:
            settings = _apprise()[0].plugins.url_to_dict(channel.url.get_secret_value().strip()) or {}
        except Exception:
            return False
    named = any(
        value and _FILE_SETTING.search(key) for key, value in settings.items() if isinstance(value, str)
    )
    return named or settings.get("schema") in _LOCAL_SERVICES


def service_name(channel: Channel) -> str:
    service = _service(channel)
    return "unknown" if service is None else str(service.service_name)


async def send(
    channel: Channel, message: Message, file: Path | None = None, rung: list[ringing.Ringing] | None = None
) -> str | None:
    """Makes one attempt. None if the service took the message, else the reason, which holds no secret.

    The message is shortened to the service's limits. After a timeout it may still have arrived.
    Whatever goes on ringing is added to `rung`.
    """
    try:
        return await asyncio.wait_for(in_thread(_send, channel, message, file, rung), channel.timeout)
    except TimeoutError:
        return f"no answer within {channel.timeout:g} s"


def _send(
    channel: Channel, message: Message, file: Path | None, rung: list[ringing.Ringing] | None
) -> str | None:
    lines: list[str] = []
    _log_capture.thread.lines = lines
    try:
        service = _service(channel, message)
        if service is None:
            return _why_unusable(channel)
        if file and not service.attachment_support:
            return NO_FILES
        title, body = shortening.title_and_body(channel, service, message)
        if waking.is_voice_call(service):
            title, body = "", waking.spoken(message)
        kind, attached = "info" if file else _TYPES[message.severity], str(file) if file else None
        with responses.watching(channel.expect) as answered:
            # Without the format a name that holds <b> would be taken as HTML.
            taken = service.notify(
                body=body, title=title, notify_type=kind, body_format="text", attach=attached
            )
        refusal = answered.refusal(taken)
        if taken and not refusal and message.wakes:
            if rung is not None:
                rung += ringing.of_answers(service, answered.responses)
            if channel.ring and not problem(channel):
                refusal = ringing.wake_up_call(service, channel.ring)
    except Exception as error:
        log_failure("sending", error, secret=True)
        return f"sending failed with {type(error).__name__}"
    if taken or refusal:
        return refusal
    said = " ".join(lines)
    if status := re.search(r"error=([3-5]\d\d)", said):  # for one of several recipients
        return f"the service answered with status {status[1]}"
    return "no connection, or no answer" if "connection" in said.lower() else "the service did not take it"


def _why_unusable(channel: Channel) -> str:
    url = channel.url.get_secret_value()
    return NO_MAIL_SERVER if mail_address(url) else NO_SMS_GATEWAY if is_phone_number(url) else BAD_URL


def _plain_web_address(apprise: Any, url: str) -> Any:
    """The settings for an address that Apprise knows as no service's own: an ntfy topic or a webhook."""
    if not is_web_address(url) or re.search(r"\s", url):
        return None
    parts = urlsplit(url)
    server, query = f"{'s' * (parts.scheme == 'https')}://{parts.netloc}", f"?{parts.query}".rstrip("?")
    if (parts.hostname or "").startswith("ntfy.") and re.fullmatch(r"/[\w-]+", parts.path):
        return apprise.plugins.url_to_dict(
            f"ntfy{server}{parts.path}{query}{'&' if query else '?'}mode=private"
        )
    # Apprise would take the query for its own options, and a signed one must arrive as it is written.
    settings = apprise.plugins.url_to_dict(f"json{server}")
    return settings and settings | {"fullpath": f"{parts.path or '/'}{query}"}


def _service(channel: Channel, message: Message | None = None) -> Any:
    """The channel's Apprise plugin, or None for a bad URL. Always new: the last may still be sending."""
    url = channel.url.get_secret_value().strip()
    with _loading:  # Apprise fills its table of plugins on first use
        apprise, asset = _apprise()
        try:
            settings = apprise.plugins.url_to_dict(url) or _plain_web_address(apprise, url)
        except Exception:
            return None
    if not settings:
        return None
    # Apprise would give up after 4 s, and a slow gateway would get the same message again and again.
    settings.setdefault("rto", channel.timeout)
    if message:
        waking.add_settings(settings, message)
    return apprise.Apprise.instantiate(settings, asset=asset)


@cache
def _apprise() -> tuple[Any, Any]:
    logger = logging.getLogger("apprise")
    logger.propagate = False
    logger.setLevel(logging.WARNING)
    logger.addFilter(_log_capture)
    logging.getLogger("urllib3").setLevel(logging.CRITICAL)  # it logs paths, which hold tokens

    import apprise

    responses.watch_requests()
    # No logo, which receivers would fetch from the internet.
    return apprise, apprise.AppriseAsset(
        app_id="frostwall", app_desc="frostwall", image_url_mask="", image_url_logo=""
    )
