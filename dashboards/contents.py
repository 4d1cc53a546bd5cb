"""What each dashboard shows. After a change, `make dashboards` writes the JSON."""

from dashboards.page import FLEET, dashboard, variable
from dashboards.panels import (
    DASH,
    SILENT,
    Json,
    bars,
    coloured,
    fixed,
    from_on,
    graph,
    in_words,
    numbers,
    override,
    overruled,
    profile,
    repeated,
    sized,
    stat,
    steps,
    table,
    timeline,
)
from dashboards.queries import chosen, if_clock_ahead, latest, latest_if, over_time, select

# Grafana's own units for length and pressure change with the value: 0.85 m would read "850.00 mm".
METRES, BAR = "suffix:m", "suffix:bar"
KELVIN, HOURS, CUBIC_METRES_AN_HOUR = "suffix:K", "suffix:h", "suffix:m³/h"

# The mirror's codes, as docs/influxdb.md lists them.
VERDICTS = {
    0: ("All well", "green"),
    1: ("Attention", "orange"),
    2: ("CANNOT TELL", "purple"),
    3: ("ACT NOW", "red"),
}
LEVELS = {1: ("notice", "blue"), 2: ("warning", "orange"), 3: ("CRITICAL", "red")}
STATES = {
    0: ("within limit", "green"),
    1: ("no limit", "text"),
    2: ("warning", "orange"),
    3: ("FAULTY", "purple"),
    4: ("SILENT", "purple"),
    5: ("BEYOND LIMIT", "red"),
}
STANDINGS = {
    0: ("assessed", "green"),
    1: ("uncertain", "orange"),
    2: ("UNEXPLAINED", "purple"),
    3: ("TOO WEAK", "orange"),
    4: ("NOT ASSESSED", "purple"),
    5: ("UNPROVEN", "red"),
}

# ---- On several dashboards ----

RED_IF_ANY, ORANGE_IF_ANY = steps("text", (1, "red")), steps("text", (1, "orange"))
STATE, AGE = coloured("state", in_words(STATES)), numbers("age", "s", 0)
NONE_REPORTED = "None reported: see the verdict"


def verdict(width: int, title: str = "Verdict", **settings: object) -> Json:
    about = "Turns red when nothing has come from the site for five minutes, or when its clock is ahead."
    words = VERDICTS | {
        4: ("CLOCK AHEAD", "red")
    }  # such a site's points would keep coming due after its death
    own = stat(title, about, "verdict", steps("red"), width=width, words=words, filled=True, **settings)
    return overruled(own, if_clock_ahead(4))


def margins(title: str, lines: dict[str, str], width: int = 24) -> Json:
    about = "Below zero a sensor is warmer than its alarm value."
    style, colours = {"thresholdsStyle": {"mode": "line+area"}}, steps("red", (0, "transparent"))
    return graph(title, about, KELVIN, lines, width=width, style=style, thresholds=colours)


CRITICAL = stat("Critical alarms", "Standing now, shelved ones included.", "critical", RED_IF_ANY, width=3)
WARNINGS = stat("Warnings", "Standing now, shelved ones included.", "warning", ORANGE_IF_ANY, width=3)
LOST = stat(
    "Sensors silent or faulty", "Sensors without a recent good reading.", "sensors_lost", ORANGE_IF_ANY
)
MARGIN = stat(
    "Smallest margin",
    "Alarm value minus reading, over the sensors and fibres that have a limit and a recent good reading.",
    "margin",
    steps("red", (0, "text")),
    missing="UNKNOWN",
    unit=KELVIN,
    decimals=1,
)
OPEN_ALARMS = table(
    "Open alarms",
    "An empty table says nothing while the verdict shows that the site is silent.",
    latest_if('"level" > 0', "level, headline, state, since", "alarm", by="rule, subject"),
    coloured("level", in_words(LEVELS)),
    override("since", unit="dateTimeAsIso"),
    width=24,
    height=7,
    empty=NONE_REPORTED,
    sort="-level",
)

# ---- Site overview ----


def wall_graph(title: str, about: str, unit: str, columns: str, *overrides: Json) -> Json:
    lines = {"$tag_section $col": select(columns, "wall", "$timeFilter", by="section")}
    style = {"spanNulls": False, "insertNulls": 6 * 3_600_000}  # ms without an assessment break the line
    return graph(title, about, unit, lines, *overrides, width=8, style=style)


def wall_estimate(title: str, unit: str, field: str) -> Json:
    columns = f"{field}_low AS low, {field} AS best, {field}_high AS high"
    dotted = override("/ (low|high)$/", custom_lineStyle={"fill": "dot"})
    return wall_graph(
        title, "Best estimate and its 90 % interval. After a leak, the worst case.", unit, columns, dotted
    )


WALL_NOW = table(
    "Wall now",
    "Each section and volume, as on frostwall's own pages. It informs; the sensors' limits decide. "
    "The column `figures` says what the thickness and the mean temperature are.",
    latest(
        "standing, figures, thickness, required_thickness AS required thickness, mean_temperature AS mean, "
        "required_mean_temperature AS required mean, closed, reserve_hours AS reserve, assessed, remarks",
        "wall_now",
        by="section",
    ),
    coloured("standing", in_words(STANDINGS)),
    coloured(
        "figures",
        in_words(
            {
                "best estimate": ("best estimate", "transparent"),
                "bad end": ("bad end of 90 %", "orange"),
                "worst case": ("WORST CASE", "red"),
                "out of date": ("OUT OF DATE", "purple"),
                "none": ("none", "purple"),
            }
        ),
    ),
    numbers("(required )?thickness", METRES, 2),
    numbers("(required )?mean", "celsius", 1),
    override("reserve", unit=HOURS, decimals=0, mappings=[from_on(720, "more than 720 h"), DASH]),
    override("assessed", unit="dateTimeAsIso"),
    override("remarks", custom_minWidth=450, custom_cellOptions={"type": "auto", "wrapText": True}),
    width=24,
    empty=f"{SILENT}, or it has no wall",
    sort="-standing",
)
OVERVIEW = [
    verdict(6),
    stat("Phase", "The phase that is due, and the day since freezing began.", "phase", steps("text")),
    CRITICAL,
    WARNINGS,
    MARGIN,
    LOST,
    OPEN_ALARMS,
    WALL_NOW,
    timeline(
        "Wall over time",
        "The worst standing of each interval. The graphs below prove nothing where it is not green.",
        {"$tag_section": over_time("max(standing)", "wall_now", by="section", fill=6)},
        [STANDINGS, {6: ("SILENT", "dark-red")}],
    ),
    margins(
        "Smallest margin by chain", {"chain $tag_chain": over_time("min(margin)", "reading", by="chain")}
    ),
    wall_estimate("Wall thickness", METRES, "thickness"),
    wall_estimate("Mean wall temperature", "celsius", "mean_temperature"),
    wall_graph(
        "Reserve",
        "How long the requirement would hold if the plant stopped.",
        HOURS,
        "reserve_hours AS reserve",
    ),
]

# ---- Chains against limits ----

CHAIN, SENSOR = chosen("chain"), chosen("sensor")
DASHED_LIMITS = [
    override(f"/{name}$/", color=fixed(colour), custom_lineStyle={"fill": "dash", "dash": [8, 6]})
    for name, colour in (("expected", "blue"), ("warning", "orange"), ("alarm", "red"))
]
LIMITS = "mean(expected) AS expected, min(warning) AS warning, min(alarm) AS alarm"
AGAINST_LIMITS = graph(
    "$sensor against its limits",
    "The limits that were in force. The legend says where they came from.",
    "celsius",
    {
        "measured": over_time("max(value)", "reading", SENSOR),
        "$tag_source: $col": over_time(LIMITS, "limit", SENSOR, by="source"),
    },
    *DASHED_LIMITS,
    override("measured", color=fixed("text"), custom_lineWidth=2),
    width=24,
)
ALONG = override("along", unit="none", custom_axisLabel="station or distance in m; else order")
CHAINS = [
    verdict(12),
    sized(MARGIN, 6),
    sized(LOST, 6),
    profile(
        "Along the chain",
        "Now. A sensor that is silent or faulty leaves a hole in the measured line.",
        latest("along, value AS measured, expected, warning, alarm", "sensor", CHAIN, by="sensor"),
        *DASHED_LIMITS,
        ALONG,
    ),
    table(
        "Sensors of the chain",
        "Every sensor of the chain, silent ones included, and where its limit came from.",
        latest("state, value, expected, warning, alarm, margin, source, age", "sensor", CHAIN, by="sensor"),
        STATE,
        numbers("value|expected|warning|alarm", "celsius", 1),
        numbers("margin", KELVIN, 1),
        AGE,
        override("source", displayName="limit from"),
        sort="-state",
    ),
    graph(
        "Temperatures",
        "The warmest good reading of each interval.",
        "celsius",
        {"$tag_sensor": over_time("max(value)", "reading", CHAIN, by="sensor")},
    ),
    margins("Margins", {"$tag_sensor": over_time("min(margin)", "reading", CHAIN, by="sensor")}, width=12),
    repeated(AGAINST_LIMITS, "sensor", per_row=2),
]

# ---- Fibres ----

LINE = chosen("line")
FIBRES = [
    verdict(12),
    sized(CRITICAL, 6),
    sized(MARGIN, 6),
    table(
        "Boreholes now",
        "Each borehole or path at its place of least margin, and the length without fresh values.",
        latest("state, station, value, alarm, margin, unseen", "borehole", by="line"),
        STATE,
        numbers("station|unseen", METRES, 1),
        numbers("value|alarm", "celsius", 1),
        numbers("margin", KELVIN, 1),
        empty=f"{SILENT}, or it has no fibres",
        sort="-state",
    ),
    profile(
        "Along $line, once an hour",
        "The first trace of the hour, each cell at its place of least margin. A break leaves a hole.",
        latest("along, value AS measured, expected, alarm", "profile", LINE, by="station", within="2h"),
        *DASHED_LIMITS,
        ALONG,
        empty="NO TRACE IN TWO HOURS",
    ),
    margins(
        "Smallest margin by borehole", {"$tag_line": over_time("min(margin)", "profile", by="line")}, width=12
    ),
    graph(
        "Deviation from the references",
        "How much too warm each fibre read at its worst reference, before correction.",
        KELVIN,
        {"$tag_fibre": over_time("mean(deviation)", "fibre", by="fibre")},
    ),
]

# ---- Brine circuits ----

CIRCUIT, RETURN = chosen("circuit"), '"role" =~ /^(return|exhaust)$/'
LOWEST = "The lowest good reading of each interval."


def role(name: str) -> str:
    return f"\"role\" = '{name}'"


def circuits_now(
    title: str, about: str, which: str, unit: str, colours: str, sort: str, **scale: float
) -> Json:
    query = latest("value, state, age", "sensor", which, CIRCUIT, by="circuit")
    gauge = {"type": "gauge", "mode": "basic"}
    # Without `fieldMinMax` the bars share their scale with every number in the table, such as the age.
    value = override(
        "value",
        unit=unit,
        decimals=1,
        color={"mode": colours},
        fieldMinMax=True,
        custom_cellOptions=gauge,
        **scale,
    )
    state = coloured("state", in_words(STATES | dict.fromkeys((0, 1), ("reporting", "transparent"))))
    return table(title, about, query, value, state, AGE, sort=sort)


def lowest_by_sensor(name: str) -> dict[str, str]:
    return {"$tag_sensor": over_time("min(value)", "reading", role(name), by="sensor")}


CIRCUITS = [
    verdict(12),
    sized(CRITICAL, 6),
    sized(LOST, 6),
    circuits_now(
        "Return now",
        "Warmest first. For nitrogen, the exhaust.",
        RETURN,
        "celsius",
        "continuous-BlYlRd",
        "-value",
    ),
    circuits_now(
        "Flow now", "Lowest first.", role("flow"), CUBIC_METRES_AN_HOUR, "continuous-RdYlGr", "value", min=0
    ),
    graph(
        "Supply and return",
        "A return that leaves its peers points to a blocked or leaking circuit.",
        "celsius",
        {
            "$tag_circuit return": over_time("max(value)", "reading", RETURN, CIRCUIT, by="circuit"),
            "supply $tag_sensor": over_time("max(value)", "reading", role("supply"), by="sensor"),
        },
        override("/^supply /", color=fixed("blue"), custom_lineWidth=3),
        width=24,
    ),
    graph(
        "Flow",
        LOWEST,
        CUBIC_METRES_AN_HOUR,
        {"$tag_circuit": over_time("min(value)", "reading", role("flow"), CIRCUIT, by="circuit")},
        width=24,
        min=0,
    ),
    graph(
        "Tank level", "A falling level is the first sign of a leak.", "none", lowest_by_sensor("tank_level")
    ),
    graph("Pressure", LOWEST, BAR, lowest_by_sensor("pressure")),
]

# ---- Alarms and system health ----

ALARMS = [
    verdict(6),
    CRITICAL,
    WARNINGS,
    stat("Unacknowledged", "Alarms that nobody has taken yet.", "unacknowledged", RED_IF_ANY),
    LOST,
    stat("Free disk", "On the disk of the record.", "free_mb", steps("red", (500, "text")), unit="decmbytes"),
    stat(
        "System faults",
        "What frostwall's parts report about themselves.",
        "problems",
        steps("orange"),
        width=24,
        words={"none": ("none", "text")},
    ),
    OPEN_ALARMS,
    timeline(
        "Verdict over time",
        "Red where the site sent nothing. Readings and the journal are filled in afterwards; this is not.",
        {"verdict": over_time("max(verdict)", "status", fill=4)},
        [VERDICTS, {4: ("SILENT", "dark-red")}],
    ),
    bars(
        "Alarms raised",
        "More than ten in ten minutes is a flood.",
        {"$tag_rule": over_time("count(text)", "journal", "\"event\" = 'raised'", by="rule", fill=0)},
    ),
    bars(
        "Faulty readings",
        "Readings that were kept but not judged.",
        {"$tag_sensor": over_time("sum(fault)", "reading", by="sensor", fill="none")},
    ),
    table(
        "Sensors not reporting",
        "Silent or faulty now.",
        latest_if('"state" = 3 OR "state" = 4', "state, quality, age", "sensor", by="sensor"),
        STATE,
        AGE,
        override("quality", displayName="last quality"),
        empty=NONE_REPORTED,
    ),
    graph(
        "Disk",
        "The record's size and the room that is left.",
        "decmbytes",
        {"$col": over_time("min(free_mb) AS free, max(record_mb) AS record", "status")},
        min=0,
    ),
    table(
        "Journal",
        "The newest 500 entries of the time range.",
        select("event, rule, subject, by, text", "journal", "$timeFilter") + " ORDER BY time DESC LIMIT 500",
        width=24,
        height=12,
        empty="No entries",
        with_time=True,
    ),
]

# ---- Fleet ----


def to_overview(site: str) -> list[Json]:
    url = f"/d/frostwall-overview?var-site=${{{site}:percentencode}}&${{datasource:queryparam}}"
    return [{"title": "Site overview", "url": url, "targetBlank": False}]


SITES = [
    repeated(verdict(24, f"${FLEET}", links=to_overview(FLEET)), FLEET, per_row=6),
    table(
        "Last report",
        "The figures are as old as the report.",
        select(
            "(${__to} - last(sent)) / 1000 AS silent for, last(phase) AS phase, last(critical) AS critical, "
            "last(warning) AS warnings, last(unproven) AS walls unproven, "
            "last(sensors_lost) AS sensors lost, last(simulated) AS simulated",
            "status",
            "time <= ${__to}ms",
            by="site",
        ),
        override(
            "silent for",
            unit="s",
            decimals=0,
            thresholds=steps("transparent", (300, "red")),
            color={"mode": "thresholds"},
            custom_cellOptions={"type": "color-background", "applyToRow": True},
        ),
        override("site", links=to_overview("__value.text")),
        width=24,
        empty="NO SITE HAS REPORTED",
        sort="-silent for",
    ),
    margins("Smallest margin by site", {"$tag_site": over_time("min(margin)", "status", by="site")}),
]

DASHBOARDS = {
    "overview": dashboard("Site overview", "Is the wall safe, and can we tell?", OVERVIEW),
    "chains": dashboard(
        "Chains against limits",
        "Measured against expected, warning and alarm values, along a borehole and over time.",
        CHAINS,
        variables=[variable("chain"), variable("sensor", "chain", several=True)],
    ),
    "fibres": dashboard(
        "Fibres",
        "Fibre-optic profiles against their limits, thinned to one an hour.",
        FIBRES,
        variables=[variable("line", measurement="borehole")],
    ),
    "circuits": dashboard(
        "Brine circuits",
        "Supply, return and flow side by side, so that the odd one stands out.",
        CIRCUITS,
        days=2,
        variables=[variable("circuit", several=True)],
    ),
    "alarms": dashboard(
        "Alarms and system health",
        "What is wrong, who did what, and whether frostwall itself is well.",
        ALARMS,
    ),
    "fleet": dashboard(
        "Fleet",
        "Every site that has ever reported. One that has fallen silent stays, in red.",
        SITES,
        days=2,
        all_sites=True,
    ),
}
