"""The examples in docs/api.md run, print what the page shows, and agree with answers from elsewhere."""

import io
import re
import warnings
from contextlib import chdir, redirect_stdout

import pytest

from frostwall.alarms.replay import alarm_events
from frostwall.errors import BadInput
from frostwall.limits import Limits
from frostwall.predict import run_model
from frostwall.readings import Reading
from frostwall.site import parse_site
from tests.predict import sites
from tests.released import offered
from tests.test_manual import blocks
from tests.thermal import cases

DECIMAL = re.compile(r"-?\d+\.(\d+)")


def figures(text):
    return [float(found[0]) for found in DECIMAL.finditer(text)]


def run_examples(folder):
    (folder / "ring.yaml").write_text(blocks("api.md", "yaml")[0], encoding="utf-8")
    (folder / "logger.csv").write_text(blocks("api.md", "csv")[0], encoding="utf-8")
    names = {}
    with chdir(folder), warnings.catch_warnings():
        warnings.filterwarnings("error", r"\S+ has moved to ")
        for code in blocks("api.md", "python"):
            with redirect_stdout(io.StringIO()) as printed:
                exec(code, names)
            yield printed.getvalue()


def test_the_examples_print_what_the_page_shows_and_that_is_right(tmp_path):
    printed = list(run_examples(tmp_path))
    for text, shown in zip(printed, blocks("api.md", "text"), strict=True):
        assert DECIMAL.sub("#", text) == DECIMAL.sub("#", shown)
        # Another processor may round the last digit the other way.
        assert figures(text) == [
            pytest.approx(float(found[0]), abs=1.1 / 10 ** len(found[1])) for found in DECIMAL.finditer(shown)
        ]

    _, model, limits, file, _, simulated = map(figures, printed)
    thickness = pytest.approx(cases.RING_THICKNESS[30], rel=0.02)
    t6 = cases.RING_TEMPERATURES[5.5][cases.RING_DAYS.index(30)]
    assert model == [pytest.approx(cases.RING_CLOSURE_DAYS, rel=0.05), thickness, pytest.approx(t6, abs=0.3)]
    day = sites.RING_DAYS.index(60)
    expected, limit = sites.RING_EXPECTED["T4"][day], sites.RING_LIMITS["T4"][day]
    known = [sites.RING_COOLANT["hold"], expected, expected + 2 / 3 * (limit - expected), limit]
    assert limits == pytest.approx(known, abs=0.3)
    assert file == [-11.5, -11.5, -999, -11.6]
    assert simulated == [thickness]


def test_the_examples_import_only_what_the_page_lists():
    imports = re.findall(r"^from (frostwall\S*) import (.*)", "".join(blocks("api.md", "python")), re.M)
    assert imports
    for module, names in imports:
        assert set(names.split(", ")) <= offered.listed()[module]


@pytest.mark.parametrize("day", [-1, 24.5, float("nan")])
def test_the_model_refuses_a_day_that_it_does_not_calculate(day):
    with pytest.raises(BadInput, match="not among the calculated days, 0 to 24"):
        run_model(parse_site(sites.STRIP), [5, day])


def test_the_model_refuses_a_site_without_sections():
    with pytest.raises(BadInput, match="nothing to calculate"):
        run_model(parse_site("name: Own\nsensors: [{id: T1, limit: -5}]"), [5])


def test_daily_readings_are_no_silence_but_a_missing_week_is():
    limits = Limits(parse_site("name: Own\nsensors: [{id: T1, limit: -5}]"))
    readings = [Reading("T1", day * 86400.0, -10.0 - day / 10) for day in (1, 2, 3, 4, 5, 12)]
    assert list(alarm_events(limits, [])) == []
    assert list(alarm_events(limits, [readings[:-1]])) == []
    found = [event for _, event, alarm in alarm_events(limits, [readings]) if alarm.rule == "no_data"]
    assert found == ["raised", "cleared"]
