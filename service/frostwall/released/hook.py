"""The import hook that serves the old names in `names.txt`, each with a DeprecationWarning.

Old names exist only at run time, so mypy and import-linter refuse them in new code.
"""

import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

# The table, by old module. Every old module and each package above it has an entry in both.
MODULES: dict[str, list[str]] = {}  # the modules in which its names are looked for
NAMES: dict[str, dict[str, str]] = {}  # old name: "module:name"
# By the module that holds the class now: its present name, the member's old name and its new one.
MEMBERS: dict[str, list[tuple[str, str, str]]] = {}


def install() -> None:
    with open(__file__.rpartition("hook.")[0] + "names.txt", encoding="utf-8") as file:  # noqa: PTH123
        add_moves(file.read())
    sys.meta_path.insert(0, _Finder())
    sys.modules["frostwall"].__class__ = _ModuleWithOldNames


def add_moves(table: str) -> None:
    """Takes in the lines of a table. They apply to modules that are imported afterwards."""
    members = []
    for line in table.splitlines():
        if not line or line.startswith("#"):
            continue
        old, new = line.split(" -> ")
        module, _, name = old.partition(":")
        package = module
        while package and package not in MODULES:
            MODULES[package], NAMES[package] = [], {}
            package = package.rpartition(".")[0]
        if "." in name:
            members.append((module, *name.split("."), new))
        elif name:
            NAMES[module][name] = new
        else:
            MODULES[module].append(new)
    for module, owner, old, new in members:
        moved = NAMES[module].get(owner)
        for place in [moved] if moved else [f"{home}:{owner}" for home in (module, *MODULES[module])]:
            home, owner = place.split(":")
            MEMBERS.setdefault(home, []).append((owner, old, new))


def _warn(old: str, new: str) -> None:
    warnings.warn(f"{old} has moved to {new}", DeprecationWarning, stacklevel=3)


def _source(module: str, path: Sequence[str] | None) -> ModuleSpec | None:
    """The module's file, if it has one. A folder that an update left with only its cache does not count."""
    spec = PathFinder.find_spec(module, path)
    return spec if spec and spec.origin else None


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        if name not in MODULES and name not in MEMBERS:
            return None
        spec = _source(name, path)
        if spec is None:
            return ModuleSpec(name, _GoneLoader(name, "")) if name in MODULES else None
        spec.loader = _PresentLoader(name, str(spec.origin))
        return spec


class _PresentLoader(SourceFileLoader):
    """Loads a module as usual, then adds the names that have left it and its classes."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        if self.name in MODULES:
            module.__class__ = _ModuleWithOldNames
        for owner, old, new in MEMBERS.get(self.name, ()):
            if owner in vars(module):
                setattr(vars(module)[owner], old, _OldMember(f"{owner}.{old}", new))


class _GoneLoader(SourceFileLoader):
    """Makes an empty module that passes every name on, so that no code is run twice."""

    def exec_module(self, module: ModuleType) -> None:
        module.__class__ = _ModuleWithOldNames
        homes = MODULES[self.name] or sorted({new.partition(":")[0] for new in NAMES[self.name].values()})
        if homes:
            _warn(self.name, " and ".join(homes))


class _ModuleWithOldNames(ModuleType):
    """Reads, sets and deletes the names that it lacks in the place where they are now."""

    def __getattr__(self, name: str) -> object:
        inner, path = f"{self.__name__}.{name}", vars(self).get("__path__", [])
        if name == "__path__" and any(old.startswith(f"{self.__name__}.") for old in MODULES):
            return path
        if place := _place(self, name):
            _warn(inner, f"{place[0].__name__}.{place[1]}")
            return getattr(*place)
        if inner in MODULES and not _source(inner, path):
            return import_module(inner)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")

    def __setattr__(self, name: str, value: object) -> None:
        # Importing a module sets it as an attribute of its package, which is no patch.
        imported = value is sys.modules.get(f"{self.__name__}.{name}", self)
        if not imported and (place := _place(self, name)):
            _patched.setdefault(place, []).append(getattr(*place))
            setattr(*place, value)
        else:
            super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        if (place := _place(self, name)) and _patched.get(place):
            setattr(*place, _patched[place].pop())
        elif place:
            delattr(*place)
        else:
            super().__delattr__(name)

    @property
    def __all__(self) -> list[str]:
        homes = [vars(self), *(vars(import_module(home)) for home in MODULES.get(self.__name__, ()))]
        names = [name for home in homes for name in home.get("__all__", home) if not name.startswith("_")]
        return list(dict.fromkeys([*names, *NAMES.get(self.__name__, ())]))


# pytest and `unittest.mock` undo a patch by deleting the name, which must bring the earlier value back.
_patched: dict[tuple[ModuleType, str], list[object]] = {}


def _place(module: ModuleType, name: str) -> tuple[ModuleType, str] | None:
    """The present module and name of something that has left `module`; None for any other name."""
    old = module.__name__
    if name.startswith("__") or name in vars(module) or old not in MODULES:
        return None
    if name in NAMES[old]:
        home, new = NAMES[old][name].split(":")
        return import_module(home), new
    if f"{old}.{name}" in MODULES or _source(f"{old}.{name}", vars(module).get("__path__", [])):
        return None
    for present in map(import_module, MODULES[old]):
        if name in vars(present) or name in vars(present).get("__all__", ()):
            return present, name
    return None


class _OldMember:
    """Stands in a class for a method, property or enum member that has a new name."""

    def __init__(self, old: str, new: str) -> None:
        self.old, self.new = old, new

    def __get__(self, instance: object, owner: type) -> object:
        _warn(self.old, self.new)
        home, _, name = self.new.rpartition(":")
        if home:
            return getattr(import_module(home), name).__get__(instance, owner)
        return getattr(owner if instance is None else instance, name)

    def __set__(self, instance: object, value: object) -> None:
        _warn(self.old, self.new)
        setattr(instance, self.new, value)

    def __delete__(self, instance: object) -> None:
        delattr(instance, self.new)
