"""What the two computers of a pair report of each other."""

from dataclasses import replace

from frostwall.alarms.judgement import Breach
from frostwall.alarms.rules.faults import PartFault
from frostwall.alarms.text import REPORTED_SENTENCES, Text
from frostwall.alarms.traits import Trait
from frostwall.site.fields import Severity


class FirstDown(PartFault):
    name = "first_down"
    traits, severity = Trait.NOT_A_SENSOR, Severity.CRITICAL
    text = Text(
        "First computer down",
        "The first computer does not answer: the standby has taken over",
        (*REPORTED_SENTENCES, "If only the network between them is cut, both watch the site, and both call."),
        "Check the first computer, its power and its network. Until it is back, the site has no standby.",
        {"idle": "The first computer has ceased to judge: the standby has taken over"},
    )

    def assess(self, subject: str, breach: Breach, time: float) -> Breach:
        return replace(breach, delay=0.0)  # the standby has waited for it before taking over


class StandbyLost(PartFault):
    name = "standby_lost"
    resumes = False  # the standby may have been back for long, or be the one that resumes
    traits = Trait.NOT_A_SENSOR | Trait.IGNORED_WHILE_PENDING
    text = Text(
        "Standby lost",
        "The standby computer is lost: nothing would take over from this one",
        REPORTED_SENTENCES,
        "Check the standby, its power and its network. To do without it, remove its token.",
    )


class StandbyUnready(PartFault):
    name = "standby_unready"
    resumes = False
    traits = Trait.NOT_A_SENSOR | Trait.IGNORED_WHILE_PENDING
    text = Text(
        "Standby not ready",
        "The standby computer is not ready to take over",
        REPORTED_SENTENCES,
        "Mend that on the standby, before it is needed.",
    )
