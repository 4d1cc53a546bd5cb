"""Each service's way of waking a sleeper, as settings of its Apprise plugin. The URL's own settings win."""

import base64
import re
from typing import Any
from xml.sax.saxutils import escape

from frostwall.notify.message import Message
from frostwall.notify.phrases import say
from frostwall.site.fields import MINUTE, Severity

PUSHOVER_RINGS = 15 * MINUTE  # by then the alarm's own repeat is due
_TWIML_LENGTH = 4000
# By the URL's scheme: the setting, and its value for a call that must wake, for one that is to be heard,
# and for the rest. None leaves the service's default.
_PRIORITIES = {
    "ntfy": ("priority", "max", "high", "low"),
    "pover": ("priority", "emergency", "high", "moderate"),
    "gotify": ("priority", "emergency", "high", None),
    "prowl": ("priority", "emergency", "high", None),
    "bark": ("level", "critical", "timeSensitive", None),
    "smseagle": ("priority", "high", None, None),  # ahead of the gateway's queue
}
_VOICES = {"zh": ' language="cmn-CN" voice="Polly.Zhiyu"'}  # Twilio's basic voices lack these languages


def add_settings(settings: dict[str, Any], message: Message) -> None:
    """Completes what Apprise has read from a channel's URL."""
    scheme = str(settings["schema"]).removesuffix("s")
    if scheme in _PRIORITIES:
        name, waking, heard, quiet = _PRIORITIES[scheme]
        loud = message.severity in (Severity.CRITICAL, Severity.WARNING)
        if value := settings.get(name) or (waking if message.wakes else heard if loud else quiet):
            settings[name] = value
    if scheme == "pover":
        settings.setdefault("interval", MINUTE)
        # Without a link nobody can answer, so nothing would stop it.
        settings.setdefault("expire", PUSHOVER_RINGS if message.link else 2 * MINUTE)
        if message.link:
            settings["supplemental_url"] = message.link
            settings["supplemental_url_title"] = say(message.language, "acknowledge")
    if scheme == "ntfy" and message.link:
        on_site = message.severity is Severity.CRITICAL and not message.is_drill
        actions = ("acknowledge", "on_site") if on_site else ("acknowledge",)
        settings["click"] = message.link
        settings["actions"] = buttons(message.link, {name: say(message.language, name) for name in actions})


def buttons(link: str, labels: dict[str, str]) -> str:
    """ntfy's X-Actions header, with a button that posts each action in `labels` to the link."""
    header = "; ".join(
        f"http, {label}, {link}, method=POST, "
        f"headers.Content-Type=application/x-www-form-urlencoded, body=action={action}, clear=true"
        for action, label in labels.items()
    )
    return header if header.isascii() else f"=?UTF-8?B?{base64.b64encode(header.encode()).decode()}?="


def is_voice_call(service: Any) -> bool:
    return bool(service.service_name == "Twilio" and service.method == "call")


def spoken(message: Message) -> str:
    """The TwiML of a voice call: the message twice over, in its language, and without its link."""
    from babel.core import get_global

    likely = get_global("likely_subtags").get(message.language.replace("-", "_"), "")
    language, _, region = message.language.partition("-")
    voice = _VOICES.get(language) or f' language="{language}-{region or likely.rpartition("_")[2]}"'

    def twiml(text: str) -> str:
        lines = [line for line in text.splitlines() if not (message.link and message.link in line)]
        said = re.sub(r"[\x00-\x1f\s]+", " ", " ".join(_as_sentence(line) for line in lines if line))
        return f'<Response><Pause length="1"/><Say{voice} loop="2">{escape(said)}</Say></Response>'

    # An alarm's text begins with its headline, in full; the first line is spelt for an SMS.
    texts = (message.text, *message.shorter_texts) if message.shorter_texts else ()
    choices = map(twiml, (*texts, f"{message.first_line}\n{message.text}", message.first_line))
    return next(each for each in choices if len(each.encode(errors="replace")) <= _TWIML_LENGTH)


def _as_sentence(line: str) -> str:
    """A voice pauses only at a full stop."""
    return line if line[-1] in '.。!?"' else f"{line}."
