"""The shape of a rule's words."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from frostwall.locale import N_

# Sentences of `detail` that several rules share.
LIMIT_SENTENCES = (N_("Expected: {expected}."), N_("The limit is {source}."))
UNPROVEN_SENTENCES = (
    N_("The wall beside {unproven} is unproven, whatever the ground sensors read."),
    N_("The wall's reserve is about {reserve_hours} hours."),
    N_("The wall's reserve is more than {reserve_over} hours."),
)
REPORTED_SENTENCES = (N_("Reported: {detail}."),)


@dataclass(frozen=True)
class Text:
    """Templates over a condition's facts. A sentence of `detail` whose facts are missing is left out.

    `{value}`, `{limit}`, `{normal}` and `{change}` carry the sensor's unit, a fact ending in `_at` is a
    time, and `{who}` is the subject with its place. `kinds` holds headlines by the fact `kind`.

    `make catalogues` finds every string that is written within a `Text(...)`, in any file. One that several
    share stands in a constant, marked with `N_`.
    """

    title: str
    headline: str
    detail: tuple[str, ...]
    action: str
    kinds: Mapping[str, str] = field(default_factory=dict)

    def translated(self, t: Callable[[str], str]) -> "Text":
        kinds = {kind: t(headline) for kind, headline in self.kinds.items()}
        return Text(t(self.title), t(self.headline), tuple(map(t, self.detail)), t(self.action), kinds)


@dataclass(frozen=True)
class Vocabulary:
    """All that puts conditions into one language. `unknown` serves for a rule that is not in `rules`."""

    rules: Mapping[str, Text]
    unknown: Text
    terms: Mapping[str, str]
    decimal_mark: str
    time_format: str
