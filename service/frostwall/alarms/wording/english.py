"""The English words that all rules share. Each rule has its own, and the catalogues have other languages."""

from frostwall.alarms.rules import BY_NAME
from frostwall.alarms.text import REPORTED_SENTENCES, Text, Vocabulary
from frostwall.locale import N_, catalogue

RULES = {name: rule.text for name, rule in BY_NAME.items()}
TERMS = N_({
    "since": "Since {since}.",
    "withdrawn": "This reading was withdrawn at {withdrawn_at}. The alarm stands until a good one ends it.",
    "withdrawn headline": "{title}: {who}, reading withdrawn",
    "more": " and {} more",
    "chain": "chain {}",
    "station": "station {} m",
    # Translators: where a site has one plant, without a name, this word and the " {subject}" after it
    # are replaced in a headline by your "The plant". Use this very word in the headlines.
    "plant": "Plant",
    "the plant": "The plant",
    # Translators: in a headline about a volume, the second of these replaces the first in the same way.
    "section": "Section",
    "volume": "Volume",
    "its pipes": "the affected pipes",
    "source.calculated": "calculated for a wall that only just meets its requirement",
    "source.tolerance": "the expected value plus the sensor's tolerance",
    "source.expected": "the expected value plus the sensor's tolerance, as the design falls short",
    "source.engineer": "the engineer's own",
    "quality.fault_code": "it reports a fault code",
    "quality.not_a_number": "it gives no number",
    "quality.out_of_range": "it reads outside its range",
    "quality.too_cold": "it reads colder than the coolant",
    "quality.stuck": "its value is stuck",
    "quality.spike": "its value jumps",
    "quality.future_time": "its clock is ahead",
})  # fmt: skip

_UNKNOWN = Text("", "{title}: {subject}", REPORTED_SENTENCES, "Read frostwall's log.")
LANGUAGE = Vocabulary(RULES, _UNKNOWN, TERMS, catalogue("en").decimal_mark, catalogue("en").time_format)
