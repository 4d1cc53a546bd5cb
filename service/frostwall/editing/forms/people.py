"""People, and the channels over which they are told."""

import re
from urllib.parse import quote, urlencode

from pydantic import SecretStr

from frostwall.editing.forms.fields import (
    Answers,
    Asked,
    ChangeForm,
    FormField,
    by_id,
    entry_of,
    form,
    listed,
    mistake,
    require_unused,
)
from frostwall.editing.forms.rota import strike_from_rota
from frostwall.editing.outline import Data
from frostwall.editing.words import ChangeLine, Refused, Shown, words
from frostwall.locale import LANGUAGES, N_, catalogue
from frostwall.notify import channels
from frostwall.site import Site
from frostwall.site.people.addresses import is_phone_number, mail_address, through
from frostwall.site.people.oncall import Channel, Person

PAGE = "/settings/people"
CARRIES = N_(
    {"notice": "all messages", "warning": "warnings and critical alarms", "critical": "critical alarms only"}
)
_UNUSABLE = {
    channels.NO_MAIL_SERVER: N_(
        "This site has no mail server yet. Set one under People, or use another kind of address."
    ),
    channels.NO_SMS_GATEWAY: N_(
        "A phone number alone cannot be sent to. Give the address of an SMS gateway."
    ),
}


def _details(written: Data | None) -> list[FormField]:
    def was(key: str) -> str | None:
        return None if written is None else written.get(key) or ""

    languages: dict[str, Shown] = {"": words(N_("the site's"))}
    languages |= {code: catalogue(code).name for code in LANGUAGES}
    return [
        FormField("name", words(N_("Full name")), was=was("name")),
        FormField(
            "phone", words(N_("Phone number")), "phone", was("phone"), hint=words(N_("For others to ring."))
        ),
        FormField(
            "language", words(N_("Language of messages")), "choice", was("language"), choices=languages
        ),
    ]


def _channel_fields(severity: str | None) -> list[FormField]:
    hint = N_(
        "A mail address, an https address such as an ntfy topic, or an Apprise URL. It is never shown again."
    )
    label = N_("Address for messages") if severity is None else N_("Another address (empty: keep it)")
    choices = {key: words(text) for key, text in CARRIES.items()}
    return [
        FormField("url", words(label), "secret", required=severity is None, hint=words(hint)),
        FormField("severity", words(N_("Carries")), "choice", severity, "notice", choices=choices),
    ]


def _check(site: Site, answers: Answers) -> None:
    if "phone" in answers.changed and answers["phone"] and not is_phone_number(answers["phone"]):
        raise mistake("phone", N_("Write a phone number like +49 170 1234567."))
    if not answers.get("url"):
        return
    channel = Channel(url=SecretStr(answers["url"]))
    if channels.uses_this_computer(channel):
        raise mistake("url", N_("A form cannot name a file of the site computer."))
    if problem := channels.problem(through(site.mail, channel)):
        raise mistake("url", _UNUSABLE.get(problem, N_("No service is known that takes this address.")))


def _new_channel(answers: Answers) -> Data | str:
    return answers["url"] if answers["severity"] == "notice" else answers.given("url", "severity")


@form
def add_person(asked: Asked) -> ChangeForm:
    def change(data: Data, answers: Answers) -> None:
        require_unused("id", answers["id"], by_id((*asked.site.people, *asked.site.rotations)))
        _check(asked.site, answers)
        details = answers.given("id", "name", "phone", "language")
        listed(data, "people").append(details | {"notify": [_new_channel(answers)]})

    name = FormField(
        "id", words(N_("Short name")), required=True, hint=words(N_("For the rota and the journal."))
    )
    return ChangeForm(
        words(N_("Add a person")), PAGE, [name, *_details(None), *_channel_fields(None)], change
    )


@form
def person(asked: Asked) -> ChangeForm:
    name = asked.one("person", by_id(asked.site.people)).id

    def change(data: Data, answers: Answers) -> None:
        _check(asked.site, answers)
        answers.put(entry_of(data, "people", name), "name", "phone", "language")

    return ChangeForm(
        words(N_("Change {name}"), name=name), PAGE, _details(asked.written("people", name)), change
    )


@form
def remove_person(asked: Asked) -> ChangeForm:
    name = asked.one("person", by_id(asked.site.people)).id

    def change(data: Data, answers: Answers) -> None:
        data["people"].remove(entry_of(data, "people", name))
        strike_from_rota(asked, data, name)

    about = words(N_("They are also taken out of the rota and the escalation."))
    return ChangeForm(words(N_("Remove {name}"), name=name), PAGE, [], change, about)


@form
def add_channel(asked: Asked) -> ChangeForm:
    name = asked.one("person", by_id(asked.site.people)).id

    def change(data: Data, answers: Answers) -> None:
        _check(asked.site, answers)
        listed(entry_of(data, "people", name), "notify").append(_new_channel(answers))

    return ChangeForm(words(N_("Add a channel for {name}"), name=name), PAGE, _channel_fields(None), change)


def _meant(asked: Asked) -> tuple[Person, int, object]:
    """The person, the channel's position, and all their channels as written."""
    owner: Person = asked.one("person", by_id(asked.site.people))
    index = asked.one("number", {str(n + 1): n for n in range(len(owner.notify))})
    return owner, index, asked.written("people", owner.id)["notify"]


@form
def channel(asked: Asked) -> ChangeForm:
    owner, index, written = _meant(asked)

    def change(data: Data, answers: Answers) -> None:
        _check(asked.site, answers)
        if not answers.changed:
            return
        notify = listed(entry_of(data, "people", owner.id), "notify")
        block = notify[index] if isinstance(notify[index], dict) else {"url": notify[index]}
        answers.put(block, "severity")
        # What was set for the old service, such as the answer to expect, would not suit another.
        notify[index] = _new_channel(answers) if answers["url"] else block

    title = words(N_("Change channel {number} of {name}"), number=index + 1, name=owner.id)
    return ChangeForm(
        title, PAGE, _channel_fields(owner.notify[index].severity.value), change, subject=written
    )


@form
def remove_channel(asked: Asked) -> ChangeForm:
    owner, index, written = _meant(asked)
    if len(owner.notify) == 1:
        raise Refused(N_("This is the only channel of {name}. Add another one first."), name=owner.id)

    def change(data: Data, answers: Answers) -> None:
        del entry_of(data, "people", owner.id)["notify"][index]
        answers.lines.append(ChangeLine(words(N_("Channel")), channels.service_name(owner.notify[index]), ""))

    title = words(N_("Remove channel {number} of {name}"), number=index + 1, name=owner.id)
    return ChangeForm(title, PAGE, [], change, subject=written)


@form
def mail_server(asked: Asked) -> ChangeForm:
    def change(data: Data, answers: Answers) -> None:
        if not re.fullmatch(r"[A-Za-z\d.-]+", answers["host"]):
            raise mistake("host", N_("Write a name like smtp.example.org."))
        if not 0 < int(answers["port"]) <= 0xFFFF:
            raise mistake("port", N_("Write a number of at most {bound}."), bound=0xFFFF)
        if not (sender := mail_address(answers["sender"])):
            raise mistake("sender", N_("Write an address like frostwall@example.org."))
        login = ":".join(quote(answers[name], safe="") for name in ("user", "password"))
        mode = "ssl" if answers["port"] == "465" else "starttls"
        query = urlencode({"smtp": answers["host"], "from": sender, "mode": mode})
        data["mail"] = f"mailtos://{login}@{answers['host']}:{answers['port']}?{query}"

    fields = [
        FormField("host", words(N_("Server")), required=True),
        FormField("port", words(N_("Port")), "whole", default="587", required=True),
        FormField("user", words(N_("Name to log in with")), required=True),
        FormField("password", words(N_("Password")), "secret", required=True),
        FormField("sender", words(N_("Sender's address")), required=True),
    ]
    about = words(N_("It sends to all plain mail addresses, and replaces any server that is set."))
    return ChangeForm(words(N_("Set the mail server")), PAGE, fields, change, about)
