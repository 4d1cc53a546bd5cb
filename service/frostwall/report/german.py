"""The report's own words in German, by their English text."""

GERMAN = {
    "Alarm": "Alarm",
    "Alarms and responses": "Alarme und Reaktionen",
    "At the end of the day": "Am Tagesende",
    "At {time}": "Um {time}",
    "Basis of this report": "Grundlage dieses Berichts",
    "Beyond the limit, without an alarm": "Über dem Grenzwert, ohne Alarm",
    "Calculation of the limits": "Berechnung der Grenzwerte",
    "Chains against their limits": "Messketten und ihre Grenzwerte",
    "Course and responses": "Verlauf und Reaktionen",
    "Crest": "Krone",
    "Daily report on the ground freezing": "Tagesbericht zur Baugrundvereisung",
    "Data gaps and faults": "Datenlücken und Störungen",
    "Day's highest": "Tagesmaximum",
    "Day's least": "Tages- minimum",
    "Day's lowest": "Tagesminimum",
    "Day's warmest": "Tages- maximum",
    "Design flow": "Sollwert",
    "Follows from: {cause}.": "Folge von: {cause}.",
    "From the model fitted to the readings, with its 90 % interval.": (
        "Aus dem an die Messwerte angepassten Modell, mit seinem 90-%-Intervall."
    ),
    "In all": "Gesamt",
    "Left out of the fit as faulty: {sensors}.": "Als gestört nicht berücksichtigt: {sensors}.",
    "Made": "Erstellt",
    "No alarm is on record, but frostwall was not running all day.": (
        "Kein Alarm ist verzeichnet, aber frostwall lief nicht den ganzen Tag."
    ),
    "No alarm stood on this day.": "An diesem Tag stand kein Alarm an.",
    "No alarm stood, and every judged sensor gave good, fresh readings.": (
        "Kein Alarm stand an, und alle bewerteten Fühler lieferten gute, aktuelle Werte."
    ),
    "No sensor had a limit": "Kein Fühler hatte einen Grenzwert",
    "No sensor was silent for longer than it may be, and none gave a faulty reading.": (
        "Kein Fühler blieb länger als zulässig ohne Daten, und keiner lieferte gestörte Werte."
    ),
    "No.": "Nr.",
    "Other entries in the journal": "Weitere Einträge im Journal",
    "Page {page} of {pages}": "Seite {page} von {pages}",
    "Pipes": "Rohre",
    "Place and date": "Ort und Datum",
    "Planned": "Geplant",
    "Plant and other sensors": "Anlage und weitere Fühler",
    "Remarks and signatures": "Bemerkungen und Unterschriften",
    "Responsible engineer": "Verantwortlicher Ingenieur",
    "Section": "Schnitt",
    "Severity": "Stufe",
    "Signature": "Unterschrift",
    "Simulated data: no real site was measured.": "Simulierte Daten: Keine echte Baustelle wurde gemessen.",
    "Site supervisor": "Bauleitung",
    "Smallest margin of any sensor to its limit, K": "Kleinster Abstand eines Fühlers zu seinem Grenzwert, K",
    "Smallest margin of the day": "Kleinster Abstand des Tages",
    "Source of the limit": "Herkunft des Grenzwerts",
    "Station, m": "Station, m",
    "Temperatures and limits": "Temperaturen und Grenzwerte",
    "Temperatures in °C and flows in m³/h, at the end of the day unless said otherwise.": (
        "Temperaturen in °C und Durchflüsse in m³/h, am Tagesende, wo nichts anderes steht."
    ),
    "Temperatures in °C and margins in K, at the end of the day unless said otherwise.": (
        "Temperaturen in °C und Abstände in K, am Tagesende, wo nichts anderes steht."
    ),
    "The day is not over. This report ends at {time}.": (
        "Der Tag ist noch nicht zu Ende. Dieser Bericht reicht bis {time}."
    ),
    "The journal shows that limits have changed since this day began, first at {time} ({subjects}). "
    "Charts and tables use the present limits; alarms were raised against those of their time.": (
        "Laut Journal wurden seit Beginn dieses Tages Grenzwerte geändert, zuerst {time} ({subjects}). "
        "Diagramme und Tabellen zeigen die jetzigen Grenzwerte; für die Alarme galten die damaligen."
    ),
    "This site file's limits are not those with which frostwall last ran ({subjects}).": (
        "Die Grenzwerte dieser Projektdatei sind nicht die, mit denen frostwall zuletzt lief ({subjects})."
    ),
    "What": "Was",
    "When": "Wann",
    "Worst of the day": "Ungünstigster Stand",
    "ended": "beendet",
    "faulty readings": "gestörte Werte",
    "frostwall could not judge": "frostwall konnte nicht bewerten",
    "frostwall was not running ({periods}). No alarm could be raised in that time, "
    "and readings stored afterwards do not make up for that.": (
        "frostwall lief nicht ({periods}). In dieser Zeit konnte kein Alarm ausgelöst werden; "
        "nachträglich gespeicherte Messwerte ändern daran nichts."
    ),
    "it was not running": "es lief nicht",
    "not assessed": "nicht bewertet",
    "out of date": "veraltet",
    "range of the day": "Spanne des Tages",
    "read without gap or fault": "ohne Lücke oder Störung",
    "standing": "steht an",
    "there is no good reading of this day": "kein brauchbarer Messwert an diesem Tag",
    "unproven": "nicht nachgewiesen",
    "{count} more are in the record and not printed here.": (
        "{count} weitere sind aufgezeichnet und hier nicht abgedruckt."
    ),
    "{critical} critical · {standing} standing at the end": "{critical} kritisch · {standing} noch anstehend",
    "{ending}; worst: {worst}": "{ending}; ungünstigster Stand: {worst}",
    "{names} and {count} more": "{names} und {count} weitere",
    "{name} was told": "{name} benachrichtigt",
    "{role}, name": "{role}, Name",
    "{site}: daily report for {date}": "{site}: Tagesbericht vom {date}",
    "{some} of {all}": "{some} von {all}",
    "… {count} more in the journal": "… {count} weitere im Journal",
}
