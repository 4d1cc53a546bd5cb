"""A site file's text without its secrets, which still reads as the same site."""

import re
from collections.abc import Callable, Collection, Iterator
from typing import Any

import yaml  # type: ignore[import-untyped, unused-ignore]

_PARSER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
# What `Document` hides from the parser, which would misread it. Here each character must keep its place.
_MISREAD = re.compile(r"""(?<=\$)\{\w+\}|(?<=[^\s"'\]}]):(?=[,?\]}])|(?<=\S)\?(?=\S)|[^\x00-\x7f]""")
_SPACES = str.maketrans("\u00a0\u202f\u2007", "   ", "\u200b\ufeff")
_LOGIN_KEYS = ("password", "key_password", "token", "secret", "api_key")
_WITH_ADDRESSES = ("people", "report", "heartbeat", "mail")  # the blocks in which an address is a secret
_ADDRESS_KEYS = ("url", "notify", "send", "mail")
_SHORTEST = 8  # a shorter password may well be an id or a number elsewhere
_VARIABLE = re.compile(r"\$\{[A-Za-z_]\w*\}")
_LOGIN = re.compile(r"\w://[^/\s]*@")
_ANCHOR_OR_TAG = re.compile(r"([&!]\S*\s+)*")
_ANCHOR = re.compile(r"(?<![^\s\[{,])[&*][\w.-]+")
_COMMENT = re.compile(r"(?<!\S)#.*")
_IN_COMMENT = re.compile(r"[A-Za-z][\w+.-]{0,30}://\S+|(?<=password: )\S.*|(?<=token: )\S.*", re.IGNORECASE)


def redacted(text: str, mark_of: Callable[[str], str], known: Collection[str] = ()) -> str:
    """`text` must have been accepted as a site. Each secret becomes `${SECRET_mark}`; a `${NAME}` stays.

    A secret is told by its key, or by being among the `known` ones, under whatever key it stands.
    """
    text, parts, done = text.translate(_SPACES), [], 0
    for start, end, by_key in _scalars(text):
        bare = _bare(text[start:end])
        secret = by_key or (len(bare) >= _SHORTEST and bare in known and not _is_variable(bare))
        parts.append(_without_addresses(text[done:start]))
        written = text[start:end].rstrip() if secret else text[start:end]
        done = start + len(written)
        if secret:
            lead = _ANCHOR_OR_TAG.match(written)
            written = f"{lead[0] if lead else ''}${{SECRET_{mark_of(written)}}}"
        parts.append(written)
    return "".join([*parts, _without_addresses(text[done:])])


def holds_secret(text: str) -> bool:
    """Whether an accepted site file has a secret written out, and not as a `${NAME}`."""
    return any(secret for *_, secret in _scalars(text.translate(_SPACES)))


def _without_addresses(between: str) -> str:
    """A line that was commented out may hold a secret too."""
    if "#" not in between:
        return between
    return _COMMENT.sub(lambda comment: _IN_COMMENT.sub("***", comment[0]), between)


def _scalars(text: str) -> Iterator[tuple[int, int, bool]]:
    """Where each key and value stands, and whether it is a secret."""
    blocks: list[list[Any]] = []  # of each open block its key, or None while one is due; [] for a list
    masked = _MISREAD.sub(lambda match: "x" * len(match[0]), text)
    for event in yaml.parse(_ANCHOR.sub(lambda name: name[0].replace(".", "x"), masked), _PARSER):
        if isinstance(event, yaml.CollectionStartEvent):
            blocks.append([None] if isinstance(event, yaml.MappingStartEvent) else [])
            continue
        if isinstance(event, yaml.CollectionEndEvent):
            blocks.pop()
        elif not isinstance(event, yaml.NodeEvent):
            continue
        is_key = bool(blocks) and blocks[-1] == [None]
        if isinstance(event, yaml.ScalarEvent):
            start, end = event.start_mark.index, event.end_mark.index
            keys = [block[0] for block in blocks if block]
            hidden = not is_key and _is_secret(keys, event.value)
            yield start, end, hidden and not _is_variable(text[start:end])
        if blocks and blocks[-1]:
            blocks[-1][0] = getattr(event, "value", "") if is_key else None


def _is_secret(keys: list[str], value: str) -> bool:
    if value in ("", "~", "null"):
        return False
    is_address = keys[0] in _WITH_ADDRESSES and keys[-1] in _ADDRESS_KEYS
    is_login = keys[-1] in _LOGIN_KEYS
    return is_address or is_login or bool(_LOGIN.search(value))


def _is_variable(written: str) -> bool:
    return bool(_VARIABLE.fullmatch(_bare(written)))


def _bare(written: str) -> str:
    """Without its anchor and its quotes."""
    return _ANCHOR_OR_TAG.sub("", written, count=1).strip("\"'")
