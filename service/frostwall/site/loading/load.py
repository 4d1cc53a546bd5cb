"""From a file to a `Site`, or to errors that give file, line and remedy."""

import math
from collections.abc import Callable, Mapping
from itertools import chain, islice
from pathlib import Path

from pydantic import ValidationError

from frostwall.errors import BadInput
from frostwall.site.checks import CHECKS
from frostwall.site.checks.sensor_changes import moves
from frostwall.site.fields import Problem
from frostwall.site.loading.document import Document
from frostwall.site.loading.explain import explain
from frostwall.site.loading.repeats import MAX_FOUND
from frostwall.site.sensor_tables import is_table_entry
from frostwall.site.site import Site
from frostwall.tables.text import read_text

MAX_BYTES = 4_000_000

Refusal = Callable[[list[Problem]], BadInput]


def load_site(path: Path, *, secrets: bool = True) -> Site:
    """With `secrets` off an unset `${NAME}` stays as written, for commands that connect to nothing."""
    return parse_site(read_text(path, MAX_BYTES), path, secrets=secrets)


def parse_site(
    text: str,
    path: Path = Path("site.yaml"),
    *,
    secrets: bool = True,
    copies: Mapping[str, Path] | None = None,
) -> Site:
    """`copies` are read instead of the tables that have these paths from the site file's folder."""
    try:
        site, refusal = _read(Document(text, str(path), secrets=secrets), path, copies or {})
        found = chain.from_iterable(check(site) for check in CHECKS)
        if problems := list(islice(found, MAX_FOUND)) or list(islice(moves(site), MAX_FOUND)):
            raise refusal(problems)
        return site.as_of(math.inf)
    except BadInput:
        raise
    except Exception as error:  # our mistake; its text may quote any value, so only its place is passed on
        failure = RuntimeError(f"{type(error).__name__} while reading {path}")
        raise failure.with_traceback(error.__traceback__) from None


def kept_site(text: str, path: Path, copies: Mapping[str, Path]) -> Site:
    """An earlier version, read with `copies` of its tables. It was checked then, and is not checked again."""
    return _read(Document(text, str(path), secrets=False), path, copies)[0].as_of(math.inf)


def _read(document: Document, path: Path, copies: Mapping[str, Path]) -> tuple[Site, Refusal]:
    """The site, and what tells its problems by the lines of the file and the rows of its tables."""
    context, data = {"folder": path.parent, "copies": copies}, document.data
    refusal: Refusal = document.refusal
    tables = []
    if isinstance(sensors := data.get("sensors"), list) and any(map(is_table_entry, sensors)):
        from frostwall.site.loading.sensor_table.merging import MergedSite

        merged = MergedSite(document, context)
        data, refusal, tables = merged.data, merged.refusal, merged.tables
    try:
        site = Site.model_validate(data, context=context)
    except ValidationError as error:
        raise refusal(explain(error, data)) from None
    # Unlike `replaced`, this keeps which keys the file gave.
    return site.model_copy(update={"sensor_tables": tuple(tables)}) if tables else site, refusal


def refusal_at(path: Path, problem: Problem) -> BadInput:
    """For what only the model finds, after the file was accepted."""
    return Document(read_text(path, MAX_BYTES), str(path), secrets=False).refusal([problem])
