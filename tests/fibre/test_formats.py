import json
from datetime import datetime

import pytest
from typer.testing import CliRunner

from frostwall.cli.files import app
from frostwall.collect.files.fibre.formats import is_trace_file, read_traces
from frostwall.collect.files.fibre.preview import as_json
from frostwall.errors import BadInput
from tests.support import traces as made


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "trace").write_bytes(content)
        return as_json(read_traces(tmp_path / "trace"))["traces"]

    return read


@pytest.mark.parametrize(
    ("write", "time"),
    [
        (made.silixa, "2027-03-05T10:00:00+01:00"),
        (made.old_silixa, "2027-03-05T09:00:00+00:00"),
        (made.ap_xml, "2027-03-05T10:00:00"),
        (made.ap_tra, "2027-03-05T10:00:00"),
        (made.sensornet, "2027-03-05T10:00:00"),
        (made.sensortran, "2027-03-05T09:00:00+00:00"),
    ],
)
def test_read_gives_every_point_whatever_the_file_is_called(tmp_path, write, time):
    (path := tmp_path / "export.csv").write_bytes(write())
    (trace,) = json.loads(CliRunner().invoke(app, ["read", str(path), "--json"]).stdout)["traces"]
    assert (trace["time"], trace["channel"]) == (time, 2)
    assert list(zip(trace["distances"], trace["temperatures"], strict=True)) == made.POINTS
    assert (
        "4 points, every 1.250 m from -1.25 to 2.50 m" in CliRunner().invoke(app, ["read", str(path)]).stdout
    )


@pytest.mark.parametrize("write", made.FORMATS[:5])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_that_an_editor_saved_again_reads_the_same(read, write, encoding):
    text = write().decode("latin-1" if write is made.sensornet else "utf-8-sig")
    assert read(("\n" + "\r\n".join(text.splitlines()) + "\n\n").encode(encoding)) == read(write())


@pytest.mark.parametrize(
    ("write", "code"),
    [
        (made.silixa, 0),
        (made.silixa, "-1.#IND"),
        (made.ap_xml, "NULL"),
        (made.ap_tra, -273.15),
        (made.sensornet, "-200.000"),
        (made.sensornet, 800),
        (made.sensortran, -273.15),
    ],
)
def test_each_makers_code_is_no_value(read, write, code):
    (trace,) = read(write([(0, code), (1, -5), (2, code), (3, -6), (4, code)]))
    assert trace["temperatures"] == [None, -5, None, -6, None]


def test_ground_at_exactly_zero_is_a_temperature(read):
    assert read(made.silixa([(0, 0.2), (1, 0), (2, -0.3)]))[0]["temperatures"] == [0.2, 0, -0.3]


def test_feet_fahrenheit_and_kelvin_are_converted(read):
    for content in (
        made.silixa([(10, 14), (20, 50)], units="ft, none, none, degF"),
        made.sensortran([(10, 14), (20, 50)], units=(1, 2)),
        made.sensortran([(3.048, 263.15), (6.096, 283.15)], units=(0, 0)),
    ):
        (trace,) = read(content)
        assert (trace["distances"], trace["temperatures"]) == ([3.048, 6.096], [-10, 10])


def test_the_time_of_saving_shows_the_instruments_zone(read):
    assert read(made.ap_xml())[0]["zone"] == "UTC+01:00"
    assert read(made.ap_xml(saved="2027-03-09T11:11:00Z"))[0]["zone"] is None


def test_a_file_may_hold_several_traces(read):
    first, second = (made.silixa(channel=n).decode() for n in (1, 3))
    both = first.replace("</logs>", second[second.index("<log>") :])
    assert [trace["channel"] for trace in read(both.encode())] == [1, 3]


_ENTITIES = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10}">' for n in range(1, 12))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (made.sensortran(kind=2), "no temperatures, but the raw signal"),
        (made.silixa().replace(b"TMP", b"LOSS"), "no temperatures, only LAF, ST, AST, LOSS"),
        (made.sensornet().replace(b"temperature", b"loss"), "no temperatures"),
        (made.ap_tra().replace(b"Type;Temp", b"Type;Loss"), "no temperatures"),
        (made.ap_tra().replace(b"Binary;False", b"Binary;True"), "binary form"),
        (made.silixa([(0, "1,5"), (1, "2,5")]), "5 values for its 4 curves"),
        (made.silixa([(0, "warm"), (1, 2)]), "'warm' where a number belongs"),
        (made.silixa([(0, 1), (2, 1), (1, 1)]), "do not rise, at 2 m"),
        (made.silixa(units="m, none, none, dB"), "unit 'dB'"),
        (made.sensornet(time="03/05/2027 10:00:00"), "cannot be read for certain"),
        (f'<!DOCTYPE logs [<!ENTITY e0 "x">{_ENTITIES}]><logs>&e11;</logs>'.encode(), "DOCTYPE"),
        (b'<!DOCTYPE logs [<!ENTITY e SYSTEM "other.txt">]><logs>&e;</logs>', "DOCTYPE"),
        (b"<logs>" + b"<a>" * 100, "50 levels"),
        *((write()[:-12], "cut short") for write in made.FORMATS),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_whole_trace_of_temperatures_is_refused_with_the_cause(read, content, cause):
    with pytest.raises(BadInput, match=cause):
        read(content)


def test_too_many_points_or_bytes_are_refused(read, tmp_path):
    with pytest.raises(BadInput, match="limit of 200,000 points"):
        read(made.sensortran([(n, 1) for n in range(200_001)]))
    with (tmp_path / "trace").open("ab") as file:
        file.truncate(65_000_000)
    with pytest.raises(BadInput, match="limit of 64 MB"):
        read_traces(tmp_path / "trace")


def test_a_loggers_table_is_no_trace(tmp_path):
    (path := tmp_path / "chain.xml").write_text(f"time\tlength (m)\tchannel\n{datetime.max}\t1\t2\n" * 9)  # noqa: DTZ901
    assert not is_trace_file(path)


@pytest.mark.parametrize(
    ("write", "old", "new"),
    [
        (made.sensornet, "\t", ";"),
        (made.sensornet, "forward channel", "forward\u00a0channel"),
        (made.ap_tra, ";", "\t"),
        (made.ap_tra, "ChannelNumber;", " ChannelNumber ;"),
    ],
)
def test_a_file_that_a_spreadsheet_saved_again_keeps_its_channel(read, write, old, new):
    text = write().decode("latin-1")
    assert old in text
    assert read(text.replace(old, new).encode("latin-1")) == read(write())
