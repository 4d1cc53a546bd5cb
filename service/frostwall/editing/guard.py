"""What no form may bring into the site file: a way to read the computer's files or its environment."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from frostwall.editing.outline import Data
from frostwall.editing.words import Refused
from frostwall.locale import N_
from frostwall.site import Site
from frostwall.site.loading.files import values_in


def refuse_new_variables(old: Data, new: Data) -> None:
    """A reference may stay or go. Under another key it could be shown, or sent to a stranger's server."""
    if set(_references(new)) - set(_references(old)):
        raise variable_refused()


def variable_refused() -> Refused:
    return Refused(N_("A form cannot name a secret of the site computer. Type the value itself."))


def refuse_new_files(old: Site, new: Site) -> None:
    if _files(new) - _files(old):
        raise Refused(N_("A form cannot name a file of the site computer."))


def _references(value: Any, keys: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], str]]:
    if isinstance(value, dict):
        for key, item in value.items():
            # A channel is its URL, or a block with it.
            yield from _references(item, keys if key == "url" else (*keys, key))
    elif isinstance(value, list):
        for item in value:
            yield from _references(item, keys)
    elif value and "${" in value:
        yield keys, value


def _files(site: Site) -> set[Path]:
    return {value for value in values_in(site) if isinstance(value, Path)}
