"""The fixed phrases of a message. The words for each rule are in `alarms.wording`."""

_PHRASES = {
    "critical": ("CRITICAL", "KRITISCH"),
    "warning": ("WARNING", "WARNUNG"),
    "notice": ("NOTICE", "HINWEIS"),
    "simulated": ("SIMULATED", "SIMULIERT"),
    "repeat": ("{severity}, unanswered", "{severity}, unquittiert"),
    "reminder": ("REMINDER, {severity}", "ERINNERUNG, {severity}"),
    "overdue": ("{severity}, NOBODY ON SITE", "{severity}, NIEMAND VOR ORT"),
    "out_of_service": ("STILL OUT OF SERVICE", "NOCH AUSSER BETRIEB"),
    "cleared": ("ALL CLEAR", "ENTWARNUNG"),
    "withdrawn": ("NO LONGER JUDGED", "NICHT MEHR BEWERTET"),
    "came_and_went": ("{severity}, over again", "{severity}, wieder vorbei"),
    "was": ("{subject} (was: {title})", "{subject} (war: {title})"),
    "more": ("(+{count} more)", "(+{count} weitere)"),
    "since_short": ("since {time}", "seit {time}"),
    "number": ("Alarm {id}.", "Alarm {id}."),
    "lasted": ("Alarm {id}, from {start} to {end}.", "Alarm {id}, von {start} bis {end}."),
    "not_judged": (
        "This is no all-clear: the phase or the site file has taken it out of the watch.",
        "Das ist keine Entwarnung: Phase oder Baustellendatei haben es aus der Überwachung genommen.",
    ),
    "explains": ("It explains {count} more: {names}.", "Das erklärt {count} weitere: {names}."),
    "lingering": (
        "{count} of its consequences have yet to follow; you will be told of any that stay.",
        "{count} seiner Folgen stehen noch an; was davon bleibt, wird gemeldet.",
    ),
    "acknowledged": ("Acknowledged by {by}, {time}.", "Quittiert von {by}, {time}."),
    "taken_out": ("Taken out of service by {by}, {time}.", "Außer Betrieb genommen von {by}, {time}."),
    "be_on_site": ("Someone must be on site by {time}.", "Bis {time} muss jemand vor Ort sein."),
    "missed": ("Someone had to be on site by {time}.", "Bis {time} hätte jemand vor Ort sein müssen."),
    "chatters": (
        "This alarm keeps coming and going, so its messages are gathered.",
        "Dieser Alarm kommt und geht laufend; seine Meldungen werden gesammelt.",
    ),
    "also": ("Also: {names}.", "Außerdem: {names}."),
    "and_more": ("{names} and {count} more", "{names} und {count} weitere"),
    "link": ("Acknowledge: {url}", "Quittieren: {url}"),
    "unrecorded": (
        "The record cannot be written. See to the site computer's disk.",
        "Die Aufzeichnung lässt sich nicht schreiben. Datenträger des Baustellenrechners prüfen.",
    ),
    "site": ("Site: {name}", "Baustelle: {name}"),
    "simulated_site": ("Site: {name} (simulated data)", "Baustelle: {name} (simulierte Daten)"),
    "acknowledge": ("Acknowledge", "Quittieren"),
    "on_site": ("I am on site", "Ich bin vor Ort"),
    "drill": ("TEST, no alarm: drill for {name}.", "TEST, kein Alarm: Probe für {name}."),
    "drill_detail": (
        "{by} is testing channel {route}. There is nothing to do.",
        "{by} prüft den Kanal {route}. Es ist nichts zu tun.",
    ),
}


def say(language: str, phrase: str, **values: object) -> str:
    english, german = _PHRASES[phrase]
    return (german if language == "de" else english).format(**values)
