"""Brings the catalogues up to date with the English texts in the source: `make catalogues`.

With a language tag as its argument (`make catalogues NEW=fr`) it also starts a catalogue for that language.
"""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from babel import Locale, UnknownLocaleError
from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_file
from babel.messages.pofile import read_po, write_po
from jinja2 import Environment, nodes

from frostwall.locale import FOLDER
from frostwall.locale.compiler import compile_catalogue

PACKAGE = FOLDER.parent
MARKS = ("t", "N_", "gettext")  # their first argument is a text; all arguments of a `Text` are
Found = Iterator[tuple[int, None, str, list[str]]]  # as Babel wants it: line, function, text, comments


def in_python(file: IO[bytes], *_: object) -> Found:
    """Babel's own extractor sees neither `t("yes" if closed else "no")` nor the parts of a `Text`."""
    source = file.read().decode()
    for call in ast.walk(ast.parse(source)):
        if not isinstance(call, ast.Call):
            continue
        name = getattr(call.func, "id", None) or getattr(call.func, "attr", None)
        if name == "Text" and "frostwall.alarms" in source:  # others have classes of that name
            arguments = [*call.args, *(keyword.value for keyword in call.keywords)]
        else:
            arguments = call.args[:1] if name in MARKS or name == "self" else []
        for argument in arguments:
            for text in _literals(argument):
                yield text.lineno, None, text.value, _note_above(source, call.lineno)


def _literals(node: ast.expr) -> Iterator[ast.Constant]:
    match node:
        case ast.Constant(value=str(text)) if text:
            yield node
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


def in_template(file: IO[bytes], *_: object) -> Found:
    for call in Environment().parse(file.read().decode()).find_all(nodes.Call):
        if (
            isinstance(call.node, nodes.Name)
            and call.node.name == "t"
            and isinstance(call.args[0], nodes.Const)
        ):
            yield call.lineno, None, call.args[0].value, []


def english_texts() -> Catalog:
    texts = Catalog(project="frostwall")
    for pattern, extractor in (("*.py", in_python), ("*.html", in_template)):
        for file in sorted(PACKAGE.rglob(pattern), key=lambda file: (file.parent != FOLDER, file)):
            for line, text, comments, _ in sorted(extract_from_file(extractor, file, {}), key=lambda f: f[0]):
                entry = texts.add(text, locations=[(file.relative_to(PACKAGE).as_posix(), line)])
                entry.auto_comments += [note for note in comments if note not in entry.auto_comments]
    return texts


def update(file: Path, texts: Catalog) -> None:
    """A changed text keeps its old translation, marked as fuzzy. One that is gone is dropped."""
    with file.open("rb") as stream:
        catalogue = read_po(stream, abort_invalid=True)
    catalogue.update(texts, update_creation_date=False)
    for entry in catalogue:
        entry.flags.discard("python-format")  # Babel takes any per cent sign for one
    _write(file, catalogue)


def start(tag: str) -> None:
    try:
        locale = Locale.parse(tag.replace("_", "-"), sep="-", resolve_likely_subtags=False)
    except (ValueError, UnknownLocaleError):
        sys.exit(f"{tag!r} is not a known language tag; write it like fr, pt-BR or zh-Hant")
    file = FOLDER / f"{str(locale).replace('_', '-')}.po"
    if file.exists() or file.stem == "en":
        sys.exit(f"frostwall already has {locale.english_name}")
    catalogue = Catalog(locale, header_comment=f"# frostwall in {locale.english_name}.", project="frostwall")
    catalogue.fuzzy = False
    catalogue.add("English", locale.display_name)
    catalogue.add(".", "," if locale.number_symbols["latn"]["decimal"] == "," else ".")
    _write(file, catalogue)


def _write(file: Path, catalogue: Catalog) -> None:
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
