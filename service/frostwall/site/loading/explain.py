"""Pydantic's errors in the words of the site file."""

from collections.abc import Iterator
from enum import EnumType
from functools import cache
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from frostwall.site.fields import Location, Problem
from frostwall.site.loading.repeats import MAX_FOUND
from frostwall.site.references import suggestion
from frostwall.site.site import Site

_SHAPES = {
    "model_type": "takes a block of keys, like {key: value}",
    "dict_type": "takes a block of keys, like {key: value}",
    "tuple_type": "takes a list, like [a, b]",
    "string_type": "takes text",
    "float_type": "takes a number",
    "int_type": "takes a whole number",
    "bool_type": "takes true or false",
    "bool_parsing": "takes true or false",
}


def explain(error: ValidationError, data: dict[str, Any], model: type[BaseModel] = Site) -> list[Problem]:
    """`data` is what failed as a `model`."""
    found = [(_location(detail, data), detail) for detail in error.errors(include_url=False)[:MAX_FOUND]]
    deeper = {location[:length] for location, _ in found for length in range(len(location))}
    problems: dict[Location, Problem] = {}
    # Each member of a union complains; the one that understood most of the value is the one that was meant.
    for location, detail in sorted(found, key=lambda item: item[1]["type"].endswith("_type")):
        follows_from_deeper = detail["type"].endswith("_type") or detail["type"] in (
            "literal_error",
            "too_short",
        )
        if not (follows_from_deeper and location in deeper):
            problems.setdefault(location, Problem(location, _text(location, detail, model)))
    # A misspelt key is also a missing one: say it once.
    meant = {
        (location[:-1], problem.text.rpartition("did you mean ")[2]) for location, problem in problems.items()
    }
    return [
        p
        for location, p in problems.items()
        if not location or (location[:-1], f"{location[-1]!r}?") not in meant
    ]


def _location(detail: ErrorDetails, data: Any) -> Location:
    """The error's path without the labels that pydantic adds for members of a union."""
    location: list[str | int] = []
    for part in detail["loc"]:
        in_list = isinstance(data, list) and isinstance(part, int) and part < len(data)
        if in_list or (isinstance(data, dict) and part in data):
            data = data[part]
            location.append(part)
    if detail["type"] == "missing":
        location.append(detail["loc"][-1])
    return tuple(location)


def _text(location: Location, detail: ErrorDetails, model: type[BaseModel]) -> str:
    kind, value = detail["type"], detail["input"]
    key = next((part for part in reversed(location) if isinstance(part, str)), "site")
    if kind == "extra_forbidden":
        if value is None and key.isdecimal():
            return f"a stray {key!r}: write decimals with a point, and put text with a comma in quotes"
        comma = "put text with a comma in quotes, or " if value is None else ""
        remedy = suggestion(key, _keys_at(location[:-1], model))
        return f"unknown key {key!r}; {comma * remedy.startswith('choose')}{remedy}"
    if kind == "missing":
        return (
            f"{key!r} needs more values" if isinstance(location[-1], int) else f"{key!r} is missing; add it"
        )
    if kind == "value_error":
        return f"{key}: {detail['ctx']['error']}"
    if value is None:
        return f"{key!r} has no value; give one or remove the key"
    if kind in _SHAPES:
        return f"{key!r} {_SHAPES[kind]}"
    if kind == "float_parsing":
        return f"{key}: {str(value)[:40]!r} is not a number; write it with a decimal point and no unit"
    if kind.startswith("zoneinfo"):
        return f"{key}: {str(value)[:40]!r} is not a time zone; write one like Europe/Berlin"
    # After a comma pydantic goes on to quote what it stumbled over.
    message = detail["msg"].partition(",")[0] if "parsing" in kind else detail["msg"]
    message = message.replace("Input should", "should").replace("Tuple should", "should")
    shown = f", not {value[:40]}" if isinstance(value, str) else ""
    return f"{key!r} {message.replace(' after validation', '')}{shown}"


@cache
def schema_words() -> frozenset[str]:
    """Every key and every fixed value that a site file can have."""
    words: set[str] = set()
    seen: set[int] = set()
    waiting: list[Any] = [Site]
    while waiting:
        kind = waiting.pop()
        waiting += get_args(kind)
        if isinstance(kind, str):
            words.add(kind)
        elif isinstance(kind, EnumType):
            waiting += list(kind)
        elif isinstance(kind, type(BaseModel)) and id(kind) not in seen:
            seen.add(id(kind))
            for name, field in kind.model_fields.items():
                waiting += field.alias or name, field.annotation
    return frozenset(words)


def _keys_at(location: Location, root: type[BaseModel]) -> list[str]:
    """The keys that the schema allows in the block at `location`."""
    models: list[type[BaseModel]] = [root]
    for part in location:
        fields = [
            f for model in models for name, f in model.model_fields.items() if (f.alias or name) == part
        ]
        if fields:  # otherwise the part is a position in a list or a name in a mapping
            models = [model for field in fields for model in _models_in(field.annotation)]
    keys = [f.alias or name for model in models for name, f in model.model_fields.items() if not f.exclude]
    return keys + ["table"] * (location[:1] == ("sensors",) and len(location) == 2)


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
