"""constraints.txt pins all that pyproject.toml needs. If this fails, run `make constraints`."""

import re
import tomllib
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
LINES = [line for line in (ROOT / "constraints.txt").read_text().splitlines() if not line.startswith("#")]


def pins():
    """The pins for this Python."""
    applying = (pin for pin in map(Requirement, LINES) if not pin.marker or pin.marker.evaluate())
    return {pin.name: str(pin.specifier).removeprefix("==") for pin in applying}


def declared():
    lists = [
        PYPROJECT["build-system"]["requires"],
        PYPROJECT["project"]["dependencies"],
        *PYPROJECT["project"]["optional-dependencies"].values(),
        *PYPROJECT["dependency-groups"].values(),
    ]
    return [need for each in lists for need in map(Requirement, each) if need.name != "frostwall"]


def needs_of(need, version):
    """What that version needs in turn, as far as it is installed to be asked."""
    installed = next(iter(metadata.distributions(name=need.name)), None)
    if installed is None or installed.version != version:
        return []
    return [
        inner
        for inner in map(Requirement, installed.requires or ())
        if not inner.marker or any(inner.marker.evaluate({"extra": extra}) for extra in ("", *need.extras))
    ]


def test_every_line_is_an_exact_pin_and_none_names_a_registry():
    assert [line for line in LINES if not re.fullmatch(r"[a-z0-9-]+==[\w.]+( ; [^/#]+)?", line)] == []


def test_every_dependency_is_pinned_to_a_version_that_is_allowed():
    pinned, waiting, seen = pins(), declared(), set()
    while waiting:
        need = waiting.pop()
        version = pinned.get(canonicalize_name(need.name))
        assert version, f"{need} has no pin"
        assert version in need.specifier, f"{need} is pinned to {version}"
        if need not in seen:
            seen.add(need)
            waiting += needs_of(need, version)


def test_every_library_of_the_product_has_a_lower_bound_to_be_tested_at():
    assert [text for text in PYPROJECT["project"]["dependencies"] if not re.search("[>=]=", text)] == []
