"""The shape of a rule's words."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Text:
    """Templates over a condition's facts. A sentence of `detail` whose facts are missing is left out.

    `{value}`, `{limit}`, `{normal}` and `{change}` carry the sensor's unit, a fact ending in `_at` is a
    time, and `{who}` is the subject with its place. `kinds` holds headlines by the fact `kind`.
    """

    title: str
    headline: str
    detail: tuple[str, ...]
    action: str
    kinds: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Language:
    rules: Mapping[str, Text]
    unknown: Text
    terms: Mapping[str, str]
    decimal_mark: str
    time_format: str
