"""The tables of German words that the catalogue has replaced, made from it."""

from babel.messages.pofile import read_po

from frostwall import locale
from frostwall.alarms.wording import vocabulary

LANGUAGES = {code: vocabulary(code) for code in locale.LANGUAGES}
LANGUAGE = LANGUAGES["de"]
RULES, TERMS = LANGUAGE.rules, LANGUAGE.terms
with (locale.FOLDER / "de.po").open("rb") as _file:
    GERMAN = {entry.id: entry.string for entry in read_po(_file) if entry.id}
GERMAN["suppressed by design"] = GERMAN["follows from another"]
