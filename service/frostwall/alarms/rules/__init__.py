"""Every rule. Each module here is searched for them, so a new one needs no listing."""

import pkgutil
from functools import cache
from importlib import import_module

from frostwall.alarms.rule import Rule
from frostwall.alarms.traits import Trait


def _find_rules() -> dict[str, type[Rule]]:
    modules = (import_module(found.name) for found in pkgutil.iter_modules(__path__, f"{__name__}."))
    classes = (thing for module in modules for thing in vars(module).values() if isinstance(thing, type))
    named = {rule for rule in classes if issubclass(rule, Rule) and "name" in vars(rule)}
    return {rule.name: rule for rule in sorted(named, key=lambda rule: (rule.order, rule.name))}


BY_NAME = _find_rules()
RULES = tuple(rule for rule in BY_NAME.values() if not rule.reported)
"""Those that judge readings, in order."""


def has_trait(name: str, trait: Trait) -> bool:
    """Whether the rule of this name has any of these traits. One that is not known here has none."""
    return bool(trait & BY_NAME.get(name, Rule).traits)


@cache
def with_trait(trait: Trait) -> tuple[str, ...]:
    """The names of the rules that have any of these traits, by rank."""
    return tuple(sorted((name for name in BY_NAME if has_trait(name, trait)), key=lambda n: BY_NAME[n].rank))
