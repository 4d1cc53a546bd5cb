"""What the pages and the report call the API's values, in English."""

from frostwall.curves import Source
from frostwall.status.verdict import Verdict, Why

VERDICTS = {
    Verdict.ACT_NOW: "Act now",
    Verdict.CANNOT_TELL: "Cannot tell",
    Verdict.ATTENTION: "Attention",
    Verdict.ALL_WELL: "All well",
}
REASONS = {
    Why.CRITICAL_ALARMS: "Critical alarms",
    Why.NOT_JUDGING: "frostwall is not judging",
    Why.SOURCE_DOWN: "Not answering",
    Why.MODEL_FAILED: "The thermal model has failed",
    Why.NO_READING: "No usable reading",
    Why.NO_LIMITS: "No sensor has a limit at present",
    Why.UNWATCHED_SECTIONS: "Walls without a working sensor",
    Why.UNASSESSED_SECTIONS: "Walls without a current assessment",
    Why.CANNOT_BE_JUDGED: "Ice too cold to be judged",
    Why.BEYOND_LIMIT: "Beyond the limit, delay running",
    Why.DOUBTFUL_SECTIONS: "Walls assessed as short or unexplained",
    Why.NOT_UNDERSTOOD: "Data not understood",
    Why.OTHER_ALARMS: "Warnings and notices",
    Why.SET_ASIDE: "Shelved or out of service",
    Why.UNANSWERED: "Ended, not acknowledged",
    Why.UNWATCHED_CIRCUITS: "Circuits without a sensor",
}
SOURCES = {
    Source.CALCULATED: "calculated",
    Source.TOLERANCE: "expected + tolerance",
    Source.EXPECTED: "expected + tolerance; design falls short",
    Source.ENGINEER: "engineer's own",
}
