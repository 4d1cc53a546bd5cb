"""The languages. English stands in the source, and each other one is a gettext catalogue in this folder."""

import gettext
import logging
import re
from collections.abc import Iterable
from datetime import datetime
from functools import cache
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeVar

from frostwall.locale.compiler import CHECKSUM, checksum, compile_catalogue

log = logging.getLogger(__name__)
_Texts = TypeVar("_Texts")

FOLDER = Path(__file__).parent
LANGUAGES = ("en", *sorted(file.stem for file in FOLDER.glob("[a-z]*.po")))
if TYPE_CHECKING:
    LanguageCode = str
else:
    LanguageCode = Literal[LANGUAGES]


def N_(texts: _Texts) -> _Texts:
    """Marks English for the catalogues that is translated only later: a text, a tuple, or a dict's values."""
    return texts


class Catalogue:
    """The texts and formats of one language. What it lacks is given in English, with a line in the log."""

    def __init__(self, code: str) -> None:
        self.code = code
        self._translations = _load(FOLDER / f"{code}.po") if code in LANGUAGES[1:] else None
        self._missing: set[str] = set()
        # Translators: not a translation, but your language's name for itself.
        self.name = self.gettext("English")
        # Translators: the decimal mark, a point or a comma.
        self.decimal_mark = self.gettext(".")
        # Translators: a date on the pages and in the report. %Y is the year, %m the month and %d the day;
        # %-m and %-d have no leading zero. %b is the month's English name, so leave it out.
        self.date_format = self.gettext("%-d\u00a0%b\u00a0%Y")
        # Translators: the same without the year, on a chart's axis.
        self.short_date_format = self.gettext("%-d\u00a0%b")
        # Translators: a time in a message, with hours (%H), minutes (%M) and the time zone (%Z).
        self.time_format = self.gettext("%Y-%m-%d %H:%M %Z")

    def find(self, text: str) -> str | None:
        """The translation, if there is one. `text` may be anything, and is never read as a template."""
        return (self._translations.gettext(text) or None) if self._translations and text else None

    def gettext(self, text: str) -> str:
        """One of our own English texts in this language, with its {placeholders} still to be filled."""
        found = self.find(text)
        if not found and text and self._translations and text not in self._missing:
            self._missing.add(text)
            log.warning("%s.po has no usable translation of %r, so it is shown in English", self.code, text)
        return found or text


@cache
def catalogue(code: str) -> Catalogue:
    """Read once for each process. An unknown code gives English."""
    return Catalogue(code)


def best_match(wishes: Iterable[str | None]) -> str | None:
    """Our language for the first of these language tags that has one: `zh` for zh-CN or zh-Hans."""
    for wish in filter(None, wishes):
        tag = f"{wish.strip().lower().replace('_', '-')}-"
        if broader := [code for code in LANGUAGES if tag.startswith(f"{code.lower()}-")]:
            return max(broader, key=len)
        if related := [code for code in LANGUAGES if tag.startswith(f"{code.split('-')[0]}-")]:
            return related[0]
    return None


def strftime(moment: datetime, pattern: str) -> str:
    """As `datetime.strftime`, but with %-d and %-m and in any script on every system."""
    return re.sub(r"%(-?)(\w)", lambda code: f"{moment:%{code[2]}}".lstrip("0" if code[1] else ""), pattern)


class _Nothing(gettext.NullTranslations):
    """Makes a missing entry differ from a translation that equals its English text."""

    def gettext(self, message: str) -> str:
        return ""


def _load(source: Path) -> gettext.NullTranslations:
    """The build's .mo file if it was made from this very .po file; otherwise that is compiled in memory."""
    try:
        found = _compiled(source)
        if found is None:
            compiled, problems = compile_catalogue(source)
            for problem in problems:
                log.warning("%s", problem)
            found = gettext.GNUTranslations(BytesIO(compiled))
    except Exception as error:  # an alarm in English is better than none
        log.error("%s cannot be read, so its language is shown in English: %s", source, error)
        return _Nothing()
    found.add_fallback(_Nothing())
    return found


def _compiled(source: Path) -> gettext.GNUTranslations | None:
    try:
        found = gettext.GNUTranslations(BytesIO(source.with_suffix(".mo").read_bytes()))
    except Exception:  # missing or damaged
        return None
    return found if found.gettext(CHECKSUM) == checksum(source.read_bytes()) else None
