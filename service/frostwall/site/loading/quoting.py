"""What a refusal may quote of the site file. Refusals reach the log, alarms and the journal.

A secret can be mistyped to any place, so the text at fault is quoted only where it is known to be harmless.
"""

import re
from collections.abc import Iterable, Mapping
from difflib import SequenceMatcher
from functools import cache
from itertools import takewhile
from operator import eq
from pathlib import PurePosixPath
from typing import NamedTuple
from urllib.parse import unquote

from frostwall.site.loading.explain import schema_words

HIDDEN = "***"
_SHORT = 4  # characters: a shorter secret cannot be told from the refusal's own words
_CUT = 30  # messages cut a long value short, but never to fewer characters
_SECRET_KEY = re.compile(r"pas+w|^pass$|pwd|token|secret|kennwort|api.?key", re.IGNORECASE)
_DECLARING_KEYS = ("id", "prefix")
_CREDENTIAL = re.compile(r":/|@")
_BARE_SERVER = re.compile(r"https?://[\w.-]+(:\d+)?/?")
_WORD = re.compile(r"[A-Za-z0-9]+")
_LOGIN = re.compile(r":([^:@/]+)@")
_RANDOM = re.compile(r"(?<=[a-z])[A-Z]|(?<=[A-Za-z])\d|(?<=\d)[A-Za-z]")
_HARMLESS = re.compile(
    r"""(?!\d{7,}$)[-+.,:/\d\sT]{1,25}[A-Za-z°%/³]{0,4}  # a number, a time, a number with its unit
    | .{0,4}
    | [A-Z]{1,3}\d{1,4}([.-]\d{1,4})*  # like T12.04
    | [A-Z][a-z]+/[A-Z][a-z_]+  # like Europe/Berlin
    | /dev/[\w/.:-]+ | [\d.]{7,15}:\d{1,5}  # a serial port, an address
    | [\w ./\\-]{1,200}\.(?i:csv|tsv|txt|dat|xlsx?|ods|ics|pem|crt)  # a file's name
    | \$\{[A-Z_]+\}""",
    re.VERBOSE,
)
_LIKE_A_KEY = re.compile(r"[a-z]{1,12}([_-][a-z]{1,12}){0,3}")


class Written(NamedTuple):
    """A key or a value of the file. `under` is the key that it belongs to."""

    text: str
    under: str
    line: int
    column: int
    is_key: bool = False
    bare: bool = False  # a key with no value, which is what a comma makes of the rest of a password


def variable_shown(name: str) -> str:
    """The name in `${NAME}`, unless it may be the secret itself."""
    return name if (name.isupper() or "_" in name) and not _looks_random(name) else HIDDEN


class Quoting:
    """Built from all that a file holds, and from the values that it took from the environment."""

    def __init__(self, written: Iterable[Written], variables: Mapping[str, str]) -> None:
        self._variables = {value.strip(): name for name, value in variables.items()}
        self._names: set[str] = set()
        self._secret_lines: set[int] = set()
        self._secrets = set(self._variables)
        secret_key, has_credential = cache(_SECRET_KEY.search), cache(_CREDENTIAL.search)
        for text, under, line, _, is_key, _ in written:
            is_url = has_credential(text) and not _BARE_SERVER.fullmatch(text)
            if is_url or (not is_key and secret_key(under)):
                self._secrets.add(text.strip())
                self._secret_lines.add(line)
            elif is_key and secret_key(text):
                self._secret_lines.add(line)
            if under == "soils" if is_key else under in _DECLARING_KEYS:
                self._names.add(text.strip())
        self._secrets |= set(filter(_looks_random, self._names))
        for secret in list(self._secrets):
            # A message may hold only a part, such as a URL's password or the last folder of a path.
            parts = {
                part for part in re.findall(r"\w{6,}", secret) if not part.isalpha() or not part.islower()
            }
            logins = _LOGIN.findall(secret)
            self._secrets.update(parts - self._names, logins, map(unquote, logins))
        self._secrets -= schema_words()
        self._names -= self._secrets

    def censored(self, message: str, line: int, at_fault: Iterable[Written]) -> str:
        """`message` without the file's secrets, and without whatever of `at_fault` may be one."""
        hidden = {text: HIDDEN for text in self._secrets if len(text) >= _SHORT and _may_hold(message, text)}
        judged = set()
        for written in at_fault:
            text = written.text.strip()
            if text and text not in judged and _may_hold(message, text) and _quoted(message, written.text):
                judged.add(text)
                if not self._harmless(written, message):
                    column = f" (column {written.column})" if written.line == line else ""
                    hidden[written.text] = hidden[text] = HIDDEN + column
        for text in sorted(hidden, key=len, reverse=True):
            name = self._variables.get(text.strip())
            instead = f"${{{variable_shown(name)}}}" if name else hidden[text]
            for start, end in reversed(_quoted(message, text, everywhere=text in self._secrets)):
                message = message[:start] + instead + message[end:]
        return message

    def _harmless(self, written: Written, message: str) -> bool:
        text, beside_secret = written.text.strip(), written.line in self._secret_lines
        if text in self._secrets or (written.bare and beside_secret and text not in schema_words()):
            return False
        if text in schema_words() or text in self._names:
            return True
        if any(len(value) >= _SHORT and value in text for value in self._variables):
            return False
        like_a_key = written.is_key and not written.bare and _LIKE_A_KEY.fullmatch(text)
        if not beside_secret and (like_a_key or _HARMLESS.fullmatch(text)):
            return True
        offered = re.findall(r"(?<!\w)'([^']+)'", message)
        return any(_is_slip(text, word) for word in offered if word in schema_words() or word in self._names)


def _looks_random(name: str) -> bool:
    """Like a token or a made-up password, and unlike the names that people give."""
    changes = (len(_RANDOM.findall(run)) for run in re.findall(r"[A-Za-z\d]{8,}", name))
    return any(count >= 4 for count in changes)


def _is_slip(text: str, word: str) -> bool:
    """Whether the known `word` gives away all of `text` but a character, or two of a long one."""
    shared = SequenceMatcher(None, text[:200].casefold(), word.casefold()).get_matching_blocks()
    return len(text) - sum(block.size for block in shared) <= 1 + (len(text) >= 8)


def _may_hold(message: str, text: str) -> bool:
    """A quick look at its first words, to spare most texts the search."""
    return all(word in message or word.lower() in message for word in _WORD.findall(text, 0, _CUT))


def _quoted(message: str, text: str, *, everywhere: bool = False) -> list[tuple[int, int]]:
    """Where `text` stands in `message`: whole or cut short, as it is, escaped, in lower case or as a path.

    Where a plain word stands in quotes, the same elsewhere is the message's own, unless `everywhere` is set.
    """
    forms = {text, repr(text)[1:-1], repr(text[:_CUT])[1:-1], text.lower()}
    if "/" in text or "\\" in text:
        forms.add(str(PurePosixPath(text.replace("\\", "/"))))
    forms = {form for form in forms if form and form[:_CUT] in message}
    ends: dict[int, int] = {}
    for form in forms:
        start = -1
        while (start := message.find(form[:_CUT], start + 1)) >= 0:
            end = start + sum(takewhile(bool, map(eq, form, message[start:])))
            in_word = message[start - 1 : start].isalnum() or (
                len(form) < _CUT and message[end : end + 1].isalnum()
            )
            if not in_word or (everywhere and len(form) >= 2 * _SHORT):
                ends[start] = max(end, ends.get(start, 0))
    spans: list[tuple[int, int]] = []
    for start, end in sorted(ends.items()):
        if not spans or start >= spans[-1][1]:
            spans.append((start, end))
    in_quotes = {(a, b) for a, b in spans if message[a - 1 : a] + message[b : b + 1] in ("''", '""')}
    if in_quotes and not everywhere and (text.isalpha() or len(text) < _SHORT):
        spans = [span for span in spans if span in in_quotes or span[0] == 0]
    return [(a - 1, b + 1) if (a, b) in in_quotes else (a, b) for a, b in spans]
