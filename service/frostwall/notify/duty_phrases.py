"""The words with which people are told that an edit has moved the duty."""

_PHRASES = {
    "gained_first": ("ON CALL: you have the duty from now on", "BEREITSCHAFT: Sie haben ab sofort Dienst"),
    "gained_later": (
        "ON CALL: you have the backup duty from now on",
        "BEREITSCHAFT: Sie haben ab sofort Hintergrunddienst",
    ),
    "lost_duty": (
        "OFF CALL: you no longer have the duty",
        "KEINE BEREITSCHAFT: Sie haben keinen Dienst mehr",
    ),
    "lost_escalation": (
        "OFF CALL: you have been taken out of the escalation",
        "KEINE BEREITSCHAFT: Sie wurden aus der Eskalation genommen",
    ),
    "why": (
        "The site file or the duty calendar was changed. This is no alarm.",
        "Die Baustellendatei oder der Dienstkalender wurde geändert. Dies ist kein Alarm.",
    ),
    "first_called": (
        "A critical alarm now goes first to: {names}.",
        "Ein kritischer Alarm geht jetzt zuerst an: {names}.",
    ),
    "nobody": ("An alarm now reaches nobody.", "Ein Alarm erreicht jetzt niemanden."),
    "until": ("Your shift lasts until {time}.", "Ihr Dienst dauert bis {time}."),
}


def say(language: str, phrase: str, **values: object) -> str:
    english, german = _PHRASES[phrase]
    return (german if language == "de" else english).format(**values)
