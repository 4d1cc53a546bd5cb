import pytest

from frostwall.store import journal, site_notes

LOGGER = "time,T1\n2026-01-11 08:00,-13.0\n2026-01-11 09:00,13.2\n2026-01-11 10:00,-13.4\n"
SITE = "name: Pit\ntimezone: Europe/Berlin\nsensors: [{id: T1, chain: A, limit: -5}]\n"
NINE = ("--from", "2026-01-11T09:00", "--to", "2026-01-11T10:00")


@pytest.fixture
def run(tmp_path, frostwall, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "site.yaml").write_text(SITE)
    (tmp_path / "logger.csv").write_text(LOGGER)

    def run(command, *arguments):
        return frostwall(command, "site.yaml", *arguments)

    assert run("import", "logger.csv").status == 0
    return run


def exported(run):
    return [line.split(",", 2)[2] for line in run("export").out.splitlines()[1:]]


def test_a_withdrawal_outlasts_another_import_and_can_be_undone(run):
    done = run("withdraw", "T1", *NINE, "--reason", "typed wrongly")
    assert "Withdrew 1 reading of T1, 2026-01-11 09:00." in done.out
    assert "Stored 0 new" in run("import", "logger.csv").out
    assert exported(run) == ["-13.0,good", "13.2,withdrawn", "-13.4,good"]
    assert "withdrawn already" in run("withdraw", "T1", *NINE, "--reason", "again").err
    assert run("withdraw", "T1", "--undo", 1, "--reason", "it was right").status == 0
    assert exported(run) == ["-13.0,good", "13.2,good", "-13.4,good"]
    assert "undone already" in run("withdraw", "T1", "--undo", 1, "--reason", "again").err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("withdraw", "T11", *NINE, "--reason", "x"), "did you mean 'T1'"),
        (("withdraw", "T1", *NINE, "--reason", " "), "the reason needs some words"),
        (("withdraw", "T1", *NINE[:2], "--reason", "x"), "give --from and --to"),
        (("withdraw", "T1", "--from", "nine", *NINE[2:], "--reason", "x"), "--from: 'nine' is not a time"),
        (("withdraw", "T1", "--from", "2026-02-01", *NINE[2:], "--reason", "x"), "ends before it begins"),
        (("withdraw", "T1", "--from", "2025-01-01", "--to", "2025-02-01", "--reason", "x"), "has no reading"),
        (("withdraw", "T1", "--undo", 10**30, "--reason", "x"), "there is no withdrawal"),
        (("note", ""), "a note needs some words"),
        (("note", "x" * 2001), "at most 2,000"),
        (("note", "x", "--about", "B"), "no sensor or chain 'B'"),
        (("note", "x", "--at", "2199-01-01"), "future"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(run, db, arguments, cause):
    refused = run(*arguments)
    assert (refused.status, cause in refused.err) == (2, True), refused.err
    assert journal.entries(db) == []


def test_a_note_is_journalled_when_it_is_written_and_kept_under_its_own_time(run, db):
    assert (
        run("note", "Bohrung 3\r\n涌水", "--about", "A", "--at", "2026-01-11T09:30", "--by", "Anna").status
        == 0
    )
    ((time, written, *rest),) = site_notes.between(db, about={"T1", "A"})
    assert (time, rest) == (1_768_120_200, ["Anna", "A", "Bohrung 3\n涌水"])
    (entry,) = journal.entries(db)
    assert (entry.time, entry.event, entry.detail) == (written, "note", "2026-01-11 09:30: Bohrung 3\n涌水")
    assert site_notes.between(db, about={"T2"}) == []


def test_an_export_carries_withdrawals_and_dated_calibrations_to_another_record(run, tmp_path):
    change = "sensor_changes: [{sensor: T1, from: 2026-01-11T09:30, calibration: {offset: 0.3}}]"
    (tmp_path / "site.yaml").write_text(SITE + change)
    assert "Stored 0 new" in run("import", "logger.csv").out
    run("withdraw", "T1", *NINE, "--reason", "typed wrongly")
    assert exported(run) == ["-13.0,good", "13.2,withdrawn", "-13.1,good"]
    (tmp_path / "all.csv").write_text(run("export").out)
    run("import", "all.csv", "--data", "other")
    assert run("export", "--data", "other").out == run("export").out


@pytest.mark.parametrize("calibration", ["{offset: 0.3}", "{scale: 1.013, offset: -0.27}"])
def test_a_file_adds_no_second_values_after_the_calibration_was_edited(run, tmp_path, calibration):
    run("withdraw", "T1", *NINE, "--reason", "out of its hole")
    (tmp_path / "site.yaml").write_text(SITE.replace("-5}", f"-5, calibration: {calibration}}}"))
    assert "Stored 0 new" in run("import", "logger.csv").out
    assert exported(run) == ["-13.0,good", "13.2,withdrawn", "-13.4,good"]
    (tmp_path / "right.csv").write_text("time,T1\n2026-01-11 09:00,-13.2\n2026-01-11 11:00,-13.4\n")
    assert "Stored 2 new" in run("import", "right.csv").out
    (tmp_path / "site.yaml").write_text(SITE)
    assert "Stored 0 new" in run("import", "right.csv").out


def test_a_wide_export_is_not_calibrated_into_its_own_record_once_more(run, tmp_path):
    change = "sensor_changes: [{sensor: T1, from: 2026-01-01, calibration: {offset: 0.3}}]"
    (tmp_path / "site.yaml").write_text(SITE + change)
    run("import", "logger.csv")
    before = exported(run)
    (tmp_path / "wide.csv").write_text(run("export", "--wide").out)
    assert "Stored 0 new" in run("import", "wide.csv").out
    assert exported(run) == before


def test_a_note_may_begin_with_a_minus(run, db):
    assert run("note", "-13 °C by the hand probe", "--about", "T1").status == 0
    assert [note.text for note in site_notes.between(db)] == ["-13 °C by the hand probe"]
    assert run("note", "-13 °C", "--abuot", "T1").status == 2
