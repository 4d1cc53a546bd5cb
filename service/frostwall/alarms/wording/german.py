"""Every rule in German."""

from frostwall.alarms.wording.text import Language, Text

_LIMITS = ("Erwartet: {expected}.", "Der Grenzwert ist {source}.")
_UNPROVEN = (
    "Der Frostkörper bei {unproven} ist nicht nachgewiesen, was auch immer die Bodenfühler zeigen.",
    "Die Reserve des Frostkörpers beträgt etwa {reserve_hours} Stunden.",
    "Die Reserve des Frostkörpers beträgt mehr als {reserve_over} Stunden.",
)
_DETAIL = ("Gemeldet: {detail}.",)

RULES = {
    "ground_limit": Text(
        "Grenztemperatur",
        "{who} zeigt {value}, wärmer als der Grenzwert {limit}",
        _LIMITS,
        "Kühlung beim Fühler prüfen und nach Wasserzutritt suchen. Arbeiten, die dort auf den Frostkörper "
        "angewiesen sind, bis zur Beurteilung durch den Ingenieur einstellen.",
    ),
    "ground_warning": Text(
        "Warntemperatur",
        "{who} zeigt {value}, nahe am Grenzwert {limit}",
        ("Der Warnwert ist {warning}.", *_LIMITS),
        "Verlauf des Fühlers und seiner Nachbarn ansehen und die Kreise in der Nähe prüfen.",
    ),
    "fast_warming": Text(
        "Schnelle Erwärmung",
        "{who} in {within} um {change} auf {value} erwärmt, Grenze {limit}",
        (),
        "Beim Fühler nach Zutritt von Wasser oder Sole und nach Wärme aus dem Baubetrieb suchen.",
    ),
    "out_of_step": Text(
        "Messstelle weicht ab",
        "{who} weicht mit {value} um {change} von den Nachbarn ab",
        ("Die Nachbarn sind {neighbours}; zulässig sind {limit}.",),
        "Wärmer: an dieser Station nach Strömung oder anderem Boden suchen. Kälter: Fühler prüfen, er kann "
        "warmen Boden verdecken.",
        {
            "warm": "{who} ist mit {value} um {change} wärmer als die Nachbarn",
            "cold": "{who} ist mit {value} um {change} kälter als die Nachbarn",
        },
    ),
    "closure_overdue": Text(
        "Schließen überfällig",
        "Schnitt {subject}: Der Frostkörper schließt sich zu spät",
        ("Laut Entwurf schließt er sich am {closure_at}.", "Noch wärmer als {limit} °C: {sensors}."),
        "Nicht ausheben. Kreise und Wasserstand im Inneren prüfen und nach strömendem Grundwasser suchen.",
    ),
    "deformation": Text(
        "Verformung beschleunigt",
        "{who} wird schneller: {value} am Tag, zuvor {normal} am Tag",
        ("Das ist die Rate der letzten {within}.",),
        "Gefrorener Boden kriecht vor dem Bruch schneller. Bereich räumen, den Ingenieur urteilen lassen und "
        "den Frostkörper stützen oder entlasten.",
    ),
    "concrete_frost": Text(
        "Junger Beton",
        "Junger Beton bei {who} hat {value} und droht zu gefrieren",
        (
            "Bei diesem Verlauf gefriert er bis {frost_at}.",
            "Abschnitt {pour} hatte {cured} der nötigen 3 Tage bei 10 °C.",
        ),
        "Heizen oder abdecken. Zeigt eine Prüfung 5 N/mm², diese Zeit als `hardened` eintragen.",
        {"frozen": "Junger Beton bei {who} hat {value}, bevor er gefrieren darf"},
    ),
    "ice_load": Text(
        "Eis räumen",
        "Eis räumen bei {subject}: {value} dick, Grenzwert {limit}",
        ("Der Grenzwert gilt für Eis von im Mittel {celsius} °C.", "Gemessen von {sensor}."),
        "Das Eis um das Bauwerk brechen oder räumen, bevor die Decke sich erwärmt und schiebt.",
    ),
    "ice_unjudged": Text(
        "Eis nicht beurteilbar",
        "Das Eis bei {subject} ist nicht beurteilbar: {value} dick bei {celsius} °C",
        ("Seine Festigkeit ist nur bis im Mittel {coldest} °C bekannt, und kälteres Eis drückt stärker.",),
        "Das Eis räumen oder vom Ingenieur `strengths` für diese Kälte angeben lassen.",
    ),
    "high_water": Text(
        "Hochwasser",
        "Das Wasser bei {subject} steht auf {value}, über dem Grenzwert {limit}",
        ("Grenzwert ist die Krone abzüglich Freibord oder der Bemessungswasserstand, danach die Krone.",),
        "Tore schließen, mit Wellenüberlauf rechnen und das Gelände hinter der Wand räumen.",
        {"crest": "Das Wasser bei {subject} steht auf {value}, über der Krone bei {limit}"},
    ),
    "water_levels": Text(
        "Außerhalb der Lastfälle",
        "{subject} ist für außen {value} und innen {inside} nicht bemessen",
        ("Das liegt {change} jenseits des nächsten Lastfalls.",),
        "Das Gelände hinter der Wand entlasten, die Entwässerung öffnen und den Ingenieur urteilen lassen.",
    ),
    "wall_short": Text(
        "Frostkörper unzureichend",
        "Schnitt {subject}: Der nachgerechnete Frostkörper verfehlt seine Anforderung",
        ("Am schwächsten ist er bei x {x} y {y}.", "Das ist aus den Messwerten berechnet, nicht gemessen."),
        "Vor dem Weiterarbeiten den Frostkörper vom Ingenieur beurteilen lassen und stärker kühlen.",
        {
            "closed": "Schnitt {subject}: Der nachgerechnete Frostkörper ist offen",
            "thickness": "Schnitt {subject}: Frostkörper nachgerechnet {value} m dick, gefordert {limit} m",
            "mean_temperature": "Schnitt {subject}: Frostkörper nachgerechnet im Mittel {value} °C, "
            "gefordert {limit} °C",
        },
    ),
    "wall_forecast": Text(
        "Prognose des Frostkörpers",
        "Schnitt {subject}: Anforderung voraussichtlich verfehlt ab {lost_at}",
        ("Das gilt, wenn weiter so gekühlt wird wie jetzt.", "Am schwächsten ist er bei x {x} y {y}."),
        "Kühlung wiederherstellen oder verstärken, oder die nächste Phase verschieben.",
    ),
    "wall_unexplained": Text(
        "Messwerte unerklärt",
        "Schnitt {subject}: Das Modell kann {sensors} nicht erklären",
        ("Bis dahin gibt es weder Werte noch eine Prognose für den Frostkörper.",),
        "Bei diesen Fühlern nach Wasser, Sole oder Wärme suchen, sie prüfen und den tatsächlichen Beginn "
        "der Phasen kontrollieren.",
    ),
    "low_reserve": Text(
        "Geringe Reserve",
        "Schnitt {subject}: {reserve_hours} h Reserve bei Ausfall der Anlage, Reaktionszeit {within}",
        ("Zu kurz ist sie auch beim Ausfall eines dieser Kreise: {circuits}.",),
        "Stärker kühlen, oder Personal und eine Ersatzanlage vor Ort halten.",
    ),
    "ground_forecast": Text(
        "Temperaturprognose",
        "{who} überschreitet den Grenzwert {limit} voraussichtlich bis {passes_at}",
        ("Das gilt, wenn weiter so gekühlt wird wie jetzt.", "Der Grenzwert ist {source}."),
        "Kühlung wiederherstellen oder verstärken, oder die nächste Phase verschieben.",
    ),
    "sensor_set_aside": Text(
        "Fühler ausgenommen",
        "{who} passt nicht zu den anderen Fühlern",
        ("Schnitt {section} wird ohne ihn nachgerechnet. Seine Grenzwerte gelten weiter.",),
        "Den Fühler prüfen. Ist er in Ordnung, dort nach Wasser, Sole oder anderem Boden suchen.",
    ),
    "low_flow": Text(
        "Durchfluss zu gering",
        "Kreis {subject}: Durchfluss zu gering, {value}, Grenze {limit}",
        ("Sein normaler Durchfluss ist {normal}.", *_UNPROVEN),
        "Ventile prüfen, entlüften und nach Verstopfung oder Leck suchen. Ist dieser Durchfluss gewollt, "
        "ihn als design_flow des Kreises eintragen.",
    ),
    "return_temperature": Text(
        "Rücklauftemperatur",
        "Kreis {subject}: Rücklauf zu warm, {value}, Grenze {limit}",
        (
            "Der Vorlauf hat {supply}, die Spreizung ist {rise}.",
            "Die anderen Kreise haben {peers}.",
            *_UNPROVEN,
        ),
        "Zu warm: Durchfluss prüfen und nach Grundwasser an den Rohren suchen. Zu nah: nach Kurzschluss oder "
        "gebrochenem Fallrohr suchen.",
        {"close": "Kreis {subject}: Rücklauf zu nah am Vorlauf, {value}, erwartet mindestens {limit}"},
    ),
    "heat_inflow": Text(
        "Wärmezufluss",
        "Kreis {subject} entzieht mehr Wärme: Spreizung {change}, Grenze {limit}",
        ("Nach den übrigen Kreisen wären {rise} üblich.", *_UNPROVEN),
        "An seinen Rohren nach strömendem Wasser oder einer anderen Wärmequelle suchen. Ohne "
        "Durchflussmesser zuerst den Durchfluss prüfen.",
    ),
    "supply_temperature": Text(
        "Vorlauftemperatur",
        "Vorlauf an {who} zu warm, {value}, Grenze {limit}",
        (
            "Er sollte {normal} haben.",
            "Die Phase ist {phase}.",
            "Der Frostkörper braucht mindestens {least}.",
        ),
        "Kältemaschine und Sollwert prüfen. Hat eine neue Phase begonnen, mit `frostwall phase start` "
        "bestätigen.",
    ),
    "plant_stopped": Text(
        "Anlage steht",
        "Anlage {subject} steht",
        _UNPROVEN,
        "Anlage neu starten oder auf die Reserve umschalten und die Stromversorgung prüfen.",
        {
            "signal": "Anlage {subject} steht: {sensor} ist aus",
            "flow": "Anlage {subject} steht: kein Durchfluss an {sensor}",
            "circuits": "Anlage {subject} steht: kein Durchfluss in {count} Kreisen",
        },
    ),
    "circuits_failing": Text(
        "Mehrere Kreise gestört",
        "Anlage {subject}: {count} Kreise gestört: {circuits}",
        ("Betroffen sind {circuits}.", *_UNPROVEN),
        "Das Gemeinsame prüfen: Pumpe, Verteiler, Kältemaschine und Vorlauffühler.",
        {
            "low_flow": "Anlage {subject}: Durchfluss in {count} Kreisen zu gering: {circuits}",
            "return_temperature": "Anlage {subject}: Rücklauf in {count} Kreisen auffällig: {circuits}",
            "supply_temperature": "Anlage {subject}: Vorlauf in {count} Kreisen zu warm: {circuits}",
            "exhaust_temperature": "Anlage {subject}: Abgas in {count} Kreisen außerhalb des Bands: "
            "{circuits}",
        },
    ),
    "brine_freezing": Text(
        "Sole nahe am Gefrierpunkt",
        "Anlage {subject}: Sole nahe am Gefrierpunkt, {value} an {sensor}, Grenze {limit}",
        ("Die Sole gefriert bei {normal}.",),
        "Sollwert anheben und die Dichte der Sole messen.",
    ),
    "leak": Text(
        "Soleverlust",
        "Anlage {subject} verliert möglicherweise Sole",
        ("Ausgetretene Sole taut den Boden auf, den sie erreicht.", *_UNPROVEN),
        "Kreise der Reihe nach absperren und abdrücken; den undichten geschlossen halten.",
        {
            "level": "Anlage {subject}: Leck? Füllstand in {within} um {change} auf {value} gefallen",
            "creep": "Anlage {subject}: kleines Leck? Füllstand in {within} um {change} auf {value} gefallen",
            "pressure": "Anlage {subject}: Leck? Druck in {within} um {change} auf {value} gefallen",
            "flow": "Anlage {subject}: Leck? {normal} fließen hin, aber nur {value} zurück",
        },
    ),
    "standing_brine": Text(
        "Stehende Sole",
        "Kreis {subject}: Sole steht neben Stickstoff und kann binnen 30 min gefrieren",
        ("Stickstoff fließt in {circuits}.", *_UNPROVEN),
        "Alle stehenden Kreise sofort wieder durchströmen oder den Stickstoff daneben absperren.",
    ),
    "exhaust_temperature": Text(
        "Stickstoffabgas",
        "Kreis {subject}: Abgas zu warm, {value}, Grenze {limit}",
        _UNPROVEN,
        "Ventil des Kreises und Tank prüfen. Ist es zu kalt, kann Flüssigkeit austreten: Abstand zum "
        "Auslass halten.",
        {"cold": "Kreis {subject}: Abgas zu kalt, {value}, Grenze {limit}"},
    ),
    "tank_low": Text(
        "Tank fast leer",
        "Anlage {subject}: Tank fast leer, {value}, Grenze {limit}",
        (),
        "Tank füllen lassen.",
    ),
    "low_oxygen": Text(
        "Sauerstoffmangel",
        "LEBENSGEFAHR: Sauerstoff {value} an {who}, Grenze {limit}",
        (),
        "Bereich räumen. Niemand darf ohne Atemgerät hinein, auch nicht zur Hilfe. Stickstoff absperren "
        "und lüften.",
    ),
    "watch": Text(
        "Überwachter Wert",
        "{who} zeigt {value}, Grenze {limit}",
        ("Die Überwachung heißt {name}.",),
        "Messwert vor Ort prüfen und den Ingenieur verständigen, der die Überwachung festgelegt hat.",
        {
            "above": "{who} zeigt {value}, über {limit}",
            "below": "{who} zeigt {value}, unter {limit}",
            "rises": "{who} in {within} um {change} auf {value} gestiegen, Grenze {limit}",
            "falls": "{who} in {within} um {change} auf {value} gefallen, Grenze {limit}",
        },
    ),
    "no_data": Text(
        "Keine Daten",
        "Keine Daten von {who} seit {last_at}",
        ("Dort wird nichts beurteilt. Zulässig sind {after} ohne Daten.",),
        "Fühler, Kabel und Logger prüfen. Bis dahin von Hand ablesen.",
        {"never": "Keine Daten von {who}: noch nie empfangen"},
    ),
    "sensor_fault": Text(
        "Fühlerstörung",
        "Fühlerstörung an {who}: {quality}",
        ("Er zeigt {value}; das wird nicht beurteilt.",),
        "Fühler, Kabel und Einstellungen prüfen. Bis zur Reparatur von Hand ablesen.",
    ),
    "sensors_lost": Text(
        "Mehrere Fühler ausgefallen",
        "Keine Daten von {count} Fühlern: {sensors}",
        ("An {sensors} wird nichts beurteilt.", "Alle gehören zur Kette {chain}.", "Alle kommen über {bus}."),
        "Das Gemeinsame prüfen: Gateway, Logger, Kabel und Stromversorgung.",
        {"faulty": "Störung an {count} Fühlern: {sensors}"},
    ),
    "design_shortfall": Text(
        "Entwurf verfehlt die Anforderung",
        "Schnitt {subject}: Der Entwurf verfehlt seine Anforderung",
        (
            "Das betrifft die Phase {phase}, bei x {x} y {y}.",
            "Die Fühler werden an den erwarteten Temperaturen gemessen; das weist den Frostkörper nicht "
            "nach.",
        ),
        "`frostwall check` ausführen und Entwurf oder Baustellendatei vom Ingenieur berichtigen lassen.",
        {
            "closed": "Schnitt {subject}: Laut Entwurf ist der Frostkörper an Tag {day} offen",
            "thickness": "Schnitt {subject}: Entwurf ergibt an Tag {day} {value} m Dicke, gefordert "
            "{limit} m",
            "mean_temperature": "Schnitt {subject}: Entwurf ergibt an Tag {day} im Mittel {value} °C, "
            "gefordert {limit} °C",
        },
    ),
    "period_ending": Text(
        "Ende des berechneten Zeitraums",
        "Die berechneten Grenzwerte enden am {end_at}",
        ("Danach gelten die letzten berechneten Werte.",),
        "end_day in der Baustellendatei erhöhen.",
        {"passed": "Die berechneten Grenzwerte endeten am {end_at}"},
    ),
    "phase_unconfirmed": Text(
        "Phase nicht bestätigt",
        "Hat die Phase {subject} begonnen? Geplant war {due_at}",
        ("Bis zur Bestätigung gelten die strengeren Grenzwerte, und geplante Stillstände lösen Alarm aus.",),
        "Mit `frostwall phase start` bestätigen oder ihren Tag in der Baustellendatei verschieben.",
    ),
    "bus_down": Text(
        "Verbindung ausgefallen",
        "{subject} ist ausgefallen: keine Daten von {count} Fühlern",
        _DETAIL,
        "Stromversorgung, Kabel und Netz prüfen. Die Fühler bis dahin von Hand ablesen.",
        {"one": "{subject} ist ausgefallen: keine Daten von {sensors}"},
    ),
    "bad_data": Text(
        "Daten unverständlich",
        "{subject} liefert unverständliche Daten",
        _DETAIL,
        "Die Daten des Geräts mit seinem Eintrag in der Baustellendatei vergleichen.",
    ),
    "device_clock": Text(
        "Geräteuhr falsch",
        "Eine Uhr an {subject} geht {seconds} nach: {sensors}",
        (),
        "Uhr des Geräts stellen oder seine `timezone` in der Baustellendatei angeben.",
        {
            "ahead": "Eine Uhr an {subject} geht {seconds} vor: {sensors}",
            "unjudged": "Nicht bewertet, da eine Uhr an {subject} um {seconds} zurücksprang: {sensors}",
        },
    ),
    "model_failed": Text(
        "Berechnung fehlgeschlagen",
        "Die thermische Berechnung ist fehlgeschlagen ({subject})",
        (*_DETAIL, "Eigene Grenzwerte und alle anderen Regeln gelten weiter."),
        "`frostwall check` ausführen und das Genannte beheben. Bis dahin die Bodentemperaturen selbst "
        "beurteilen.",
    ),
    "disk": Text(
        "Datenträger",
        "Datenträger oder Aufzeichnung ist voll, defekt oder nicht erreichbar ({subject})",
        _DETAIL,
        "Platz im Datenordner schaffen, die Sperre der Aufzeichnung beenden oder den Datenträger tauschen.",
    ),
    "clock_jump": Text(
        "Uhrzeitsprung",
        "Die Uhr des Baustellenrechners ist gesprungen",
        _DETAIL,
        "Uhrzeit prüfen. Grenzwerte, Phasen und Bereitschaft hängen davon ab.",
    ),
    "nobody_on_call": Text(
        "Keine Bereitschaft",
        "Niemand hat Bereitschaft ({subject})",
        _DETAIL,
        "Die Lücke im Bereitschaftsplan schließen oder eine Vertretung eintragen.",
    ),
    "channel_failed": Text(
        "Meldeweg gestört",
        "Über den Meldeweg {subject} kommen keine Nachrichten an",
        _DETAIL,
        "Meldeweg instand setzen und mit `frostwall drill` testen.",
    ),
    "heartbeat_failed": Text(
        "Lebenszeichen gestört",
        "Die externe Überwachung ist nicht erreichbar",
        _DETAIL,
        "Internetverbindung und Heartbeat-URL prüfen. Auch Meldungen kommen womöglich nicht hinaus.",
    ),
    "report_failed": Text(
        "Bericht nicht gesendet",
        "Der Tagesbericht konnte nicht gesendet werden",
        _DETAIL,
        "Mailserver und URLs unter `report` prüfen. Der Bericht wird dann nachgesendet.",
    ),
    "mirror_down": Text(
        "Spiegel ausgefallen",
        "InfluxDB nimmt keine Daten an ({subject})",
        (*_DETAIL, "Alarme und Aufzeichnung sind nicht betroffen."),
        "Server und Token prüfen. Der Spiegel holt von selbst auf.",
    ),
    "part_failed": Text(
        "Programmteil ausgefallen",
        "Ein Teil von frostwall fällt wiederholt aus: {subject}",
        _DETAIL,
        "Log lesen und frostwall neu starten. Bis dahin nicht auf ausbleibende Alarme verlassen.",
    ),
    "site_file": Text(
        "Baustellendatei abgelehnt",
        "Die geänderte Baustellendatei wurde abgelehnt; die bisherige gilt weiter",
        _DETAIL,
        "Vor dem nächsten Neustart `frostwall check` ausführen und das Genannte beheben.",
    ),
    "not_watched": Text(
        "Nicht überwacht",
        "frostwall lief {seconds} lang nicht",
        _DETAIL,
        "Die Loggerdateien dieser Zeit importieren und durchsehen.",
    ),
}

TERMS = {
    "since": "Seit {since}.",
    "more": " und {} weitere",
    "chain": "Kette {}",
    "station": "Station {} m",
    "plant": "Anlage",
    "the plant": "Die Anlage",
    "its pipes": "den betroffenen Rohren",
    "source.calculated": "aus dem gerade ausreichenden Temperaturfeld berechnet",
    "source.tolerance": "der erwartete Wert plus die Toleranz des Fühlers",
    "source.expected": "der erwartete Wert plus die Toleranz des Fühlers, da der Entwurf kein Grenzfeld hat",
    "source.engineer": "vom Ingenieur vorgegeben",
    "quality.fault_code": "er meldet einen Fehlercode",
    "quality.not_a_number": "er liefert keine Zahl",
    "quality.out_of_range": "Wert außerhalb des Messbereichs",
    "quality.too_cold": "Wert kälter als das Kühlmittel",
    "quality.stuck": "der Wert hängt fest",
    "quality.spike": "der Wert springt",
    "quality.future_time": "seine Uhr geht vor",
}

LANGUAGE = Language(
    RULES,
    Text("", "{title}: {subject}", _DETAIL, "Das Log von frostwall lesen."),
    TERMS,
    ",",
    "%d.%m.%Y %H:%M %Z",
)
