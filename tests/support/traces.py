"""Made-up files in the shapes that fibre-optic instruments write. `points` are pairs of metres and °C."""

import struct

POINTS = [(-1.25, 21.5), (0.0, 12.25), (1.25, -7.5), (2.5, -18.125)]


def _curves(*curves):
    return "".join(
        f'<logCurveInfo uid="{name}"><mnemonic>{name}</mnemonic>'
        f"{f'<unit>{unit}</unit>' * bool(unit)}</logCurveInfo>"
        for name, unit in curves
    )


def _block(*names):
    cells = (
        f"<blockCurveInfo><curveId>{name}</curveId><columnIndex>{n}</columnIndex></blockCurveInfo>"
        for n, name in enumerate(names, 1)
    )
    return f"<blockInfo>{''.join(cells)}</blockInfo>"


def silixa(points=POINTS, time="2027-03-05T10:00:00.000+01:00", channel=2, units="m, none, none, degC"):
    rows = "".join(f"<data>\n{at},610.5,480.25,{value}\n</data>\n" for at, value in points)
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n<logs xmlns="http://www.witsml.org/schemas/1series">\n'
        f"<log><nameWell>XT0001</nameWell><name>Log config:Pit channel:{channel - 1} single ended.</name>\n"
        f"<startDateTimeIndex>{time}</startDateTimeIndex>\n"
        + _curves(("LAF", "m"), ("ST", ""), ("AST", ""), ("TMP", "C"))
        + f"<logData><mnemonicList>LAF, ST, AST ,TMP</mnemonicList><unitList>{units}</unitList>"
        f"\n{rows}</logData>"
        f"<customData><forwardMeasurementChannel>{channel}</forwardMeasurementChannel></customData></log></logs>\n"
    ).encode()


def old_silixa(points=POINTS):
    """Double-ended, and with its settings first."""
    names = ("LAF", "ST", "AST", "REV-ST", "REV-AST", "TMP")
    rows = "".join(f'<data uid="m">{at},1,2,3,4,{value}</data>\n' for at, value in points)
    return (
        '<?xml version="1.0"?><wellLogs xmlns="http://www.witsml.org/schemas/1series"><wellLog>'
        "<minDateTimeIndex>2027-03-05T09:00:00.000Z</minDateTimeIndex><customData><SystemSettings>"
        "<ChannelNumber>0</ChannelNumber></SystemSettings><forwardMeasurementChannel>2</forwardMeasurementChannel>"
        f"</customData>{_curves(*((n, '') for n in names))}{_block(*names)}<logData>{rows}</logData>"
        "</wellLog></wellLogs>"
    ).encode()


def ap_xml(points=POINTS, time="2027-03-05T10:00:00", saved="2027-03-05T09:00:04Z"):
    rows = "".join(f'<data id="1">{at},{value},0.8,0.2</data>\n' for at, value in points)
    return (
        '\ufeff<?xml version="1.0" encoding="utf-8"?>\n<WITSMLComposite xmlns="http://www.witsml.org/schemas/131">'
        f"<documentInfo><FileCreationDate>{saved}</FileCreationDate></documentInfo><wellbore>"
        "<dtsMeasurement><installedSystemUsed>N1-DE007</installedSystemUsed><dataInWellLog>one</dataInWellLog>"
        "<connectedToFiber>2</connectedToFiber></dtsMeasurement><wellLog><name>Pit:one</name>"
        f"<serviceCompany>AP Sensing</serviceCompany><creationDate>{time}</creationDate>"
        "<nullValue>NULL</nullValue>"
        + _curves(("LAF", "m"), ("ST", ""), ("AST", ""), ("TEMP", "degC"))
        + f"{_block('LAF', 'TEMP', 'ST', 'AST')}<logData>{rows}</logData>"
        "</wellLog></wellbore></WITSMLComposite>"
    ).encode()


def ap_tra(points=POINTS):
    rows = "".join(f"{n};{at};{value};-7.1;0.02\n" for n, (at, value) in enumerate(points))
    text = (
        "[General]\nChannelNumber;2\nDTSFileType;Trace\n\n"
        f"[Trace]\nBinary;False\nInstrumentSerial;DE007\nPoints;{len(points)}\nTraceType;Temp\n\n[Trace.3]\n{rows}"
        "Ref.Temperature.Sensor.1;19.5\nDate.Year;2027\nDate.Month;3\nDate.Day;5\n"
        "Time.Hour;10\nTime.Minute;0\nTime.Second;0\n"
    )
    return text.replace("\n", "\r\n").encode()


def sensornet(points=POINTS, time="2027/03/05 10:00:00", channel=2):
    day, clock = time.split()
    rows = "".join(f"{at}\t{value}\t0.6\t0.2\r\n".replace(".", ",") for at, value in points)
    return (
        f"DTS Sentinel unit serial number:\tSN007\rforward channel\tchannel {channel}\rreverse channel\tN/A\r"
        f"date\t{day}\rtime\t{clock}\rfibre end\t0,00\rT ext. ref 1 (°C)\tNaN\r"
        f"length (m)\ttemperature (°C)\tStokes\tanti-Stokes\r{rows}"
    ).encode("latin-1")


def sensortran(points=POINTS, time=1804237200, kind=0, units=(0, 1), channel=2):
    name = "pit".encode("utf-16-le")
    head = struct.pack(
        "<2h7ifi128s2i", kind, 3, *units, len(points), 900, channel, 1, 0, 300.0, time, name, 176, 0
    )
    return head + struct.pack(
        f"<{2 * len(points)}f", *(at for at, _ in points), *(value for _, value in points)
    )


FORMATS = (silixa, old_silixa, ap_xml, ap_tra, sensornet, sensortran)
