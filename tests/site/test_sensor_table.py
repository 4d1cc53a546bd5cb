import openpyxl
import pytest

from frostwall.errors import BadInput
from frostwall.site import parse_site
from tests.site import passage

TABLE = "name: Shaft\nsensors:\n  - {table: sensors.csv}\n"
PLC = "modbus: [{id: plc, tcp: 127.0.0.1:502}]\n"
BROKER = "mqtt: [{id: gateway, broker: 127.0.0.1:1883}]\n"
CLEAN = "Sensor,Chain,Depth (m),Limit (°C)\nT1.1,T1,4.5,-5\nT1.2,T1,12,-7.5\n"


@pytest.fixture
def load(tmp_path):
    def load(table, text=TABLE):
        if isinstance(table, str):
            (tmp_path / "sensors.csv").write_text(table)
        else:
            table.save(tmp_path / "sensors.xlsx")
            text = text.replace(".csv", ".xlsx")
        return parse_site(text, tmp_path / "site.yaml")

    return load


@pytest.fixture
def refusal(load, tmp_path):
    def refusal(*given):
        with pytest.raises(BadInput) as caught:
            load(*given)
        return str(caught.value).replace(f"{tmp_path}/", "")

    return refusal


def book(*rows):
    workbook = openpyxl.Workbook()
    for row in rows:
        workbook.active.append(row)
    return workbook


def entry(keys):
    return TABLE.replace("sensors.csv", f"sensors.csv, {keys}")


def facts(site):
    return [(sensor.id, sensor.chain, sensor.station, sensor.limit) for sensor in site.sensors]


@pytest.mark.parametrize(
    "table",
    [
        CLEAN,
        "Schacht 3;;;\n\nFühler;Messkette;Tiefe [cm];Grenzwert in °C\nT1.1;T1;450;−5\nT1.2;T1;1200;-7,5\n",
        "测点编号,测温孔,深度（米）,报警值/℃\nT1.1,T1,4.5,-5\nT1.2,T1,12,-7.5\n",
        "测点 Sensor,Kette / Chain,深度 Depth (m),Limit\nT1.1,T1,4.5,-5\nT1.2,T1,12,-7.5\n",
        "Limit\tDepth\tSensor ID\tBorehole\n°F\tm\t\t\n23\t4.5\tT1.1\tT1\n18.5\t12\tT1.2\tT1\n",
        "id,chain,station,limit\nT1.1,T1,4.5 m,-5 °C\nT1.2,T1,1200 cm,-7.5\n",
    ],
    ids=["clean", "German", "Chinese", "two languages", "unit row", "units in cells"],
)
def test_headings_and_numbers_are_read_as_people_write_them(load, table):
    site = load(table)
    assert facts(site) == [("T1.1", "T1", 4.5, -5), ("T1.2", "T1", 12, -7.5)]
    assert list(site.notes()) == []


def test_rows_give_what_the_same_entries_in_the_site_file_give(load, tmp_path):
    (tmp_path / "limits.csv").write_text("date,limit\n2027-01-11,-5\n")
    site = load(
        "Sensor;Where;Unit;Limit;Warning;Offset (K);Slave ID;Register type;Address;Type;Factor;Word order;"
        "Topic;JSON key;Range from;Range to;Fault values;No data after (min);Tolerance (°F)\n"
        "T1;北侧，管后;°C;-5;-7;0,2;2;;0;;0,1;;;;-60;40;85 -127;90;0,9\n"
        "F;;m³/h;;;;3;FC04;0x10;REAL;;little;;;;;;;\n"
        "T2;=A1;;limits.csv;;;;;;;1,01;;site/T2;temp;;;;;\n",
        TABLE + PLC + BROKER,
    )
    same = load(
        "",
        """
name: Shaft
sensors:
  - {id: T1, where: 北侧，管后, limit: -5, warning: -7, calibration: {offset: 0.2}, range: [-60, 40],
     fault_values: [85, -127], no_data_after: 1h30m, tolerance: 0.5}
  - {id: F, quantity: flow}
  - {id: T2, where: =A1, limit: {file: limits.csv}, calibration: {scale: 1.01}}
modbus:
  - id: plc
    tcp: 127.0.0.1:502
    devices:
      - {unit: 2, read: [{address: 0, scale: 0.1, sensors: [T1]}]}
      - {unit: 3, read: [{table: input, address: 16, type: float32, word_order: little, sensors: [F]}]}
mqtt: [{id: gateway, broker: 127.0.0.1:1883, read: [{topic: site/T2, sensor: T2, value: temp}]}]
""",
    )
    assert site.model_dump() == same.model_dump()
    assert list(site.notes()) == []


def test_rows_are_placed_in_sections(load):
    ground = """
freeze_start: 2027-01-11
soils: {sand: {typical: sand, porosity: 0.35}}
pipes: [{ring: {centre: [0, 0], radius: 2, count: 6}, radius: 0.045}]
chains: [{id: A, x: 3, y: 0}]
sections: [{id: S1, soil: sand, ground_temperature: 12, domain: {x: [-9, 9], y: [-9, 9]}, wall: ring}]
phases: [{id: freeze-up, day: 0, coolant: -35}]
end_day: 40
"""
    site = load("Sensor,Chain,Depth,x (mm),y (mm)\nA1,A,4,,\nB,,4,2500,-500\n", TABLE + ground)
    assert site.layout.probes == {"S1": {"A1": (3, 0), "B": (2.5, -0.5)}}


def test_rows_are_placed_in_volumes(load):
    text = "name: Passage\n" + passage.text(("{id: T1, chain: T, station: 1}", "{table: sensors.csv}"))
    site = load("Sensor,Chain,Chainage,X,Y,Z\nT1,T,1,,,\nT2,,,0,1,-2.5\n", text)
    assert site.layout.probes == {"V": {"T1": pytest.approx((-3, 2.9, 0)), "T2": (0, 1, -2.5)}}


def test_a_row_joins_the_device_that_the_site_file_describes_on_the_bus_that_it_names(load):
    buses = """modbus:
  - {id: a, tcp: 192.0.2.1:502, devices: &same [{unit: 5, measure: {address: 9}}]}
  - {id: b, tcp: 192.0.2.2:502, devices: *same}
"""
    site = load("Sensor,Bus,Register\nT1,a,0\nT2,192.0.2.2,0\n", TABLE + buses)
    devices = [device for bus in site.modbus for device in bus.devices]
    assert [(d.unit, d.measure.address, d.sensor_ids) for d in devices] == [(5, 9, ["T1"]), (5, 9, ["T2"])]


def test_a_manuals_register_is_taken_only_once_the_entry_says_how_it_counts(load, refusal):
    table = "Sensor,Modbus address,Register\nT1,7,30002\n"
    assert "`numbering: manual`" in refusal(table, TABLE + PLC)
    for numbering, meant in (("manual", ("input", 1)), ("wire", ("holding", 30002))):
        [device] = load(table, entry(f"numbering: {numbering}") + PLC).modbus[0].devices
        assert (device.unit, device.read[0].table, device.read[0].address) == (7, *meant)


def test_the_site_file_overrides_a_row_key_by_key_and_says_so(load):
    text = entry("without: T1.3") + "  - {id: air}\n  - {id: T1.1, limit: null, station: 5}\n"
    site = load(CLEAN + "T1.3,T1,20,-5\n", text)
    assert facts(site) == [("T1.1", "T1", 5, None), ("T1.2", "T1", 12, -7.5), ("air", None, None, None)]
    assert (site.table_of("T1.1").table.name, site.table_of("air")) == ("sensors.csv", None)
    assert list(site.notes()) == [
        "sensors.csv: the site file overrides what it says of T1.1 (limit, station)"
    ]


def test_nothing_is_passed_over_in_silence(load):
    table = "Sensor,Chain,Depth,Serial no,\nT1.1,T1,4,77,x\nT1.2,,8,78,\n#T1.3,T1,9,,\n,,,80,\nTotal,,12,,\n"
    site = load(table)
    assert facts(site) == [("T1.1", "T1", 4, None), ("T1.2", "T1", 8, None)]
    notes = "\n".join(site.notes())
    for words in ("not read: 'Serial no'", "column 5 has no heading", *(f"line {n}: " for n in (3, 4, 5, 6))):
        assert words in notes
    assert "Serial" not in "".join(load(table, entry("ignore: Serial no")).notes())


def test_a_first_row_whose_words_could_be_units_is_a_sensor(load):
    assert facts(load("Sensor,Chain\nnorth,C\nsouth,F\n")) == [
        ("north", "C", None, None),
        ("south", "F", None, None),
    ]


def test_a_heading_of_ones_own_is_named_in_the_entry(load):
    site = load("Sensor,Tmax (°F),Limit\nT1,23,7\n", entry("columns: {limit: Tmax}, ignore: Limit"))
    assert (site.sensors[0].limit, list(site.notes())) == (-5, [])


@pytest.mark.parametrize(
    ("table", "more", "start", "words"),
    [
        (CLEAN.replace("Limit", "Limt"), "", "sensors.csv:1:", "If it is the limit, head it 'Limit'"),
        (CLEAN.replace("Limit", "Max temp"), "", "sensors.csv:1:", "If it is the limit"),
        (CLEAN.replace("T1.2", ""), "", "sensors.csv:3:", "name the sensor"),
        (CLEAN.replace("T1.2", "T1.1"), "", "sensors.csv:3:", "duplicate sensor id 'T1.1'"),
        (CLEAN.replace("T1.2", "2027-02-01"), "", "sensors.csv:3:", "has become a date"),
        (CLEAN.replace("-7.5", "cold"), "", "sensors.csv:3:", "Limit (°C): 'cold' is not a number"),
        (CLEAN.replace("-7.5", "-750"), "", "sensors.csv:3:", "-273.15"),
        (CLEAN.replace("-7.5", "3 bar"), "", "sensors.csv:3:", "give it in °C"),
        ("Sensor,Chain\nA,T1\n\n" + CLEAN, "", "site.yaml:3:", "two tables with different columns"),
        (CLEAN, "  - {id: T1.2, warning: 0}\n", "site.yaml:4:", "warning must be colder"),
        (CLEAN, "  - {id: air, chian: A}\n", "site.yaml:4:", "did you mean 'chain'"),
        (CLEAN, "  - {table: other.csv, shet: A}\n", "site.yaml:4:", "did you mean 'sheet'"),
        (CLEAN, "  - {table: other.csv}\n", "site.yaml:4:", "other.csv"),
        (CLEAN, "watches: [{sensor: T1.22, above: 0}]", "site.yaml:4:", "'T1.22'; did you mean 'T1.2'"),
        ("Sensor,Register\nA,0\n", "", "sensors.csv:2:", "add a line like modbus: [{id: plc"),
        ("Sensor,Register,Type\nA,0,float\nB,1,\n", PLC, "sensors.csv:3:", "B has the address of 'A'"),
        ("Sensor,Register,Scale\nA,0,0\n", PLC, "sensors.csv:2:", "a scale of 0"),
        ("Sensor,Register,Slave\nA,0,300\n", PLC, "sensors.csv:2:", "255"),
        ("Sensor,Topic\nA,a/#/b\n", BROKER, "sensors.csv:2:", "the # must come last"),
        ("Sensor,Topic,Broker\nA,a,mqtt://me:Sekret@host\n", BROKER, "sensors.csv:2:", "no broker ***"),
    ],
)
def test_a_mistake_is_named_where_it_was_made(refusal, table, more, start, words):
    [line] = refusal(table, TABLE + more).splitlines()
    assert line.startswith(start)
    assert words in line


def test_a_workbook_is_read_as_it_is_shown_and_its_other_lists_are_named(load, refusal):
    workbook = book(["Shaft 3"], ["Sensor", "Chain", "Limit"], ["T1.1", "T1", -5], ["T1.2"])
    workbook.active.merge_cells("B3:B4")
    workbook.active.merge_cells("C3:C4")
    for row in (["Sensor", "Limit"], ["T2.1", -3]):
        (workbook["South"] if "South" in workbook else workbook.create_sheet("South")).append(row)
    site = load(workbook)
    assert facts(site) == [("T1.1", "T1", None, -5), ("T1.2", "T1", None, -5)]
    assert "not 'South'" in "".join(site.notes())
    assert facts(load(workbook, entry("sheet: south"))) == [("T2.1", None, None, -3)]
    failed = refusal(book(["Sensor", "Limit"], ["A", "#REF!"], ["B", "=B2"], ["C", -5]))
    assert [line[:15] for line in failed.splitlines()] == ["sensors.xlsx:2:", "sensors.xlsx:3:"]
    assert "'#REF!'" in failed


def test_the_same_mistake_on_twenty_rows_is_told_once_with_the_rows(refusal):
    rows = "".join(f"T{n},-5,{'-7' if n == 9 else '-3'},\n" for n in range(21))
    assert refusal(f"Sensor,Limit,Warning,x\n{rows}air,,,1\n").splitlines() == [
        "sensors.csv:2: the warning must be colder than the limit of -5 °C. "
        "The same 19 more times, on lines 3 to 10, 12 to 22",
        "sensors.csv:23: sensor air has only one of x and y; give both or neither",
    ]


@pytest.mark.parametrize("wrong", ["limt: -5", "limit: '-{n},5'", "x: {n}", "limit: -5, limit: -6"])
def test_the_same_mistake_in_a_list_of_the_site_file_is_told_once_and_hides_no_other(refusal, wrong):
    entries = "".join(f"  - {{id: T{n}, {wrong.format(n=n)}}}\n" for n in range(30))
    [line] = refusal("", f"name: Shaft\nsensors:\n{entries}").splitlines()
    assert line.startswith("site.yaml:3: ")
    assert "The same 29 more times, on lines 4 to 32" in line


def test_like_mistakes_on_one_line_are_told_by_their_values(refusal):
    read = "[{unit: 1, read: [{address: 0, sensors: [T1.1, A1, A2, A3]}]}]"
    [line] = refusal(CLEAN, TABLE + PLC.replace("}]", f", devices: {read}}}]")).splitlines()
    assert "no sensor 'A1'" in line
    assert line.endswith("on line 4: 'A2', 'A3'")


def test_names_that_look_like_numbers_stay_names(load):
    assert facts(load("Fühler;Tiefe_m\n1.1;1,250\n1.10;2,5\n")) == [
        ("1.1", None, 1.25, None),
        ("1.10", None, 2.5, None),
    ]
    assert facts(load(book(["Sensor", "Chain", "Depth"], [1.101, 7, 1.125]))) == [("1.101", "7", 1.125, None)]


def test_a_table_past_the_limit_is_refused(refusal):
    assert "more than the limit of 20,000 rows" in refusal("Sensor\n" + "T\n" * 20_002)


def test_a_limit_tables_mistake_is_told_once_for_all_its_rows_and_sensors(refusal, tmp_path):
    (tmp_path / "limits.csv").write_text(
        "date,limit\n" + "".join(f"2027-01-{n},tbd\n" for n in range(11, 31))
    )
    [line] = refusal("Sensor,Limit\n" + "".join(f"T{n},limits.csv\n" for n in range(9))).splitlines()
    assert "limits.csv, line 2: limit is 'tbd'" in line
    assert "lines 3 to 21" in line
    assert "lines 3 to 10" in line


@pytest.mark.parametrize("heading", ["Pre-alarm °C", "Voralarm", "Early warning (°C)"])
def test_a_pre_alarm_is_the_warning(load, heading):
    (sensor,) = load(f"Sensor No.,Alarm limit °C,{heading}\nT1,-5,-7\n").sensors
    assert (sensor.limit, sensor.warning) == (-5, -7)
