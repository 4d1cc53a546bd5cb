"""The fixed phrases of a message. The words for each rule are in `alarms.wording`."""

from frostwall.locale import N_, catalogue

_PHRASES = N_({
    "critical": "CRITICAL",
    "warning": "WARNING",
    "notice": "NOTICE",
    "simulated": "SIMULATED",
    "repeat": "{severity}, unanswered",
    "reminder": "REMINDER, {severity}",
    "overdue": "{severity}, NOBODY ON SITE",
    "out_of_service": "STILL OUT OF SERVICE",
    "cleared": "ALL CLEAR",
    "withdrawn": "NO LONGER JUDGED",
    "came_and_went": "{severity}, over again",
    "was": "{subject} (was: {title})",
    "more": "(+{count} more)",
    "since_short": "since {time}",
    "number": "Alarm {id}.",
    "lasted": "Alarm {id}, from {start} to {end}.",
    "not_judged": "This is no all-clear: the phase or the site file has taken it out of the watch.",
    "explains": "It explains {count} more: {names}.",
    "lingering": "{count} of its consequences have yet to follow; you will be told of any that stay.",
    "acknowledged": "Acknowledged by {by}, {time}.",
    "taken_out": "Taken out of service by {by}, {time}.",
    "be_on_site": "Someone must be on site by {time}.",
    "missed": "Someone had to be on site by {time}.",
    "chatters": "This alarm keeps coming and going, so its messages are gathered.",
    "also": "Also: {names}.",
    "and_more": "{names} and {count} more",
    "link": "Acknowledge: {url}",
    "unrecorded": "The record cannot be written. See to the site computer's disk.",
    "site": "Site: {name}",
    "simulated_site": "Site: {name} (simulated data)",
    "acknowledge": "Acknowledge",
    "on_site": "I am on site",
    "drill": "TEST, no alarm: drill for {name}.",
    "drill_detail": "{by} is testing channel {route}. There is nothing to do.",
    "drill_asks": "TEST, no alarm: please acknowledge this drill for {name}.",
    "drill_why": "This shows that an alarm would reach you. Without your answer, the others are warned.",
    # For people whose duty an edit has moved.
    "gained_first": "ON CALL: you have the duty from now on",
    "gained_later": "ON CALL: you have the backup duty from now on",
    "lost_duty": "OFF CALL: you no longer have the duty",
    "lost_escalation": "OFF CALL: you have been taken out of the escalation",
    "why": "The site file or the duty calendar was changed. This is no alarm.",
    "first_called": "A critical alarm now goes first to: {names}.",
    "nobody": "An alarm now reaches nobody.",
    # Notices of a planned handover.
    "takes_over": "HANDOVER: your duty begins at {time}",
    "hands_over": "HANDOVER: your duty ends at {time}",
    "handover_off": "HANDOVER CANCELLED: nothing changes for you at {time}",
    "taken_from": "You take over from {names}.",
    "handed_to": "You hand over to {names}.",
    "handed_to_nobody": "Nobody is planned to take over.",
    "open_alarms": "Open alarms: {count}.",
    "until": "Your shift lasts until {time}.",
})  # fmt: skip


def say(language: str, phrase: str, **values: object) -> str:
    """The phrase with that key in a language, with `values` in its placeholders."""
    return catalogue(language).gettext(_PHRASES[phrase]).format(**values)
