"""What a form asks, and what was typed into it, read and checked."""

import hmac
import json
import secrets
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal, TypeVar

from frostwall.editing.editor import FileVersion
from frostwall.editing.guard import variable_refused
from frostwall.editing.outline import Data
from frostwall.editing.words import ChangeLine, Refused, Shown, Words, words
from frostwall.locale import N_
from frostwall.site import Site
from frostwall.site.fields import DAY, HOUR, MINUTE, parse_duration
from frostwall.tables.cells import parse_number

MAX_TYPED = 4000  # characters in one field
YES = "true"
_KEY = secrets.token_bytes(32)
Named = TypeVar("Named")


@dataclass(frozen=True)
class FormField:
    """`was` is how the site has it, where the field shows that; otherwise it begins with `default`."""

    name: str
    label: Words
    kind: Literal["text", "number", "whole", "time", "choice", "check", "lines", "secret", "phone"] = "text"
    was: str | None = None
    default: str = ""
    required: bool = False
    choices: Mapping[str, Shown] = field(default_factory=dict)
    hint: Words | None = None
    group: Words | None = None  # the heading under which it is folded away
    opens: Mapping[str, Words] = field(default_factory=dict)  # the group that belongs to each choice

    @property
    def initial(self) -> str:
        return self.default if self.was is None else self.was

    def read(self, typed: str) -> str:
        """As the site file takes it."""
        if len(typed) > MAX_TYPED:
            raise Refused(N_("This takes at most {count} characters."), count=MAX_TYPED)
        # Text that is pasted on a phone brings invisible marks and odd spaces.
        text = "".join(c for c in unicodedata.normalize("NFC", typed) if c.isprintable() or c.isspace())
        text = "\n".join(filter(None, (" ".join(line.split()) for line in text.splitlines())))
        text = text if self.kind == "lines" else text.replace("\n", " ")
        if "${" in text:
            raise variable_refused()
        if self.kind == "choice" and text not in self.choices:
            raise Refused(N_("Choose one of these."))
        if not text:
            if self.required:
                raise Refused(N_("Fill this in."))
        elif self.kind == "check":
            return YES
        elif self.kind in ("number", "whole"):
            return _number(text, whole=self.kind == "whole")
        elif self.kind == "time":
            return _time(text)
        return text

    def shown(self, value: str) -> Shown:
        if self.kind == "check":
            return words(N_("yes")) if value else words(N_("no"))
        if self.kind == "secret":
            return value and "•••"
        if self.kind == "time":
            return value.replace("T", " ")
        return self.choices.get(value, value.replace("\n", "; "))


def _number(text: str, *, whole: bool) -> str:
    if (value := parse_number(text)) is None or (whole and not value.is_integer()):
        raise Refused(
            N_("Write a whole number.") if whole else N_("Write a number like -12.5, with no unit.")
        )
    return number(value)


def _time(text: str) -> str:
    try:
        moment = datetime.fromisoformat(text)
        if not moment.tzinfo and 1971 <= moment.year <= 2200:
            return moment.isoformat(timespec="minutes")
    except ValueError:
        pass
    raise Refused(N_("Write a date and time like 2027-01-11 08:00."))


class Mistakes(Exception):
    """What is wrong, by the name of the field."""

    def __init__(self, by_field: Mapping[str, Words]) -> None:
        super().__init__(by_field)
        self.by_field = by_field


def mistake(name: str, text: str, /, **values: Shown | int) -> Mistakes:
    return Mistakes({name: words(text, **values)})


class Answers(dict[str, str]):
    """Each field's value. One that was left as it was shown has the site's, even if that changed since."""

    def __init__(self, form: "ChangeForm", typed: Mapping[str, str], shown: Mapping[str, str]) -> None:
        self.changed: set[str] = set()
        self.lines: list[ChangeLine] = []
        wrong: dict[str, Words] = {}
        for each in form.fields:
            text, seen = typed.get(each.name, ""), shown.get(each.name, each.was)
            try:
                self[each.name] = value = (
                    each.was if each.was is not None and text == seen else each.read(text)
                )
            except Refused as error:
                wrong[each.name] = error.words
                continue
            if value == (each.was or ""):
                continue
            if each.was is not None and seen != each.was:
                wrong[each.name] = words(
                    N_("Someone has just changed this to “{value}”. Send the form again to put in yours."),
                    value=each.shown(each.was),
                )
            self.changed.add(each.name)
            self.lines.append(
                ChangeLine(each.label, each.shown(each.was) if each.was else "", each.shown(value))
            )
        if wrong:
            raise Mistakes(wrong)

    def given(self, *names: str) -> Data:
        return {name: self[name] for name in names if self.get(name)}

    def put(self, entry: Data, *names: str) -> None:
        """Those that were changed, under the keys of the same names. An emptied one is taken out."""
        for name in (name for name in names if name in self.changed):
            if self[name]:
                entry[name] = self[name]
            else:
                entry.pop(name, None)


@dataclass(frozen=True)
class ChangeForm:
    """`change` alters a copy of the site file's data, and may raise `Mistakes` or `Refused`."""

    title: Words
    back: str  # the page that leads to it
    fields: Sequence[FormField]
    change: Callable[[Data, Answers], None]
    about: Words | None = None
    subject: object = None  # what it changes, where that is found by its position and so could be another

    @property
    def seal(self) -> str:
        """Tells whether `subject` is still the same, and nothing else of it."""
        return hmac.new(_KEY, json.dumps(self.subject).encode(), "sha256").hexdigest()[:16]


@dataclass(frozen=True)
class Asked:
    """`query` says which sensor, person or shift is meant."""

    version: FileVersion
    query: Mapping[str, str]
    now: float

    @property
    def site(self) -> Site:
        return self.version.site.without_coming_changes(self.now)

    def one(self, key: str, known: Mapping[str, Named]) -> Named:
        name = self.query.get(key, "").strip()
        if name not in known:
            raise unknown(name)
        return known[name]

    def written(self, key: str, name: str) -> Data:
        """That entry as the file has it, so that a form shows a `${NAME}` and never its value."""
        return entry_of(self.version.data, key, name)


def unknown(name: str) -> Refused:
    return Refused(
        N_("The site has no “{name}”. Check the spelling; or it has just been removed."), name=name[:120]
    )


Maker = Callable[[Asked], ChangeForm]
FORMS: dict[str, Maker] = {}


def form(make: Maker) -> Maker:
    """Serves it under its function's name, with dashes."""
    FORMS[make.__name__.replace("_", "-")] = make
    return make


def by_id(entries: Iterable[Any]) -> dict[str, Any]:
    return {entry.id: entry for entry in entries}


def listed(block: Data, key: str) -> list[Any]:
    """The list under `key`, to be changed in place. The file may have none, or only its single item."""
    if not isinstance(value := block.get(key), list):
        block[key] = [] if value is None else [value]
    items: list[Any] = block[key]
    return items


def find(data: Data, key: str, name: str) -> Data | None:
    return next((entry for entry in data.get(key) or () if str(entry.get("id", "")).strip() == name), None)


def entry_of(data: Data, key: str, name: str) -> Data:
    if (entry := find(data, key, name)) is None:
        raise Refused(N_("“{name}” can only be changed in the site file itself."), name=name)
    return entry


def require_unused(name: str, value: str, used: Iterable[str]) -> None:
    if value in used:
        raise mistake(name, N_("There is already a “{name}”. Choose another name."), name=value)


def number(value: float | None) -> str:
    return "" if value is None else f"{value:z.12g}"


def local(site: Site, time: float) -> str:
    """For a field."""
    return site.local(time).replace(tzinfo=None).isoformat(timespec="minutes")


def moment(site: Site, time: float) -> str:
    """For the file: with its offset only in the hour that autumn repeats."""
    return site.local(time).isoformat(timespec="minutes") if site.local(time).fold else local(site, time)


def time_of(site: Site, answer: str) -> float:
    return site.timestamp(datetime.fromisoformat(answer))


def duration(seconds: float | None) -> str:
    """As the file writes it."""
    if seconds is None:
        return ""
    units = ((DAY, "d"), (HOUR, "h"), (MINUTE, "m"))
    size, unit = next((each for each in units if seconds and not seconds % each[0]), (1, "s"))
    return f"{number(seconds / size)}{unit}"


def durations(*written: str) -> dict[str, Shown]:
    """As choices, from the shortest."""
    units = N_({"d": "{count} d", "h": "{count} h", "m": "{count} min", "s": "{count} s"})
    ordered = sorted(set(filter(None, written)), key=parse_duration)
    return {text: words(units[text[-1]], count=text[:-1]) for text in ordered}
