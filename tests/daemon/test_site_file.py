import pytest

from frostwall.daemon.site_file import SiteFile, changes


def test_a_change_of_a_limit_file_is_noticed_and_read(tmp_path):
    path, table = tmp_path / "site.yaml", tmp_path / "limits.csv"
    table.write_text("day,limit\n0,-5\n")
    path.write_text("name: Shaft\nfreeze_start: 2027-01-11\nsensors: [{id: T1, limit: {file: limits.csv}}]")
    file = SiteFile(path, tmp_path, unattended=False)
    table.write_text("day,limit\n0,-12\n")
    assert file.stamps() != file.read_at
    file.reload()
    assert file.site.own_limit(file.site.sensors[0], file.site.time_of(1)) == -12


HOLES = "hole,x,y\nP1,0,0\nP2,1,0\nT1,0,1\nT2,1,1\n"
SHARED = """\
name: Shaft
pipes: [{survey: holes.csv, radius: 0.045}]
chains: [{survey: holes.csv}]
sensors: [{id: a, chain: T1}, {id: b, chain: T2}]
"""


def reloaded(folder, text, table):
    """The file after an edit, and what the journal says of it."""
    (folder / "site.yaml").write_text(SHARED)
    (folder / "holes.csv").write_text(HOLES)
    file = SiteFile(folder / "site.yaml", folder, unattended=False)
    old = file.site
    (folder / "site.yaml").write_text(text)
    (folder / "holes.csv").write_text(table)
    file.reload()
    return file, changes(old, file.site)


@pytest.mark.parametrize(
    ("text", "table", "hole"),
    [(SHARED.replace(", {id: b, chain: T2}", ""), HOLES, "T2"), (SHARED, HOLES + "T3,2,1\n", "T3")],
    ids=["sensors deleted", "new hole"],
)
def test_an_edit_that_would_make_a_chain_freeze_is_refused(tmp_path, text, table, hole):
    file, changed = reloaded(tmp_path, text, table)
    assert f"{hole} would count as a freeze pipe" in file.refusal
    assert changed == ""


def test_pipes_that_come_and_go_with_a_table_are_named_for_the_journal(tmp_path):
    file, changed = reloaded(tmp_path, SHARED, HOLES.replace("P2", "P3"))
    assert (file.refusal, changed) == (None, "pipes added: P3; pipes removed: P2")


@pytest.mark.parametrize(
    "edit",
    [
        'escalation: [{notify: ["json://u:Sekret@host/x"]}]',
        "influxdb:\n  password: *Sekret",
        "influxdb: {url: 'http://db', database: d, username: u, password: a,Sekret}",
    ],
)
def test_the_refusal_for_alarm_journal_and_log_holds_no_secret(tmp_path, caplog, edit):
    file, _ = reloaded(tmp_path, SHARED + edit, HOLES)
    assert file.refusal.startswith(f"{file.path}:")
    assert "Sekret" not in file.refusal + caplog.text


def with_table(folder, table, **options):
    (folder / "site.yaml").write_text("name: Shaft\nsensors: [{table: sensors.csv}]\n")
    (folder / "sensors.csv").write_text(table)
    (folder / "data").mkdir(exist_ok=True)
    return SiteFile(folder / "site.yaml", folder / "data", **{"unattended": False} | options)


@pytest.mark.parametrize(
    ("table", "changed", "refused"),
    [
        ("Sensor,Limit\nA,-5\nB,-15\nC,-5\n", "sensors added: C", False),
        ("Sensor,Limit\nA,-5\n", "sensors removed: B", False),
        ("Sensor,Limit\nA,-5\nB,-1", "", True),
        ("Sensor,Limit\n", "", True),
    ],
)
def test_a_changed_sensor_table_is_followed_unless_it_is_cut_short(tmp_path, table, changed, refused):
    file = with_table(tmp_path, "Sensor,Limit\nA,-5\nB,-15\n")
    old = file.site
    (tmp_path / "sensors.csv").write_text(table)
    assert file.stamps() != file.read_at
    file.reload()
    assert (changes(old, file.site), bool(file.refusal)) == (changed, refused)


def test_a_restart_with_a_broken_table_watches_with_the_last_good_one_until_it_is_mended(tmp_path):
    with_table(tmp_path, "Sensor,Limit\nA,-5\n").save_copy()
    for _ in range(2):
        file = with_table(tmp_path, "Sensor,Limit\nA,cold\n", unattended=True)
        file.save_copy()
        assert "sensors.csv:2:" in file.refusal
        assert file.site.sensors[0].limit == -5
    (tmp_path / "sensors.csv").write_text("Sensor,Limit\nA,-12\n")
    assert file.stamps() != file.read_at
    file.reload()
    assert (file.refusal, file.site.sensors[0].limit) == (None, -12)
