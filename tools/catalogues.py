"""Brings the catalogues up to date with the English texts in the source: `make catalogues`.

With a language tag as its argument (`make catalogues NEW=fr`) it also starts a catalogue for that language.
"""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path

from babel import Locale, UnknownLocaleError
from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po
from jinja2 import Environment, nodes

from frostwall.locale import FOLDER
from frostwall.locale.compiler import compile_catalogue

PACKAGE = FOLDER.parent
# The first argument of these holds texts, as do all arguments of a `Text`. A translator calls itself `self`.
MARKS = ("t", "N_", "gettext", "self")
Found = Iterator[tuple[int, str]]  # each text with its line


def in_python(source: str) -> Found:
    """Babel's own extractor sees neither `t("yes" if closed else "no")` nor the parts of a `Text`."""
    for call in ast.walk(ast.parse(source)):
        if not isinstance(call, ast.Call):
            continue
        name = getattr(call.func, "id", None) or getattr(call.func, "attr", None)
        if name == "Text" and "frostwall.alarms" in source:  # others have classes of that name
            arguments = [*call.args, *(keyword.value for keyword in call.keywords)]
        else:
            arguments = call.args[:1] if name in MARKS else []
        for argument in arguments:
            yield from _literals(argument)


def _literals(node: ast.expr) -> Found:
    match node:
        case ast.Constant(value=str(text)) if text:
            yield node.lineno, text
        case ast.Tuple(elts=parts) | ast.List(elts=parts) | ast.Dict(values=parts):
            for part in parts:
                yield from _literals(part)
        case ast.IfExp():
            yield from (*_literals(node.body), *_literals(node.orelse))


def _note_above(source: str, line: int) -> list[str]:
    """The comment directly above a line, if it begins with "Translators:"."""
    above, note = source.splitlines()[: line - 1], ""
    while above and above[-1].lstrip().startswith("#"):
        note = f"{above.pop().lstrip(' #')} {note}"
    return [note.removeprefix("Translators:").strip()] if note.startswith("Translators:") else []


def in_template(source: str) -> Found:
    for call in Environment().parse(source).find_all(nodes.Call):
        if (
            isinstance(call.node, nodes.Name)
            and call.node.name == "t"
            and isinstance(call.args[0], nodes.Const)
        ):
            yield call.lineno, call.args[0].value


def english_texts() -> Catalog:
    texts = Catalog(project="frostwall")
    for pattern, extractor in (("*.py", in_python), ("*.html", in_template)):
        for file in sorted(PACKAGE.rglob(pattern), key=lambda file: (file.parent != FOLDER, file)):
            source = file.read_text(encoding="utf-8")
            for line, text in sorted(extractor(source), key=lambda found: found[0]):
                place = file.relative_to(PACKAGE).as_posix(), line
                texts.add(text, locations=[place], auto_comments=_note_above(source, line))
    return texts


def update(file: Path, texts: Catalog) -> None:
    """A changed text keeps its old translation, marked as fuzzy. One that is gone is dropped."""
    with file.open("rb") as stream:
        catalogue = read_po(stream, abort_invalid=True)
    catalogue.update(texts, update_creation_date=False)
    _write(file, catalogue)


def start(tag: str) -> None:
    try:
        locale = Locale.parse(tag.replace("_", "-"), sep="-", resolve_likely_subtags=False)
    except (ValueError, UnknownLocaleError):
        sys.exit(f"{tag!r} is not a known language tag; write it like fr, pt-BR or zh-Hant")
    file = FOLDER / f"{str(locale).replace('_', '-')}.po"
    if file.exists() or file.stem == "en":
        sys.exit(f"frostwall already has {locale.english_name}")
    heading = f"# frostwall in {locale.english_name}. See docs/languages.md."
    catalogue = Catalog(locale, header_comment=heading, project="frostwall", version="", fuzzy=False)
    catalogue.version = catalogue.msgid_bugs_address = catalogue.last_translator = catalogue.language_team = (
        ""
    )
    catalogue.revision_date = catalogue.creation_date
    catalogue.add("English", locale.display_name)
    catalogue.add(".", "," if locale.number_symbols["latn"]["decimal"] == "," else ".")
    _write(file, catalogue)


def _write(file: Path, catalogue: Catalog) -> None:
    for entry in catalogue:
        entry.flags.discard("python-format")  # Babel takes any per cent sign for one
    with file.open("wb") as stream:
        write_po(stream, catalogue, width=110, ignore_obsolete=True, include_lineno=False)


if __name__ == "__main__":
    for tag in sys.argv[1:]:
        start(tag)
    texts = english_texts()
    for file in sorted(FOLDER.glob("*.po")):
        update(file, texts)
        problems = compile_catalogue(file)[1]
        print(
            f"{file.name}: {len(texts)} texts, {len(problems)} to translate or correct",
            *problems[:20],
            sep="\n  ",
        )
