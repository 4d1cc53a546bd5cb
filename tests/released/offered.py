"""What frostwall offers to programs and people, and what of a release's snapshot has gone.

At a release, `python -m tests.released.offered` adds the names that docs/api.md lists to the snapshot,
and all commands, flags, site keys and routes. Other new names stay internal.

An offer is {section: {name: parameters}}. A section is a module, or one of OTHERS. Parameters are written
as in a call, with `=` after those that may be left out, and are empty for what is not called.
"""

import ast
import enum
import inspect
import logging
import pkgutil
import re
import typing
import warnings
from importlib import import_module
from pathlib import Path

import fastapi.routing
import pydantic
import typer.main

import frostwall

SNAPSHOT = Path(__file__).with_name("offered.txt")
API_PAGE = Path(__file__).parents[2] / "docs/api.md"


def modules():
    names = [found.name for found in pkgutil.walk_packages(frostwall.__path__, "frostwall.")]
    return [name for name in names if "._" not in name]


def listed():
    """The names in the table of docs/api.md, by module."""
    rows = re.findall(r"^\| `(frostwall[\w.]*)` \|(.*)", API_PAGE.read_text(encoding="utf-8"), re.M)
    return {module: set(re.findall(r"`([\w.]+)`", names)) for module, names in rows}


def offered():
    """What a release of the present source promises, besides what earlier ones did."""
    offer = {section: dict(listing()) for section, listing in OTHERS.items()}
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        for module, names in listed().items():
            offer[module] = {name: call for name, call in _names(import_module(module)) if name in names}
    return offer


def extended(snapshot):
    """The snapshot of the next release."""
    return snapshot | {section: snapshot.get(section, {}) | names for section, names in offered().items()}


def gone(snapshot):
    """Yields (section, name, what is wrong) for everything in the snapshot that no longer works."""
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        for section, names in snapshot.items():
            try:
                present = dict(OTHERS[section]()) if section in OTHERS else _found(section, names)
            except ImportError as error:
                yield section, "", f"is gone ({error})"
                continue
            for name, parameters in names.items():
                if name not in present:
                    yield section, name, "is gone"
                elif parameters and not _takes_the_same(parameters, present[name]):
                    yield section, name, f"took {parameters} and takes {present[name]}"


def read(text):
    offer = {}
    for line in text.splitlines():
        if not line.startswith(" "):
            names = offer[line] = {}
        else:
            name, bracket, rest = line.strip().partition("(")
            names[name] = bracket + rest
    return offer


def written(offer):
    return "".join(
        f"{section}\n" + "".join(f" {name}{names[name]}\n" for name in sorted(names))
        for section, names in sorted(offer.items())
    )


def _names(module):
    """What the module defines or lists in `__all__`, and the members of its classes."""
    assigned = set()
    for statement in ast.parse(Path(module.__file__).read_text(encoding="utf-8")).body:
        if isinstance(statement, ast.Assign | ast.AnnAssign):
            targets = getattr(statement, "targets", None) or [statement.target]
            assigned |= {part.id for t in targets for part in ast.walk(t) if isinstance(part, ast.Name)}
    exported = vars(module).get("__all__", ())
    for name in {*vars(module), *exported}:
        thing = getattr(module, name)
        defined = getattr(thing, "__module__", None) == module.__name__
        if name.startswith("_") or isinstance(thing, logging.Logger | typing.TypeVar | typing.ParamSpec):
            continue
        if defined or name in assigned or name in exported:
            yield name, _parameters(thing)
        if (defined or name in exported) and inspect.isclass(thing):
            for member in {*vars(thing), *inspect.get_annotations(thing)}:
                if not member.startswith(("_", "model_")):
                    yield f"{name}.{member}", _parameters(getattr(thing, member, None))


def _found(module, names):
    """Those of the names that can be reached in the module, with their present parameters."""
    module, found = import_module(module), {}
    for name in names:
        owner, _, member = name.rpartition(".")
        holder = getattr(module, owner, None) if owner else module
        if hasattr(holder, member):
            found[name] = _parameters(getattr(holder, member))
        elif any(member in inspect.get_annotations(base) for base in getattr(holder, "__mro__", ())):
            found[name] = ""
    return found


def _parameters(thing):
    thing = inspect.unwrap(thing) if callable(thing) else thing
    called = inspect.isfunction(thing) or inspect.ismethod(thing) or inspect.isclass(thing)
    if not called or isinstance(thing, enum.EnumType):
        return ""
    if inspect.isclass(thing) and issubclass(thing, pydantic.BaseModel):
        thing.model_rebuild()  # it has no signature until it is first used
    try:
        found = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return ""
    named = [p for p in found if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    return _call([(p.name, p.default is p.empty, p.kind is not p.KEYWORD_ONLY) for p in named])


def _call(parameters):
    """Text such as `(a, b=, *, c=)`, from (name, needed, positional) for each parameter."""
    first, rest = (
        [name + "=" * (not needed) for name, needed, positional in parameters if positional == wanted]
        for wanted in (True, False)
    )
    return f"({', '.join(first + ['*'] * bool(rest) + rest)})"


def _takes_the_same(before, now):
    def parts(call):
        words = call.strip("()").replace(",", " ").split()
        names = [word.rstrip("=") for word in words]
        needed = {word for word in words if not word.endswith("=")} - {"*"}
        return set(names) - {"*"}, needed, names[: names.index("*")] if "*" in names else names

    (had, needed, order), (has, needs, new_order) = parts(before), parts(now)
    return bool(now) and had <= has and needs <= needed and new_order[: len(order)] == order


def _commands(command=None, name="frostwall"):
    command = command or typer.main.get_command(import_module("frostwall.cli.main").build(None))
    parameters = []
    for p in command.params:
        spellings = p.opts + p.secondary_opts
        parameters += [(word, p.required, p.param_type_name == "argument") for word in spellings]
    yield name, _call(parameters)
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{name} {word}")


def _routes():
    routes = import_module("frostwall.web.app").create_app(None, loopback=True).routes
    # Later versions of FastAPI keep included routers whole.
    for route in getattr(fastapi.routing, "iter_route_contexts", iter)(routes):
        for method in getattr(route, "methods", None) or ["GET"]:
            yield f"{method} {route.path}", ""


def _site_keys(kind=None, path="", above=()):
    kind = kind or import_module("frostwall.site").Site
    if inspect.isclass(kind) and issubclass(kind, pydantic.BaseModel) and kind not in above:
        for name, field in kind.model_fields.items():
            for key in getattr(field.validation_alias, "choices", [field.validation_alias or name]):
                yield f"{path}{key}", ""
                yield from _site_keys(field.annotation, f"{path}{key}.", (*above, kind))
    for inner in filter(None, typing.get_args(kind)):
        yield from _site_keys(inner, path, above)


OTHERS = {"commands": _commands, "routes": _routes, "site keys": _site_keys}

if __name__ == "__main__":
    released = read(SNAPSHOT.read_text(encoding="utf-8")) if SNAPSHOT.exists() else {}
    if lost := [" ".join(finding) for finding in gone(released)]:
        raise SystemExit("\n".join(lost))
    SNAPSHOT.write_text(written(extended(released)), encoding="utf-8")
