"""The alarms that can be silenced before they are raised, for planned work."""

from frostwall.alarms.active_conditions import ActiveConditions
from frostwall.alarms.conditions import Condition
from frostwall.alarms.rules import RULES, has_trait
from frostwall.alarms.site_state import SiteState
from frostwall.alarms.traits import Trait
from frostwall.errors import BadInput
from frostwall.limits import Limits
from frostwall.site import Site
from frostwall.site.fields import Severity

SHOWN = 12


def foreseen(site: Site, name: str, subject: str, now: float) -> Condition:
    """It is critical, since a shelf ends with anything worse than what was shelved."""
    state = SiteState(Limits(site), ActiveConditions((), {}), now, {})
    rules = {rule.name: rule for rule in RULES}
    subjects = state.sources if has_trait(name, Trait.OF_SOURCE) else None
    if subjects is None and name not in rules:
        raise BadInput(f"no alarm of a rule {name!r} can be silenced ahead; docs/alarms.md lists the rules")
    known = list(rules[name](state).inputs if subjects is None else subjects)
    if subject not in known:
        choices = ", ".join(known[:SHOWN]) + (", ..." if len(known) > SHOWN else "")
        remedy = f"choose from {choices}" if known else "silence it once it is open"
        raise BadInput(f"{name} does not judge {subject!r} on this site; {remedy}")
    return Condition(name, subject, Severity.CRITICAL, now, vital=name in rules and rules[name].vital)
