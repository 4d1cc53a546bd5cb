"""Every rule in English. The other languages are in the catalogues: run `make catalogues` after a change."""

from frostwall.alarms.wording.text import Text, Vocabulary
from frostwall.locale import N_, catalogue

_LIMITS = (N_("Expected: {expected}."), N_("The limit is {source}."))
_UNPROVEN = (
    N_("The wall beside {unproven} is unproven, whatever the ground sensors read."),
    N_("The wall's reserve is about {reserve_hours} hours."),
    N_("The wall's reserve is more than {reserve_over} hours."),
)
_DETAIL = (N_("Reported: {detail}."),)

RULES = {
    "ground_limit": Text(
        "Ground limit",
        "{who} is at {value}, warmer than its limit of {limit}",
        _LIMITS,
        "Check the cooling near the sensor and look for inflowing water. Stop work that relies on the wall "
        "there until the engineer has judged it.",
    ),
    "ground_warning": Text(
        "Ground warning",
        "{who} is at {value}, nearing its limit of {limit}",
        ("The warning value is {warning}.", *_LIMITS),
        "Look at the sensor's trend and its neighbours, and check the circuits near it.",
    ),
    "fast_warming": Text(
        "Fast warming",
        "{who} warmed by {change} within {within} to {value}, limit {limit}",
        (),
        "Look for water or brine flowing in near the sensor, and for heat from the works.",
    ),
    "out_of_step": Text(
        "Station out of step",
        "{who} at {value} is {change} out of step with its neighbours",
        ("Its neighbours are {neighbours}; {limit} is allowed.",),
        "Warmer: look for seepage or another soil at this station. Colder: test the sensor, since it may "
        "hide warm ground.",
        {
            "warm": "{who} at {value} is {change} warmer than its neighbours",
            "cold": "{who} at {value} is {change} colder than its neighbours",
        },
    ),
    "closure_overdue": Text(
        "Closure overdue",
        "Section {subject}: the wall is late in closing",
        ("The design closes it on {closure_at}.", "Still warmer than {limit} °C: {sensors}."),
        "Do not excavate. Check the circuits and the water level inside, and look for flowing groundwater.",
    ),
    "deformation": Text(
        "Deformation speeds up",
        "{who} is speeding up: {value} a day, from {normal} a day",
        ("That is the rate over the last {within}.",),
        "Frozen soil speeds up before it fails. Clear the area, have the engineer judge it, and support or "
        "unload the wall.",
    ),
    "concrete_frost": Text(
        "Fresh concrete",
        "Fresh concrete at {who} is at {value} and heading for frost",
        (
            "At this rate it freezes by {frost_at}.",
            "Pour {pour} has had {cured} of the 3 days at 10 °C that it needs.",
        ),
        "Heat or cover it. If a test shows 5 N/mm², enter that time as `hardened`.",
        {"frozen": "Fresh concrete at {who} is at {value}, before it may freeze"},
    ),
    "ice_load": Text(
        "Clear the ice",
        "Clear the ice at {subject}: {value} thick, limit {limit}",
        ("The limit is for ice at a mean of {celsius} °C.", "Measured by {sensor}."),
        "Break or clear the ice around the structure, before the sheet warms and pushes.",
    ),
    "ice_unjudged": Text(
        "Ice cannot be judged",
        "The ice at {subject} cannot be judged: {value} thick at {celsius} °C",
        ("Its strength is known only down to a mean of {coldest} °C, and colder ice pushes harder.",),
        "Clear the ice, or have the engineer give `strengths` for this cold.",
    ),
    "high_water": Text(
        "High water",
        "The water at {subject} is at {value}, above its limit of {limit}",
        ("The limit is the crest less its freeboard, or the design water level; then the crest itself.",),
        "Close the gates, expect overtopping, and clear the ground behind the wall.",
        {"crest": "The water at {subject} is at {value}, over the crest at {limit}"},
    ),
    "water_levels": Text(
        "Outside the design cases",
        "{subject} is not designed for {value} outside and {inside} inside",
        ("That is {change} beyond the nearest design case.",),
        "Keep loads off the ground behind the wall, open its drains, and have the engineer judge it.",
    ),
    "wall_short": Text(
        "Wall short",
        "Section {subject}: the assessed wall misses its requirement",
        ("It is weakest near x {x} y {y}.", "This is calculated from the readings, not measured."),
        "Have the engineer judge the wall before work goes on, and cool harder.",
        {
            "closed": "Section {subject}: the assessed wall is open",
            "thickness": "Section {subject}: the assessed wall is {value} m thick, {limit} m required",
            "mean_temperature": "Section {subject}: the assessed wall's mean is {value} °C, {limit} °C "
            "required",
        },
    ),
    "wall_forecast": Text(
        "Wall forecast",
        "Section {subject}: the wall is heading to miss its requirement from {lost_at}",
        ("That is if the cooling goes on as it is now.", "It is weakest near x {x} y {y}."),
        "Restore or increase the cooling, or put off the next phase.",
    ),
    "wall_unexplained": Text(
        "Wall unexplained",
        "Section {subject}: the model cannot explain {sensors}",
        ("Until it can, there is no figure for the wall and no forecast.",),
        "Look for water, brine or heat near those sensors, test them, and check the phases' real starts.",
    ),
    "low_reserve": Text(
        "Low reserve",
        "Section {subject}: {reserve_hours} h of reserve if the plant stops, reaction time {within}",
        ("It is also too short if one of these circuits stops: {circuits}.",),
        "Cool harder, or keep someone and a standby plant on site.",
    ),
    "ground_forecast": Text(
        "Ground forecast",
        "{who} is heading past its limit of {limit} by {passes_at}",
        ("That is if the cooling goes on as it is now.", "The limit is {source}."),
        "Restore or increase the cooling, or put off the next phase.",
    ),
    "sensor_set_aside": Text(
        "Sensor set aside",
        "{who} does not fit the other sensors",
        ("Section {section} is assessed without it. Its limits still hold.",),
        "Test the sensor. If it is sound, look for water, brine or another soil near it.",
    ),
    "low_flow": Text(
        "Low flow",
        "Circuit {subject}: low flow, {value}, limit {limit}",
        ("Its normal flow is {normal}.", *_UNPROVEN),
        "Check the circuit's valves, vent it and look for a blockage or a leak. If this flow is intended, "
        "give it as the circuit's design_flow.",
    ),
    "return_temperature": Text(
        "Return temperature",
        "Circuit {subject}: return too warm, {value}, limit {limit}",
        ("The supply is at {supply}, a rise of {rise}.", "Its peers rise by {peers}.", *_UNPROVEN),
        "Too warm: check the flow, and look for groundwater at its pipes. Too close: look for a bypass or a "
        "broken inner tube.",
        {"close": "Circuit {subject}: return too close to the supply, {value}, at least {limit} expected"},
    ),
    "heat_inflow": Text(
        "Heat inflow",
        "Circuit {subject} draws more heat: its brine warms by {change}, limit {limit}",
        ("As its peers are running, {rise} would be usual.", *_UNPROVEN),
        "Look for flowing water or another source of heat at its pipes. If it has no flow meter, check the "
        "flow first.",
    ),
    "supply_temperature": Text(
        "Supply temperature",
        "Supply too warm at {who}, {value}, limit {limit}",
        ("It should be at {normal}.", "The phase is {phase}.", "The wall needs at least {least}."),
        "Check the chiller and its set point. If a new phase has begun, confirm it with `frostwall phase "
        "start`.",
    ),
    "plant_stopped": Text(
        "Plant stopped",
        "Plant {subject} has stopped",
        _UNPROVEN,
        "Restart the plant or switch to the standby, and check the power supply.",
        {
            "signal": "Plant {subject} has stopped: {sensor} is off",
            "flow": "Plant {subject} has stopped: no flow at {sensor}",
            "circuits": "Plant {subject} has stopped: no flow in {count} circuits",
        },
    ),
    "circuits_failing": Text(
        "Circuits failing",
        "Plant {subject}: {count} circuits are failing: {circuits}",
        ("The circuits are {circuits}.", *_UNPROVEN),
        "Check what they share: the pump, the manifold, the chiller and the supply sensor.",
        {
            "low_flow": "Plant {subject}: low flow in {count} circuits: {circuits}",
            "return_temperature": "Plant {subject}: wrong return temperature in {count} circuits: {circuits}",
            "supply_temperature": "Plant {subject}: supply too warm in {count} circuits: {circuits}",
            "exhaust_temperature": "Plant {subject}: exhaust outside its band in {count} circuits: "
            "{circuits}",
        },
    ),
    "brine_freezing": Text(
        "Brine near freezing",
        "Plant {subject}: brine near freezing, {value} at {sensor}, limit {limit}",
        ("The brine freezes at {normal}.",),
        "Raise the set point and measure the brine's density.",
    ),
    "leak": Text(
        "Brine leak",
        "Plant {subject} may be losing brine",
        ("Leaked brine thaws the soil that it reaches.", *_UNPROVEN),
        "Find the circuit by closing and pressure-testing them in turn, and keep it closed.",
        {
            "level": "Plant {subject}: leak? Tank level fell by {change} within {within} to {value}",
            "creep": "Plant {subject}: slow leak? Tank level fell by {change} within {within} to {value}",
            "pressure": "Plant {subject}: leak? Pressure fell by {change} within {within} to {value}",
            "flow": "Plant {subject}: leak? {normal} flows out, but only {value} comes back",
        },
    ),
    "standing_brine": Text(
        "Standing brine",
        "Circuit {subject}: brine stands beside nitrogen and may freeze within 30 min",
        ("Nitrogen flows in {circuits}.", *_UNPROVEN),
        "Restart the flow in every standing circuit at once, or shut off the nitrogen beside them.",
    ),
    "exhaust_temperature": Text(
        "Nitrogen exhaust",
        "Circuit {subject}: exhaust too warm, {value}, limit {limit}",
        _UNPROVEN,
        "Check the circuit's valve and the tank. If it is too cold, liquid may escape: keep clear of the "
        "outlet.",
        {"cold": "Circuit {subject}: exhaust too cold, {value}, limit {limit}"},
    ),
    "tank_low": Text(
        "Tank low", "Plant {subject}: tank low, {value}, limit {limit}", (), "Have the tank filled."
    ),
    "low_oxygen": Text(
        "Low oxygen",
        "DANGER TO LIFE: oxygen {value} at {who}, limit {limit}",
        (),
        "Get everyone out. Let nobody enter, not even to help, without breathing apparatus. Shut off the "
        "nitrogen and ventilate.",
    ),
    "watch": Text(
        "Watched value",
        "{who} is at {value}, limit {limit}",
        ("The watch is {name}.",),
        "Check the reading on site, and tell the engineer who set this watch.",
        {
            "above": "{who} is at {value}, above {limit}",
            "below": "{who} is at {value}, below {limit}",
            "rises": "{who} rose by {change} within {within} to {value}, limit {limit}",
            "falls": "{who} fell by {change} within {within} to {value}, limit {limit}",
        },
    ),
    "no_data": Text(
        "No data",
        "No data from {who} since {last_at}",
        ("Nothing is judged there. {after} of silence is allowed.",),
        "Check the sensor, its cable and its logger. Read it by hand until it is back.",
        {"never": "No data from {who}: it has never been heard from"},
    ),
    "sensor_fault": Text(
        "Sensor fault",
        "Sensor fault at {who}: {quality}",
        ("It reads {value}, which is not judged.",),
        "Check the sensor, its cable and its settings. Read it by hand until it is mended.",
    ),
    "sensors_lost": Text(
        "Sensors lost",
        "No data from {count} sensors: {sensors}",
        ("Nothing is judged at {sensors}.", "All are on chain {chain}.", "All come through {bus}."),
        "Check what they share: the gateway, the logger, the cable and their power.",
        {"faulty": "Sensor fault at {count} sensors: {sensors}"},
    ),
    "design_shortfall": Text(
        "Design misses its requirement",
        "Section {subject}: the design misses its requirement",
        (
            "This is in phase {phase}, near x {x} y {y}.",
            "The sensors are judged against the expected temperatures, and keeping to those does not prove "
            "the wall.",
        ),
        "Run `frostwall check`, and have the engineer correct the design or the site file.",
        {
            "closed": "Section {subject}: the design leaves the wall open on day {day}",
            "thickness": "Section {subject}: the design gives {value} m of wall on day {day}, {limit} m "
            "required",
            "mean_temperature": "Section {subject}: the design gives a mean of {value} °C on day {day}, "
            "{limit} °C required",
        },
    ),
    "period_ending": Text(
        "End of the calculated period",
        "The calculated limits end on {end_at}",
        ("After that the last calculated values stand.",),
        "Raise end_day in the site file.",
        {"passed": "The calculated limits ended on {end_at}"},
    ),
    "phase_unconfirmed": Text(
        "Phase not confirmed",
        "Has phase {subject} begun? It was due on {due_at}",
        ("Until it is confirmed, the safer limits hold and planned stops raise alarms.",),
        "Confirm it with `frostwall phase start`, or move its day in the site file.",
    ),
    "bus_down": Text(
        "Bus down",
        "{subject} is down: no data from {count} sensors",
        _DETAIL,
        "Check its power, cable and network. Read the sensors by hand until it is back.",
        {"one": "{subject} is down: no data from {sensors}"},
    ),
    "bad_data": Text(
        "Data not understood",
        "{subject} delivers data that cannot be understood",
        _DETAIL,
        "Compare what the device sends with its entry in the site file.",
    ),
    "device_clock": Text(
        "Device clock wrong",
        "A clock on {subject} is {seconds} behind: {sensors}",
        (),
        "Set the device's clock, or give its `timezone` in the site file.",
        {
            "ahead": "A clock on {subject} is {seconds} ahead: {sensors}",
            "unjudged": "Not judged, as a clock on {subject} went back by {seconds}: {sensors}",
        },
    ),
    "model_failed": Text(
        "Model failed",
        "The thermal model failed ({subject})",
        (*_DETAIL, "Own limits and all other rules are still judged."),
        "Run `frostwall check` and mend what it names. Until then judge the ground temperatures by eye.",
    ),
    "disk": Text(
        "Disk",
        "The site computer's disk or record is full, failing or out of reach ({subject})",
        _DETAIL,
        "Free space in the data folder, end whatever locks the record, or replace the disk.",
    ),
    "clock_jump": Text(
        "Clock jump",
        "The site computer's clock has jumped",
        _DETAIL,
        "Check its time. Limits, phases and the rota depend on it.",
    ),
    "nobody_on_call": Text(
        "Nobody on call",
        "Nobody is on call ({subject})",
        _DETAIL,
        "Fill the gap in the rota, or add an override.",
    ),
    "channel_failed": Text(
        "Channel failed",
        "Messages do not get through on channel {subject}",
        _DETAIL,
        "Mend the channel, and test it with `frostwall drill`.",
    ),
    "heartbeat_failed": Text(
        "Heartbeat failed",
        "The outside watchdog cannot be reached",
        _DETAIL,
        "Check the site's internet connection and the heartbeat URL. Messages may not get out either.",
    ),
    "report_failed": Text(
        "Report not sent",
        "The daily report could not be sent",
        _DETAIL,
        "Check the mail server and the URLs under `report`. The report is sent as soon as that works.",
    ),
    "mirror_down": Text(
        "Mirror down",
        "InfluxDB takes no data ({subject})",
        (*_DETAIL, "Alarms and the record are not affected."),
        "Check the server and its token. The mirror catches up by itself.",
    ),
    "part_failed": Text(
        "Part failed",
        "A part of frostwall keeps failing: {subject}",
        _DETAIL,
        "Read the log and restart frostwall. Until then do not rely on its silence.",
    ),
    "site_file": Text(
        "Site file refused",
        "The changed site file was refused; the previous one stays in force",
        _DETAIL,
        "Run `frostwall check` and mend what it names, before the next restart.",
    ),
    "not_watched": Text(
        "Not watched",
        "frostwall was not running for {seconds}",
        _DETAIL,
        "Import the loggers' files for that time, and look through them.",
    ),
}

TERMS = N_({
    "since": "Since {since}.",
    "more": " and {} more",
    "chain": "chain {}",
    "station": "station {} m",
    # Translators: where a site has one plant, without a name, this word and the " {subject}" after it
    # are replaced in a headline by your "The plant". Use this very word in the headlines.
    "plant": "Plant",
    "the plant": "The plant",
    "its pipes": "the affected pipes",
    "source.calculated": "calculated from the just-sufficient field",
    "source.tolerance": "the expected value plus the sensor's tolerance",
    "source.expected": "the expected value plus the sensor's tolerance, as the design has no limit field",
    "source.engineer": "the engineer's own",
    "quality.fault_code": "it reports a fault code",
    "quality.not_a_number": "it gives no number",
    "quality.out_of_range": "it reads outside its range",
    "quality.too_cold": "it reads colder than the coolant",
    "quality.stuck": "its value is stuck",
    "quality.spike": "its value jumps",
    "quality.future_time": "its clock is ahead",
})  # fmt: skip

_UNKNOWN = Text("", "{title}: {subject}", _DETAIL, "Read frostwall's log.")
LANGUAGE = Vocabulary(RULES, _UNKNOWN, TERMS, catalogue("en").decimal_mark, catalogue("en").time_format)
