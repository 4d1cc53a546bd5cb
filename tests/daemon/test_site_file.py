from frostwall.daemon.site_file import SiteFile


def test_a_change_of_a_limit_file_is_noticed_and_read(tmp_path):
    path, table = tmp_path / "site.yaml", tmp_path / "limits.csv"
    table.write_text("day,limit\n0,-5\n")
    path.write_text("name: Shaft\nfreeze_start: 2027-01-11\nsensors: [{id: T1, limit: {file: limits.csv}}]")
    file = SiteFile(path, tmp_path, unattended=False)
    table.write_text("day,limit\n0,-12\n")
    assert file.stamps() != file.read_at
    file.reload()
    assert file.site.own_limit(file.site.sensors[0], file.site.time_of(1)) == -12
