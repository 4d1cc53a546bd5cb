import math
import statistics

import pytest

from frostwall.readings import Quality, Reading
from frostwall.store import blocks, readings, series

T = 1_800_000_000.0
DAY = 86400.0
MONTH = (T, T + 30 * DAY)


def wave(start, end, every=60):
    return [Reading("a", float(t), -10 + math.sin(t / 5e4)) for t in range(int(start), int(end), every)]


@pytest.mark.parametrize("points", [30, 1500], ids=["from summaries", "from readings"])
def test_a_chart_is_bounded_and_keeps_peaks_that_were_imported_late(db, points):
    given = wave(*MONTH)
    readings.add(db, given)
    late = [Reading("a", T + 11 * DAY + 1, 4.0), Reading("a", T + 20 * DAY + 1, -31.0)]
    readings.add(db, [*late, Reading("a", T + 5 * DAY + 1, -999.0, Quality.FAULT_CODE)])
    chart = series.chart(db, "a", *MONTH, points)
    drawn = {Reading("a", *point) for point in zip(chart.times, chart.values, strict=True)}
    assert points / 2 <= len(chart.times) <= points
    assert chart.times == sorted(chart.times)
    assert set(late) <= drawn <= {*given, *late}
    assert chart.gaps == []
    ((start, end),) = chart.faults
    assert T + 4.7 * DAY < start <= T + 5 * DAY + 1 <= end < T + 5.3 * DAY


def test_a_long_span_unpacks_only_the_blocks_at_its_ends(db, monkeypatch):
    readings.add(db, wave(*MONTH))
    opened, unpack = [], blocks.unpack
    monkeypatch.setattr(blocks, "unpack", lambda data: opened.append(data) or unpack(data))
    chart = series.chart(db, "a", T + 1000, T + 29 * DAY, 60)
    assert len(opened) == 2
    assert T + 1000 <= chart.times[0] < chart.times[-1] < T + 29 * DAY


@pytest.mark.parametrize("points", [60, 1500])
def test_silence_shows_as_gaps_even_when_it_is_short_or_still_lasts(db, points):
    readings.add(
        db, wave(T, T + 5 * DAY) + wave(T + 5 * DAY + 600, T + 10 * DAY) + wave(T + 15 * DAY, T + 25 * DAY)
    )
    chart = series.chart(db, "a", *MONTH, points)
    assert chart.gaps == [
        (T + 5 * DAY - 60, T + 5 * DAY + 600),
        (T + 10 * DAY - 60, T + 15 * DAY),
        (T + 25 * DAY - 60, T + 30 * DAY),
    ]
    assert any(
        v is None and T + 9 * DAY < t < T + 15 * DAY for t, v in zip(chart.times, chart.values, strict=True)
    )
    assert len(series.chart(db, "a", *MONTH, points, gap=3600).gaps) == 2


def test_few_readings_are_all_drawn_and_a_fault_breaks_the_line(db):
    values = [Reading("a", T + hour * 3600, float(hour)) for hour in range(4)]
    values[2] = Reading("a", T + 7200, -127.0, Quality.FAULT_CODE)
    readings.add(db, values)
    chart = series.chart(db, "a", T, T + 4 * 3600)
    assert (chart.values, chart.gaps, chart.faults) == ([0, 1, None, 3], [], [(T + 7200, T + 7200)])


def test_a_sensor_that_flaps_all_month_still_gives_a_bounded_answer(db):
    flapping = [r._replace(quality=Quality.SPIKE) if i % 3 else r for i, r in enumerate(wave(*MONTH, 300))]
    readings.add(db, flapping)
    chart = series.chart(db, "a", *MONTH, 90, gap=10)
    assert len(chart.times) <= 90
    assert len(chart.gaps) + len(chart.faults) <= 60


def test_a_sensor_without_readings_is_one_gap(db):
    assert series.chart(db, "a", *MONTH) == series.Series(gaps=[MONTH])


@pytest.mark.parametrize("every", [3600, DAY])
def test_means_are_those_of_the_good_readings_of_each_interval(db, every):
    given = [*wave(T - DAY, T + DAY), *wave(T + 2 * DAY, T + 4 * DAY)]
    readings.add(db, given)
    readings.add(db, [Reading("a", T + 1, -999.0, Quality.FAULT_CODE)])
    found = series.means(db, ["a", "unknown"], T, T + 3 * DAY, every)
    assert [mean.time for mean in found["a"]] == list(range(int(T), int(T + 3 * DAY), int(every)))
    for time, mean, low, high, good, faulty in found["a"]:
        values = [r.value for r in given if time <= r.time < time + every]
        assert (good, faulty) == (len(values), time == T)
        expected = (statistics.fmean(values), min(values), max(values)) if values else (None, None, None)
        assert (mean, low, high) == pytest.approx(expected)
    assert {mean.mean for mean in found["unknown"]} == {None}
