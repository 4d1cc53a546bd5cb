import hashlib
import io
import re
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from pypdf import PdfReader
from reportlab.pdfgen.canvas import Canvas

from frostwall.alarms.conditions import Condition, Event, Finding
from frostwall.daemon import limit_journal
from frostwall.limits import Limits
from frostwall.locale import FOLDER, LANGUAGES
from frostwall.report import fonts, style
from frostwall.site import parse_site
from frostwall.site.fields import HOUR, Severity
from frostwall.store import wall_states
from frostwall.wall_state import Interval, WallState
from tests.predict.sites import STRIP
from tests.support import creep
from tests.support.reports import Diary, words_of
from tests.support.servers import program
from tests.support.web import SITE


def test_the_command_writes_what_is_to_be_signed(frostwall, db, tmp_path):
    diary, site, out = Diary(db), tmp_path / "site.yaml", tmp_path / "day.pdf"
    site.write_text(SITE + "simulated: true\n")
    diary.read()
    diary.alarm(3)
    diary.at(3.25).acknowledge([1], "foreman", "valve reopened")
    diary.alarm(5, Event.CLEARED)
    diary.note(30, "limits_changed", "T2", "limit -4 °C → limit -5 °C")
    limit_journal.record(db, Limits(parse_site(SITE.replace("limit: -5}", "limit: -6}"))), diary.start - 1)
    outcome = frostwall("report", site, "--data", db.folder, "--day", diary.date, "--out", out)
    assert (outcome.status, "Worst of the day: Act now" in outcome.out) == (0, True)
    found = words_of(out.read_bytes())
    for expected in (
        "At the end of the day ✓ All well",
        "Worst of the day, 03:00–05:00 ✖ Act now",
        "03:15 acknowledged (foreman): valve reopened",
        "T1 2.0 −12.0 −12.0 – −5.0 engineer's own 7.0 7.0",
        "limits have changed since this day began, first at 11 Mar 2025, 06:00 (T2)",
        hashlib.sha256(site.read_bytes()).hexdigest(),
        "not those with which frostwall last ran (T1)",
        "SIMULATED DATA",
        "Site supervisor, name",
    ):
        assert expected in found
    assert "top-secret" not in found


@pytest.mark.parametrize(
    "flags",
    [("--day", "2190-01-01"), ("--day", "10.3."), ("--out", "site.yaml"), ("--out", "no/a.pdf"), ("--send",)],
)
def test_bad_wishes_are_refused_and_nothing_is_overwritten(frostwall, db, tmp_path, monkeypatch, flags):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "site.yaml").write_text(SITE)
    assert frostwall("report", "site.yaml", "--data", db.folder, *flags).status == 2
    assert (tmp_path / "site.yaml").read_text() == SITE


def test_the_summary_says_why_good_readings_of_an_unwatched_day_tell_nothing(db):
    diary = Diary(db, watched=False)
    diary.read()
    summary = diary.made().summary
    assert "At the end of the day: Cannot tell" in summary
    assert "not running (00:00–24:00). No alarm could be raised in that time, and readings stored" in summary


def test_it_speaks_german(db):
    diary = Diary(db)
    diary.read()
    found = diary.words("de")
    for expected in (
        "10.03.2025",
        "Alles in Ordnung",
        "−9,5",
        "vom Ingenieur",
        "Unterschrift",
        "Seite 1 von",
    ):
        assert expected in found


def test_the_wall_is_that_of_the_day_and_missing_limits_are_not_well(db):
    diary = Diary(db, STRIP, "2020-01-20")
    diary.read({"near": -20, "far": 12})
    for hour, best in ((23, 0.9), (30, 1.9)):
        thickness = Interval(best - 0.1, best, best + 0.1)
        wall_states.save(db, [WallState("S1", diary.start + hour * HOUR, thickness, closed=True)])
    found = diary.words()
    assert "0.90 m 90 %: 0.80 m to 1.00 m required 1.00 m" in found
    assert "S1: By the best estimate the wall misses its requirement" in found
    assert "Cannot tell frostwall could not judge: the limits are not calculated" in found


def assessed_on_the_eve_of_digging(db):
    diary = Diary(db, STRIP, "2020-01-15")
    likely, surely = diary.start + 30 * HOUR, diary.start + 60 * HOUR
    state = WallState("S1", diary.start + 23 * HOUR, Interval(0.8, 0.9, 1.0), ready_at=likely)
    wall_states.save(db, [replace(state, surely_ready_at=surely)])
    return diary


def test_ready_to_excavate_is_the_time_with_a_margin_and_not_the_best_estimate(db):
    assert "S1: Ready to excavate from 17 Jan 2020, 12:00" in assessed_on_the_eve_of_digging(db).words()


def test_a_leak_leaves_the_wall_unproven_and_not_ready_to_excavate(db):
    diary = assessed_on_the_eve_of_digging(db)
    leak = Condition("leak", "chiller", Severity.CRITICAL, diary.start)
    diary.at(0).record([Finding(diary.start, Event.RAISED, leak)])
    found = diary.words()
    assert "S1 unproven 0.00 m worst case" in found
    assert "S1: Unproven: Brine leak (chiller). Worst case: the gauges cannot tell" in found
    assert "Ready to excavate" not in found
    assert "S1: Nicht nachgewiesen: " in diary.words("de")


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("<img src='x'/>&amp;{0}", "<img src='x'/>&amp;{0}"),
        ("Łódź Шахта Ω", "Łódź Шахта Ω"),
        ("冻结凍結ひら동결", "冻结凍結ひら동결"),
        ("a\u202eb🧊", "a[U+202E]b[U+1F9CA]"),
    ],
)
def test_names_stay_text(db, name, shown):
    text = SITE.replace("name: Pit", f'name: "{name}"').replace(
        "id: T1, chain: A", f'id: "{name}", chain: "{name}"'
    )
    diary = Diary(db, text)
    diary.alarm(1, subject=name)
    diary.at(2).acknowledge([1], "foreman", name)
    found = diary.words().replace(" ", "")
    for form in ("Chain{0}", "{0}·10Mar", "{0}(chain"):
        assert form.format(shown).replace(" ", "") in found


@pytest.mark.parametrize("letter", ["W", "ก", "冻"])
def test_the_longest_names_and_comments_fit(db, letter):
    name = letter * 120
    text = SITE.replace("name: Pit", f"name: {name}").replace("T1, chain: A", f"{name}, chain: {name}")
    diary = Diary(db, text)
    diary.alarm(1, subject=name)
    for hour in range(2, 8):
        diary.at(hour).out_of_service([1], name, letter * 500)
        diary.at(hour + 0.5).return_to_service([1], name, letter * 500)
    assert "3 more in the journal" in diary.words()


def test_a_harbour_has_its_ice_and_water(db):
    diary = Diary(db, (Path(__file__).parents[2] / "config" / "harbour.yaml").read_text())
    diary.read({"ice": 0.05, "air": -4, "basin": 108.3, "behind-quay": 107})
    found = diary.words()
    assert diary.course() == [(0, "attention")]
    assert "marker 0.050 m 0.050 m" in found
    assert "quay 108.30 m 108.30 m 107.00 m 108.00 m 108.60 m" in found


def test_a_wall_that_creeps_has_its_stand_time(db):
    # Bearing began on 26 February at 11:00, and counts at the required mean: 37 h of 50 days.
    assert "S1: Stand time used 3.1 %" in Diary(db, creep.SITE, "2027-02-27").words()


def test_every_one_of_many_sensors_and_alarms_is_printed(db, monkeypatch):
    monkeypatch.setattr("frostwall.report.style._ROWS_A_TABLE", 50)
    names = [f"K{n // 25}.{n % 25}" for n in range(75)]
    lines = (f"  - {{id: {name}, chain: {name.split('.')[0]}, limit: -5}}\n" for name in names)
    diary = Diary(db, "name: Large\nsensors:\n" + "".join(lines))
    diary.read(dict.fromkeys(names, -12.0), first=22)
    with db.write():
        for number, name in enumerate(names[:60]):
            diary.alarm(number / 10, subject=name)
    found = diary.words()
    assert [name for name in names if f"{name} – −12.0" not in found] == []
    assert found.count("warmer than its limit") == 60


def fonts_of(pdf):
    pages = PdfReader(io.BytesIO(pdf)).pages
    return [font.get_object() for page in pages for font in page["/Resources"]["/Font"].values()]


def test_it_speaks_chinese_with_fonts_of_its_own_in_text_and_charts(db, caplog):
    diary = Diary(db)
    diary.read({"T1": -12.0})
    diary.alarm(1)
    report = diary.made("zh")
    assert report.title == "Pit：2025年3月10日监测日报 (立即处置)"
    found = words_of(report.pdf).replace(" ", "")
    for expected in (
        "地层冻结监测日报",
        "高于限值-5.0°C",
        "各测点距限值的最小裕度，K",
        "当日范围",
        "T24.0无数据",
    ):
        assert expected in found
    assert not re.search(r"\x00|■|\[U\+", found)  # what a character without a glyph becomes
    assert all(
        "/FontFile2" in font["/FontDescriptor"]
        for font in fonts_of(report.pdf)
        if "Noto" in font["/BaseFont"]
    )
    assert "no usable translation" not in caplog.text


@pytest.mark.parametrize("font", [fonts.PLAIN, fonts.BOLD])
def test_each_east_asian_character_is_drawn_as_itself(tmp_path, font):
    """Poppler draws them, and the strokes that an upright line meets are counted: one, two and three."""
    fonts.load()
    canvas = Canvas(str(tmp_path / "strokes.pdf"), (300, 130))
    line = style.text("三一二", 100, font=font)
    line.wrap(400, 200)
    line.drawOn(canvas, 0, 0)
    canvas.save()
    subprocess.run(
        [program("pdftoppm"), "-r", "72", "-gray", "strokes.pdf", "page"], cwd=tmp_path, check=True
    )
    white = np.array(Image.open(tmp_path / "page-1.pgm")) > 127
    assert [np.sum(white[:-1, x] & ~white[1:, x]) for x in (50, 150, 250)] == [3, 1, 2]


@pytest.mark.parametrize("width", range(60, 140, 5))
def test_chinese_wraps_without_spaces_and_breaks_neither_a_number_nor_before_a_comma(width):
    fonts.load()
    words = "联络通道左线测温孔为-12.5 °C，高于限值，请检查冻结管：盐水流量偏低；立即处置。"
    paragraph = style.text(words)
    paragraph.wrap(width, 1000)
    lines = ["".join(part.text for part in line.words) for line in paragraph.blPara.lines]
    assert "".join(lines) == words
    assert len(lines) <= fonts.text_width(words, 7.5) // (width - 25) + 1
    assert all(any(part in line for line in lines) for part in ("-12.5", "°C"))
    assert [
        line for line in lines if line[0] in "，：；。" or fonts.text_width(line, 7.5) > width + 7.5
    ] == []


@pytest.mark.parametrize("code", LANGUAGES[1:])
def test_the_fonts_have_every_character_of_a_catalogue(code):
    assert "[U+" not in fonts.markup((FOLDER / f"{code}.po").read_text())
