"""Lists of rules that were written out before each rule stated its own traits."""

from frostwall.alarms.rules import BY_NAME, with_trait
from frostwall.alarms.rules.faults import PartFault
from frostwall.alarms.traits import Trait

CIRCUIT_FAILURES, PLANT_FAILURES = with_trait(Trait.FAILED_CIRCUIT), with_trait(Trait.FAILED_PLANT)
COOLING_FAILURES, COOLING = with_trait(Trait.FAILED_COOLING), with_trait(Trait.WEAKENS_COOLING)
SEVERITIES = {name: rule.severity for name, rule in BY_NAME.items() if issubclass(rule, PartFault)}
