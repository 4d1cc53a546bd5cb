import json

import pytest

SITE = """
name: Shaft
timezone: Europe/Berlin
sensors:
  - {id: T1, calibration: {scale: 1.01, offset: -0.3}}
  - {id: "=T2"}
  - {id: "1.10"}
"""
LOGGER = """Zeit;T1 [°C];=T2 [°F];1.10;Akku
10.01.2024 12:00;-10;14;1;12,1
10.01.2024 13:00;-999;NAN;1,5;12
Ende
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "site.yaml").write_text(SITE)
    (tmp_path / "logger.csv").write_text(LOGGER, "cp1252")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_read_gives_times_and_numbers_as_written(frostwall, folder):
    result = json.loads(frostwall("read", "logger.csv", "--json").out)
    assert result["times"] == ["2024-01-10T12:00:00", "2024-01-10T13:00:00"]
    assert [(c["name"], c["unit"], c["values"]) for c in result["columns"][:2]] == [
        ("T1", "°C", [-10, -999]),
        ("=T2", "°F", [14, None]),
    ]


def test_read_shows_people_the_columns_and_the_skipped_lines(frostwall, folder):
    out = frostwall("read", "logger.csv").out
    assert "separated by semicolons, header on line 1" in out
    assert ["5", "Akku", "2", "12.1", "12", "12", "12.1"] in [line.split() for line in out.splitlines()]
    assert "line 4: 'Ende'" in out


def test_a_files_text_cannot_steer_the_terminal(frostwall, folder):
    (folder / "logger.csv").write_text("time,\x1b[2JT\n2024-01-10 12:00,1\n")
    assert "\x1b" not in frostwall("read", "logger.csv").out


def test_import_stores_converted_and_calibrated_values_and_keeps_faults(frostwall, folder):
    done = frostwall("import", "site.yaml", "logger.csv")
    assert "Stored 6 new readings" in done.out
    assert "'Akku'" in done.out
    assert "Skipped 1 line" in done.out
    rows = [line.split(",")[1:] for line in frostwall("export", "site.yaml").out.splitlines()[1:]]
    stored = {(sensor, value and round(float(value), 6), quality) for sensor, value, quality in rows}
    assert stored >= {
        ("T1", -10.4, "good"),
        ("T1", -999, "fault_code"),
        ("'=T2", -10, "good"),
        ("'=T2", "", "not_a_number"),
    }


@pytest.mark.parametrize("year", ["2024", "2150"])
def test_importing_twice_changes_nothing(frostwall, folder, year):
    (folder / "logger.csv").write_text(LOGGER.replace("2024", year))
    frostwall("import", "site.yaml", "logger.csv")
    before = frostwall("export", "site.yaml").out
    assert "Stored 0 new readings; 6 were already there" in frostwall("import", "site.yaml", "logger.csv").out
    assert frostwall("export", "site.yaml").out == before
    assert ("future_time" in before) == (year == "2150")


def test_an_export_imports_again_as_it_was(frostwall, folder):
    frostwall("import", "site.yaml", "logger.csv")
    exported = frostwall("export", "site.yaml").out
    (folder / "export.csv").write_text(exported)
    assert frostwall("import", "site.yaml", "export.csv", "--data", "copy").status == 0
    assert sorted(frostwall("export", "site.yaml", "--data", "copy").out.splitlines()) == sorted(
        exported.splitlines()
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.csv"], "does not exist"),
        (["."], "is a folder"),
        (["logger.csv", "--zone", "Mars/Olympus"], "is not a time zone"),
        (["logger.csv", "--encoding", "base64"], "is not the encoding"),
        (["site.yaml"], "has no readings"),
    ],
)
def test_bad_input_leaves_no_record_behind(frostwall, folder, arguments, message):
    refused = frostwall("import", "site.yaml", *arguments)
    assert (refused.status, message in refused.err) == (2, True)
    assert not (folder / "data").exists()
