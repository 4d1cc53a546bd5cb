"""From a file to a `Site`, or to errors that give file, line and remedy."""

import math
from collections.abc import Mapping
from itertools import chain, islice
from pathlib import Path

from pydantic import ValidationError

from frostwall.errors import BadInput
from frostwall.site.checks import CHECKS
from frostwall.site.checks.sensor_changes import moves
from frostwall.site.fields import Problem
from frostwall.site.loading.document import MAX_PROBLEMS, Document
from frostwall.site.loading.explain import explain
from frostwall.site.site import Site
from frostwall.tables.text import read_text

MAX_BYTES = 4_000_000


def load_site(path: Path, *, secrets: bool = True) -> Site:
    """With `secrets` off an unset `${NAME}` stays as written, for commands that connect to nothing."""
    return parse_site(read_text(path, MAX_BYTES), path, secrets=secrets)


def parse_site(text: str, path: Path = Path("site.yaml"), *, secrets: bool = True) -> Site:
    try:
        return _validated(Document(text, str(path), secrets=secrets), path.parent)
    except BadInput:
        raise
    except Exception as error:  # our mistake; its text may quote any value, so only its place is passed on
        failure = RuntimeError(f"{type(error).__name__} while reading {path}")
        raise failure.with_traceback(error.__traceback__) from None


def kept_site(text: str, path: Path, copies: Mapping[str, Path]) -> Site:
    """An earlier version, read with `copies` of its tables. It was checked then, and is not checked again."""
    document = Document(text, str(path), secrets=False)
    return _read(document, {"folder": path.parent, "copies": copies}).as_of(math.inf)


def _read(document: Document, context: dict[str, object]) -> Site:
    try:
        return Site.model_validate(document.data, context=context)
    except ValidationError as error:
        raise document.refusal(explain(error, document.data)) from None


def _validated(document: Document, folder: Path) -> Site:
    site = _read(document, {"folder": folder})
    found = chain.from_iterable(check(site) for check in CHECKS)
    if problems := list(islice(found, MAX_PROBLEMS + 1)) or list(islice(moves(site), MAX_PROBLEMS + 1)):
        raise document.refusal(problems)
    return site.as_of(math.inf)


def refusal_at(path: Path, problem: Problem) -> BadInput:
    """For what only the model finds, after the file was accepted."""
    return Document(read_text(path, MAX_BYTES), str(path), secrets=False).refusal([problem])
