"""What the pages and the report call the API's values, in English."""

from frostwall.curves import Source
from frostwall.locale import N_
from frostwall.status.fibres import FibreState
from frostwall.status.verdict import Verdict, Why

VERDICTS = N_({
    Verdict.ACT_NOW: "Act now",
    Verdict.CANNOT_TELL: "Cannot tell",
    Verdict.ATTENTION: "Attention",
    Verdict.ALL_WELL: "All well",
})  # fmt: skip
REASONS = N_({
    Why.CRITICAL_ALARMS: "Critical alarms",
    Why.NOT_JUDGING: "frostwall is not judging",
    Why.SOURCE_DOWN: "Not answering",
    Why.MODEL_FAILED: "The thermal model has failed",
    Why.NO_READING: "No usable reading",
    Why.FIBRE_UNSEEN: "Not seen by their fibre",
    Why.NO_LIMITS: "No sensor has a limit at present",
    Why.UNWATCHED_SECTIONS: "Walls without a working sensor",
    Why.UNASSESSED_SECTIONS: "Walls without a current assessment",
    Why.CANNOT_BE_JUDGED: "Ice too cold to be judged",
    Why.BEYOND_LIMIT: "Beyond the limit, delay running",
    Why.DOUBTFUL_SECTIONS: "Walls assessed as short, unexplained or in doubt",
    Why.LEAKED_BRINE: "Wall not released after a leak",
    Why.NOT_UNDERSTOOD: "Data not understood",
    Why.OTHER_ALARMS: "Warnings and notices",
    Why.SET_ASIDE: "Shelved or out of service",
    Why.UNANSWERED: "Ended, not acknowledged",
    Why.UNWATCHED_CIRCUITS: "Circuits without a sensor",
})  # fmt: skip
FIBRE_STATES = N_({
    FibreState.SILENT: "silent",
    FibreState.BROKEN: "broken",
    FibreState.DRIFTING: "off its references",
    FibreState.GOOD: "good",
})  # fmt: skip
SOURCES = N_({
    Source.CALCULATED: "calculated",
    Source.TOLERANCE: "expected + tolerance",
    Source.EXPECTED: "expected + tolerance; design falls short",
    Source.ENGINEER: "engineer's own",
})  # fmt: skip
AXES = N_(
    {"station": "station, m", "distance": "distance from the first sensor, m", "order": "sensor number"}
)
# States, roles and the journal's events, with spaces for underscores, as `Translator.term` shows them.
_TERMS = N_((
    "acknowledged", "alarm", "brine", "came forward", "cancelled", "cannot be judged",
    "clear the ice", "cleared", "cooling", "critical", "drill", "drill answered", "drill sent",
    "duty gained", "duty lost", "duty not told",
    "duty told", "eased", "escalated", "face confirmed", "face withdrawn",
    "failed", "fault code", "faulty", "file imported", "flow back",
    "flow out", "follows from another", "good", "high water", "limits changed", "logged in",
    "logged out", "message given up", "nitrogen", "no reading", "normal", "notice", "on site",
    "operator", "out of range", "out of service", "outside the design cases", "over the crest", "overdue",
    "password changed", "phase started", "phase withdrawn", "pressure", "raised", "reaction missed",
    "readings entered", "record restored", "reminder", "repeat", "report sent", "restored",
    "retention", "returned to service", "running", "sent", "shelf expired",
    "shelved", "silent", "site refused", "site reloaded", "spare record", "spike", "started", "stopped",
    "stuck", "suppressed", "tank level", "token added", "token removed", "too cold", "unacknowledged",
    "unknown", "unshelved", "user added", "user removed", "viewer", "waiting", "withdrawn",
    "admin", "role changed", "handover told", "handover not told",
    "worsened",
    "merged", "standby joined", "standby retired", "standby started", "standby stopped", "stood down",
    "took over", "wall released",
    "note", "readings recalibrated", "readings restored", "readings withdrawn", "site changed",
))  # fmt: skip
# What the daemon and the links say in English, and the pages translate.
_PASSED_ON = N_((
    "the first computer is silent",
    "the limits are not calculated",
    "the standby is still catching up",
    "the record cannot be written",
    "the rules are not running",
    "this alarm has become worse since; use the newest message, or the alarms page",
    "this link has expired; use the newest message, or answer on the alarms page",
    "this link is not valid; open all of it from the newest message, or the alarms page",
))  # fmt: skip
