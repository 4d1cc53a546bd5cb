import asyncio
import shutil

import pytest

from frostwall.collect.folders import FolderWatcher
from frostwall.errors import StoreError
from frostwall.health import Health
from frostwall.site import parse_site
from tests.support.clock import ManualClock

HEADER = "time,T1\n"


def row(hour, value):
    return f"2024-01-10 {hour:02}:00,{value}\n"


class Scene:
    def __init__(self, folder, db):
        self.folder, self.db = folder / "drop", db
        self.folder.mkdir()
        self.clock = ManualClock(1_704_900_000)
        self.health = Health(self.clock)
        self.values, self.disk_full = [], False
        self.start()

    def start(self, keys="", sensors="{id: T1}"):
        text = f"name: Shaft\nsensors: [{sensors}]\nfolders: [{{id: drop, path: drop{keys}}}]"
        site = parse_site(text, self.folder.parent / "site.yaml")
        self.watcher = FolderWatcher(site.folders[0], site, self.accept, self.clock, self.health, self.db)

    async def accept(self, readings):
        self.values += [reading.value for reading in readings]
        if self.disk_full:
            raise StoreError("disk full")

    def write(self, text, name="a.csv", mode="a"):
        with (self.folder / name).open(mode) as file:
            file.write(text)

    async def look(self):
        """The values that one look hands in; a minute then passes."""
        self.values = []
        await self.watcher.look()
        self.clock.time += 60
        return self.values

    def fault(self, rule="bad_data"):
        fault = self.health.reports()[rule, "drop"]
        return fault and fault.detail


@pytest.fixture
def scene(tmp_path, db):
    return Scene(tmp_path, db)


async def test_a_growing_file_gives_each_reading_once_even_over_a_restart(scene):
    scene.write(HEADER + row(1, -1))
    assert await scene.look() == [-1]
    assert await scene.look() == []
    scene.write(row(2, -2))
    scene.start()
    assert await scene.look() == [-2]
    assert scene.fault() is scene.fault("bus_down") is None


async def test_a_half_written_line_waits_for_its_end_however_long(scene):
    scene.write(HEADER + row(1, -17))
    await scene.look()
    scene.write("2024-01-10 02:00,-1")
    assert [await scene.look() for _ in range(3)] == [[], [], []]
    scene.write("8\n")
    assert await scene.look() == [-18]


async def test_a_finished_file_with_no_last_line_end_is_read_to_its_end_once_it_settles(scene):
    scene.write(HEADER + row(1, -1) + row(2, -2).strip())
    assert [await scene.look() for _ in range(3)] == [[-1], [-2], []]


async def test_a_replaced_file_is_read_from_its_start(scene):
    scene.write(HEADER + row(1, -1))
    await scene.look()
    scene.write(HEADER + row(2, -2) + row(3, -3), mode="w")
    assert await scene.look() == [-2, -3]


async def test_an_unreadable_file_is_a_fault_until_it_is_gone_and_stops_no_other(scene):
    scene.write("time,other\n" + row(1, 5), "wrong.csv")
    scene.write(HEADER + row(1, -1))
    assert await scene.look() == [-1]
    await scene.look()
    assert "wrong.csv: no column is a sensor" in scene.fault()
    (scene.folder / "wrong.csv").unlink()
    await scene.look()
    assert scene.fault() is None


@pytest.mark.parametrize("start", ["", HEADER, "PK\x03\x04half a workbook"])
async def test_a_file_that_is_still_arriving_is_a_fault_only_if_it_stays_so(scene, start):
    scene.write(start)
    await scene.look()
    assert scene.health.faults() == []
    scene.clock.time += 7200
    await scene.look()
    assert "a.csv" in scene.fault()


async def test_a_file_that_keeps_growing_and_can_never_be_read_is_a_fault(scene):
    for _ in range(6):
        scene.write("no table here\n")
        await scene.look()
    assert "a.csv has no readings" in scene.fault()


async def test_a_fault_names_the_folders_key_which_then_mends_it(scene):
    scene.write(HEADER + "01/02/2024 10:00,-1\n")
    await scene.look()
    await scene.look()
    assert "date_order: dmy" in scene.fault()
    scene.start(", date_order: dmy")
    assert await scene.look() == [-1]
    assert scene.fault() is None


async def test_a_file_that_grows_by_unreadable_lines_is_a_fault(scene):
    scene.write(HEADER + row(1, -1))
    for _ in range(4):
        await scene.look()
        scene.write("SENSOR BUS ERROR\n")
    assert "new lines cannot be read" in scene.fault()
    scene.write(row(2, -2))
    assert await scene.look() == [-2]
    assert scene.fault() is None


async def test_a_sensor_added_to_the_site_gets_its_earlier_readings(scene):
    scene.write("time,T1,T2\n" + row(1, "-1,-2"))
    await scene.look()
    scene.start(sensors="{id: T1}, {id: T2}")
    assert await scene.look() == [-1, -2]


@pytest.mark.parametrize("restart", [False, True])
async def test_on_a_full_disk_every_file_is_judged_once_and_handed_in_again_later(scene, restart):
    scene.write(HEADER + row(1, -1))
    scene.write(HEADER + row(2, -2), "b.csv")
    scene.disk_full = True
    assert [await scene.look(), await scene.look()] == [[-1, -2], []]
    scene.write(row(3, -3), "b.csv")
    assert await scene.look() == [-3]
    scene.disk_full = False
    if restart:
        scene.start()
    assert [await scene.look(), await scene.look()] == [[-1, -2, -3], []]


async def test_temporary_files_and_those_outside_the_pattern_are_left_alone(scene):
    scene.start(", pattern: '*.csv*'")
    for name in ("a.csv.part", ".a.csv", "~$a.csv", "notes.txt"):
        scene.write(HEADER + row(1, -1), name)
    assert await scene.look() == []
    assert scene.fault() is None


async def test_a_folder_that_is_gone_is_a_source_that_is_down(scene):
    shutil.rmtree(scene.folder)
    running = asyncio.create_task(scene.watcher.run())
    async with asyncio.timeout(60):
        while not scene.health.faults():  # noqa: ASYNC110
            await asyncio.sleep(0.01)
    assert "cannot list" in scene.fault("bus_down")
    assert scene.health.beating("collect/drop")
    running.cancel()


async def test_a_footer_raises_nothing_and_a_lost_row_a_notice_that_ends(scene):
    scene.write(HEADER + row(1, -1) + "END OF DATA\n")
    await scene.look()
    assert scene.fault() is None
    scene.write("2024-01-1?,-2\n" + row(3, -3))
    assert await scene.look() == [-3]
    assert "lost: 1, the last on line 4" in scene.fault()
    assert scene.health.reports()["bad_data", "drop"].facts["minor"]
    scene.clock.time += 86_400
    scene.write(row(4, -4))
    await scene.look()
    assert scene.fault() is None


async def test_rows_that_go_on_being_lost_are_no_minor_matter_and_outlive_a_restart(scene):
    scene.write(HEADER + row(1, -1))
    for hour in (2, 3):
        scene.write("########,-2\n" + row(hour, -3))
        await scene.look()
    scene.start()
    await scene.look()
    assert not scene.health.reports()["bad_data", "drop"].facts["minor"]


async def test_a_lost_unit_is_refused_with_the_key_that_mends_it(scene):
    scene.write("Temperatures in °F\n" + HEADER + row(1, 14))
    assert await scene.look() == await scene.look() == []
    assert 'units: {"T1": "°F"}' in scene.fault()
    scene.start(keys=", units: {T1: °F}")
    assert await scene.look() == [-10]
    assert scene.fault() is None
