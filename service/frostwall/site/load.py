"""From a file to a `Site`, or to errors that give file, line and remedy."""

from itertools import chain, islice
from pathlib import Path

from pydantic import ValidationError

from frostwall.errors import BadInput
from frostwall.site.checks import CHECKS
from frostwall.site.document import Document
from frostwall.site.explain import explain
from frostwall.site.fields import Problem
from frostwall.site.site import Site
from frostwall.tables.text import read_text

MAX_BYTES = 4_000_000
MAX_PROBLEMS = 20


def load_site(path: Path, *, secrets: bool = True) -> Site:
    """With `secrets` off an unset `${NAME}` stays as written, for commands that connect to nothing."""
    return parse_site(read_text(path, MAX_BYTES), path, secrets=secrets)


def parse_site(text: str, path: Path = Path("site.yaml"), *, secrets: bool = True) -> Site:
    document = Document(text, str(path), secrets=secrets)
    try:
        site = Site.model_validate(document.data, context={"folder": path.parent})
    except ValidationError as error:
        raise _refusal(document, explain(error, document.data)) from None
    if problems := list(islice(chain.from_iterable(check(site) for check in CHECKS), MAX_PROBLEMS + 1)):
        raise _refusal(document, problems)
    return site


def refusal_at(path: Path, problem: Problem) -> BadInput:
    """For what only the model finds, after the file was accepted."""
    return _refusal(Document(read_text(path, MAX_BYTES), str(path), secrets=False), [problem])


def _refusal(document: Document, problems: list[Problem]) -> BadInput:
    placed = sorted(
        dict.fromkeys((document.line_of(p.location), p.text) for p in problems), key=lambda p: p[0]
    )
    lines = [document.message(line, text) for line, text in placed[:MAX_PROBLEMS]]
    if len(placed) > MAX_PROBLEMS:
        lines.append("… and more; mend these first")
    return BadInput("\n".join(lines))
